"""The machinery under the physics, against NumPy and SciPy."""

from contextlib import closing
from dataclasses import replace

import numba
import numpy as np
import pytest

from covercrete.case.batch import Batch
from covercrete.transport import sweeps
from covercrete.transport.diffusion_system import DiffusionSystem
from covercrete.transport.kernel.access import work_at
from covercrete.transport.kernel.compiling import OPTIONS, inlined
from covercrete.transport.kernel.layout import LANES, TABLES, Work
from covercrete.transport.kernel.storage import describe, records
from covercrete.transport.kernel.vectors import in_any_lane
from covercrete.transport.linear_systems import Equations, ScipySystem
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


def empty_work(lanes, rows):
    return Work(**{n: records(kind, lanes, *[rows] * axes) for n, (kind, axes) in TABLES.items()})


@inlined
def every_operation(a, b):
    flags = ((a < b) & ~(a >= 0.5)) | ((a > 0.7) ^ (b <= 0.3)) | (a == b)
    chosen = np.where(flags, np.exp(-a) / (1 + b), np.sqrt(abs(a - 2.0 * b)) ** b)
    return chosen + (a != b) * np.floor(7 * a) ** 3 + np.minimum(a, b) - np.maximum(a, 0.4)


@pytest.mark.parametrize("lanes", [1, LANES])
def test_lanes_compute_and_index_as_numpy_does(lanes):
    @numba.njit(**OPTIONS)
    def compute(address):
        work = work_at(address, lanes)
        for index in range(len(work.pores)):
            pore, row = work.pores[index], work.balances[2, index]
            row.value = every_operation(pore.water, pore.humidity)
            row.stored = work.pores[work.taps[1, index].site].observed[3]
            row.slope = np.max(pore.water) * in_any_lane(pore.humidity > 0.9)

    generator, work = np.random.default_rng(0), empty_work(lanes, 30)
    a, b = generator.random((2, 30, lanes))
    others = generator.integers(0, 30, (30, lanes))
    work.pores["water"], work.pores["humidity"], work.taps["site"][1] = a, b, others
    description = describe(work, lanes)
    compute(description.ctypes.data)
    assert work.balances["value"][2] == pytest.approx(every_operation(a, b), rel=1e-13)
    assert not work.balances["value"][[1, 3]].any()
    assert np.array_equal(work.balances["stored"][2], np.take_along_axis(a, others, 0))
    assert np.array_equal(work.balances["slope"][2, :, -1], a.max(axis=1) * (b > 0.9).any(axis=1))


@pytest.mark.parametrize("lanes", [1, LANES])
def test_a_table_of_the_wrong_kind_never_reaches_the_kernel(lanes):
    work = empty_work(lanes, 3)
    for wrong in ({"pores": work.links}, {"knots": work.knots[::2]}, {"taps": work.taps[0]}):
        with pytest.raises(TypeError, match=next(iter(wrong))):
            describe(replace(work, **wrong), lanes)


def domain_of(*changes):
    built = case(STEEL, *changes)
    return Problem.of(Batch(built), built.timing.accuracy, 0, None).domain


@pytest.mark.parametrize("shape", SHAPES)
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


def test_an_interruption_inside_a_linear_solve_stays_an_interruption(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sweeps, "multiply", interrupted)
    with pytest.raises(KeyboardInterrupt):
        summary(RECTANGLE)
