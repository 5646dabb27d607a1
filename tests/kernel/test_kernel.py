"""Operators and linear solvers, against NumPy and SciPy."""

from contextlib import closing

import numpy as np
import pytest

from covercrete.case.batch import Batch
from covercrete.transport import sweeps
from covercrete.transport.diffusion_system import DiffusionSystem
from covercrete.transport.linear_systems import Equations, ScipySystem
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem
from helpers import BOX, RECTANGLE, STEEL, case, summary

LAYER = {
    "materials.skin.chloride.diffusivity": "3e-11 m2/s",
    "layers": [{"material": "skin", "thickness": "10 mm"}],
    "analysis.accuracy": 0.03,
}
SHAPES = {
    "rectangle": {**RECTANGLE, **LAYER},
    "box": {**BOX, **LAYER},
    "triangles": {**RECTANGLE, "geometry.chamfer": "20 mm", **LAYER},
}


def domain_of(*changes):
    built = case(STEEL, *changes)
    return Problem.of(Batch(built), Spacing.for_accuracy(built.timing.accuracy)).domain


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.needs("dolfinx")
def test_the_operators_of_each_engine_integrate_a_linear_field_exactly(shape):
    for engine in ("dolfinx", "scipy"):
        domain = domain_of(SHAPES[shape], {"analysis.engine": engine})
        operators, points = domain.operators, domain.site_points
        gradient = np.array([1.0, 2.0, 3.0])[: points.shape[1]]
        drops = (points[operators.tails] - points[operators.heads]) @ gradient
        volume = np.prod(np.ptp(points, axis=0))
        if shape == "triangles":
            volume -= 0.02**2 / 2 * 4 / 2 ** len(domain.mesh.mirrors)
        assert operators.volumes.sum() == pytest.approx(volume, rel=1e-9)
        assert operators.weights @ drops**2 == pytest.approx(volume * gradient @ gradient, rel=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.needs("dolfinx")
def test_the_operator_on_the_edges_solves_as_an_assembled_matrix_does(shape):
    domain, generator = domain_of(SHAPES[shape]), np.random.default_rng(0)
    operators = domain.operators
    conductances = 1e-12 * operators.weights * 100.0 ** operators.region_of_site[operators.tails]
    diagonal = operators.volumes / 1e8
    for ends in (operators.tails, operators.heads):
        diagonal = diagonal + np.bincount(ends, conductances, len(diagonal))
    residual = operators.volumes * generator.standard_normal(len(diagonal))
    equations = Equations(diagonal, residual, conductances, conductances)
    exact = ScipySystem(domain, None).solve(equations, np.inf)
    with closing(DiffusionSystem(domain, 1e-7)) as system:
        assert system.solve(equations, np.inf) == pytest.approx(exact, abs=1e-5 * exact.max())
    with closing(DiffusionSystem(domain, 0.9)) as system:  # the limit on each row must bite
        rough = system.solve(equations, 1e-6 * exact.max())
        assert rough == pytest.approx(exact, abs=1e-4 * exact.max())


@pytest.mark.needs("dolfinx")
def test_an_interruption_inside_a_linear_solve_stays_an_interruption(monkeypatch):
    def interrupted(sweep, *arguments, run=sweeps.run):
        if sweep is sweeps.multiply:
            raise KeyboardInterrupt
        return run(sweep, *arguments)

    monkeypatch.setattr(sweeps, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        summary(RECTANGLE)
