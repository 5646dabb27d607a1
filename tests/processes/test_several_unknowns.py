"""The package two_species is a process with two unknowns, which nothing else names."""

import importlib
import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, special
from verification.rows import YEAR, probed

import covercrete
from convergence import order_in_space, order_in_time
from covercrete import processes
from covercrete.case.batch import Batch
from covercrete.processes.process import Unknown
from covercrete.processes.registry import PROCESSES, register
from covercrete.transport import packing
from covercrete.transport.model import NumericalModel
from covercrete.transport.solvers import Solvers
from helpers import BOX, PROGRAMS, RECTANGLE, STEEL, case, command, lognormal, summary, write_case
from unknown_features import MEETINGS

PACKAGE = Path(__file__).with_name("two_species")
# The yield makes every matrix unsymmetric, and the two unknowns of very different sizes.
YIELD, SHARE, YEARS, SPREAD = 1e-4, 0.5, 50, 30.0  # the spread is in mm²/yr
KEYS = {
    "diffusivity": f"{SPREAD} mm2/yr",
    "cross_share": SHARE,
    "reaction_time": "40 yr",
    "product_yield": YIELD,
}
ALONE = {
    "chloride": None,
    "two_species": KEYS,
    "exposure": [{"faces": "front", "parent": "2 kg/m3", "product": "0 kg/m3"}],
}
WIDE = {**RECTANGLE, "geometry.width": "600 mm", "geometry.height": "600 mm"}
CUBE = {**BOX, **{f"geometry.{size}": "500 mm" for size in ("width", "height", "length")}}
DEPTHS = [7, 15, 26, 40, 55]
IN_A_CORNER = [(20, 20), (40, 40), (15, 60), (55, 30), (9, 33), (70, 70)]
IN_A_SOLID_CORNER = [(20, 20, 20), (40, 40, 40), (15, 60, 30), (55, 30, 80), (70, 70, 70)]
ENGINES = ["scipy", pytest.param("dolfinx", marks=pytest.mark.needs("dolfinx"))]


@pytest.fixture(autouse=True, scope="module")
def registered():
    name = f"{processes.__name__}.{PACKAGE.name}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(processes, "__path__", [*processes.__path__, str(PACKAGE.parent)])
        package = importlib.import_module(name)
    unregister = register(package.PROCESS)
    yield
    unregister()
    package.keys.FEATURE.withdraw()
    for module in [module for module in sys.modules if module.startswith(name)]:
        del sys.modules[module]


def exact(points_mm, reaction_years=40.0, share=SHARE):
    """Return the parent and the product.

    With the product over its yield, their sum only diffuses. Their difference also decays, and is
    Danckwerts's solution: that without decay, weighted over the ages of what has come in.
    """
    points, decay = np.reshape(points_mm, (len(points_mm), -1, 1)), 2 / reaction_years

    def lasting(spread, years):
        return 1 - special.erf(points / (2 * np.sqrt(spread * years))).prod(axis=1)

    nodes, weights = special.roots_legendre(400)
    ages, slow = YEARS * (nodes + 1) / 2, (1 - share) * SPREAD
    older = lasting(slow, ages) @ (YEARS / 2 * weights * decay * np.exp(-decay * ages))
    difference = older + np.exp(-decay * YEARS) * lasting(slow, YEARS)[:, 0]
    total = lasting((1 + share) * SPREAD, YEARS)[:, 0]
    return total + difference, YIELD * (total - difference)


def solved(changes, points_mm):
    """Return both species at the end, and the worst mass balance."""
    built, points = case(ALONE, changes), np.reshape(points_mm, (len(points_mm), -1)) / 1000
    solution = NumericalModel(built).solve(Batch(built), np.array([0, YEARS * YEAR]), points)
    balances = solution.findings.summary.solver.discretisation.mass_balance_error
    assert balances.keys() == {"parent", "product"}
    found = [solution.at_points[name][0, :, -1] for name in ("parent", "product")]
    return *found, max(balances.values())


@pytest.mark.parametrize(("index", "field"), list(enumerate(("parent", "product"))))
def test_each_species_is_second_order_in_space_and_time(index, field):
    expected = exact(DEPTHS)[index]
    assert order_in_space(case(ALONE), DEPTHS, field, expected) == pytest.approx(2, abs=0.25)
    assert order_in_time(case(ALONE), DEPTHS, field, expected) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("engine", ENGINES)
def test_it_is_second_order_at_a_corner(engine):
    points = np.random.default_rng(0).uniform(5, 80, (200, 2))
    built = case(ALONE, WIDE, {"analysis.engine": engine})
    order = order_in_space(built, points, "product", exact(points)[1], cells=8.0, steps=0.15)
    assert order == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("shape", "points", "accuracy"),
    [(WIDE, IN_A_CORNER, 0.01), (CUBE, IN_A_SOLID_CORNER, 0.05)],
    ids=["2D", "3D"],
)
def test_it_meets_the_accuracy_and_conserves_each_species(shape, points, accuracy, engine):
    changes = shape | {"analysis.accuracy": accuracy, "analysis.engine": engine}
    *found, imbalance = solved(changes, points)
    for own, expected in zip(found, exact(points), strict=True):
        assert own == pytest.approx(expected, rel=accuracy)
    assert imbalance < 1e-7


def by_finite_volumes(diffusivities, size_mm):
    """Return both species in equal cells, if only the parent enters. This is exact in time."""
    count, between = len(diffusivities), 2 / (1 / diffusivities[1:] + 1 / diffusivities[:-1])
    steps = np.diff(np.eye(count), axis=0)
    diffusion = -steps.T @ (between[:, None] * steps) / size_mm**2
    rates = np.kron([[1, SHARE], [SHARE, 1]], diffusion)
    rates += np.kron([[-1, 1], [1, -1]], np.eye(count)) / 40
    # No product crosses the face, so its gradient there is −SHARE times the parent's.
    rates[0, 0] -= 2 * (1 - SHARE**2) * diffusivities[0] / size_mm**2
    # In the end both are at the surface's 2 kg/m³.
    parent, product = np.split(2 - linalg.expm(rates * YEARS) @ np.full(2 * count, 2.0), 2)
    return parent, YIELD * product


@pytest.mark.parametrize("dimension", [1, 2])
def test_one_species_can_be_held_alone_on_a_layer(dimension):
    strip = {"shape": "rectangle", "width": "100 mm", "height": "40 mm"}
    changes = {
        "geometry": {"shape": "slab", "thickness": "100 mm"} if dimension == 1 else strip,
        "exposure": [{"faces": "front" if dimension == 1 else "left", "parent": "2 kg/m3"}],
        "materials.skin.two_species.diffusivity": "6 mm2/yr",
        "layers": [{"material": "skin", "thickness": "10 mm"}],
    }
    *found, imbalance = solved(changes, [(x, 20)[:dimension] for x in DEPTHS])
    middles = (np.arange(200) + 0.5) / 2
    expected = by_finite_volumes(np.where(middles < 10, 6.0, SPREAD), 0.5)
    for own, in_cells in zip(found, expected, strict=True):
        assert own == pytest.approx(np.interp(DEPTHS, middles, in_cells), rel=0.005)
    assert imbalance < 1e-7


def test_nothing_is_lost_however_early_newton_stops(monkeypatch):
    def hasty(*arguments, usual=packing.usual_state):
        state = usual(*arguments)
        state.newton_share = 1e30
        return state

    monkeypatch.setattr(packing, "usual_state", hasty)
    changes = {"exposure": [{"faces": "front", "parent": "2 kg/m3"}], "analysis.accuracy": 0.1}
    assert solved(changes, DEPTHS)[-1] < 1e-12


def test_a_process_that_declares_more_unknowns_than_it_compiles_is_refused():
    (process,) = (own for own in PROCESSES if own.name == "two_species")
    undo = register(replace(process, unknowns=(*process.unknowns, Unknown("third"))))
    try:
        with pytest.raises(TypeError, match="declares 3 unknowns"):
            solved({}, DEPTHS)
    finally:
        undo()


def test_samples_side_by_side_each_match_the_exact_solution():
    """The fastest reaction is stiff, and with a large yield the lanes choose different pivots."""
    names = [f"two_species.{key}" for key in ("reaction_time", "product_yield")]
    built = case(ALONE, dict(zip(names, (lognormal("40 yr", 1), lognormal(1, 1)), strict=True)))
    years, yields = np.geomspace(0.05, 400, 21), np.resize([1e-4, 1.0, 1e3], 21)
    batch = Batch(built, 21, dict(zip(names, (years * YEAR, yields), strict=True)))
    points = np.array([[0.015], [0.04]])
    found = NumericalModel(built).solve(batch, np.array([0, YEARS * YEAR]), points).at_points
    parent, product = np.swapaxes([exact([15, 40], own) for own in years], 0, 1)
    assert found["parent"][..., -1] == pytest.approx(parent, rel=0.005)
    assert found["product"][..., -1] == pytest.approx(product * yields[:, None] / YIELD, rel=0.005)


@pytest.mark.parametrize("unknown", [0, 1])
def test_its_jacobian_agrees_with_differences(unknown, monkeypatch):
    """In the place of one correction, Newton is handed a small random change of one unknown."""
    seen, solve = [], Solvers._correction

    class Seen(Exception):
        pass

    def nudging(self, equations, *limits):
        if self.packed.works[0].control.steps < 15:
            return solve(self, equations, *limits)
        for own in self.packed.unknowns:
            own.state.newton_share = 1e-30  # so that it goes on to a second iteration
        change = np.zeros_like(equations.residual)
        is_free = self.packed.unknowns[unknown].rows.all.held[:, 0] == 0
        change[:, unknown] = 1e-6 * np.random.default_rng(0).random(len(change)) * is_free
        seen.append((equations, change, self.domain.operators))
        if len(seen) == 2:
            raise Seen
        return change.ravel()

    monkeypatch.setattr(Solvers, "_correction", nudging)
    with pytest.raises(Seen):
        solved(WIDE | {"analysis.engine": "scipy", "analysis.accuracy": 0.1}, [(20, 20)])
    (first, change, operators), (second, *_) = seen
    tails, heads = operators.tails, operators.heads
    expected = np.einsum("sij,sj->si", first.diagonal, change)
    np.subtract.at(expected, tails, np.einsum("lij,lj->li", first.backward, change[heads]))
    np.subtract.at(expected, heads, np.einsum("lij,lj->li", first.forward, change[tails]))
    found = first.residual - second.residual
    assert np.all(np.abs(expected).max(axis=0) > 0)
    assert np.all(np.abs(found - expected) <= 1e-5 * np.abs(expected).max(axis=0))


def test_its_field_reaches_a_law_of_another_process_and_a_limit_state():
    """A parent that fills the member at once doubles the diffusivity of chloride."""
    factor = {"of": "parent", "at": ["0 kg/m3", "2 kg/m3"], "values": [1, 2]}
    changes = {
        "two_species": KEYS | {"diffusivity": "1e-8 m2/s"},
        "exposure.parent": "2 kg/m3",
        "exposure.product": f"{2 * YIELD} kg/m3",
        "chloride.diffusivity_factor": factor,
    }
    depths = np.array([20, 50])
    expected = 10 * special.erfc(depths / 2000 / np.sqrt(2e-12 * YEARS * YEAR))
    assert probed(case(changes), depths)[:, -1] == pytest.approx(expected, rel=0.005)

    (warning,) = covercrete.check(case({"chloride.diffusivity_factor": factor}))["warnings"]
    assert "depends on parent, which stays at 0 without [two_species]" in warning

    random = {
        "two_species": KEYS | {"reaction_time": lognormal("40 yr", 1.0)},
        "exposure.parent": "2 kg/m3",
        "exposure.product": "0 kg/m3",
        "reliability.samples": 1024,
    }
    limit = exact([50], reaction_years=40 / np.sqrt(2))[0][0]  # at the median
    margin = {"reached": lambda state, inputs: limit - state.fields["parent"]}
    found = summary(STEEL, random, limit_states=margin)["reliability"]["reached"]
    assert found["pf"][-1] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("meeting", MEETINGS, ids=lambda meeting: meeting.__name__)
def test_no_shortcut_drops_it(meeting, tmp_path):
    stated = {"two_species": KEYS, "exposure.parent": "2 kg/m3"}
    meeting(stated, "the two species", "Two species", tmp_path)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Return the environment of a copy of Covercrete to which only the package has been added."""
    copy = tmp_path_factory.mktemp("installed") / "covercrete"
    shutil.copytree(Path(covercrete.__file__).parent, copy)
    shutil.copytree(PACKAGE, copy / "processes" / PACKAGE.name)
    paths = [str(copy.parent), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


@pytest.mark.parametrize(
    ("shape", "points", "ranks"),
    [
        ({}, [(x,) for x in DEPTHS], 1),
        pytest.param(WIDE, IN_A_CORNER, 2, marks=pytest.mark.needs("dolfinx")),
    ],
    ids=["alone", "under MPI"],
)
def test_the_package_alone_adds_it_to_the_command_line(shape, points, ranks, installed, tmp_path):
    probes = {f"p{k}": [f"{x} mm" for x in point] for k, point in enumerate(points)}
    # The layer is of the same concrete, so the exact solution holds, but its nodes have two sites.
    layered = {
        "materials.skin.two_species.cross_share": SHARE,
        "layers": [{"material": "skin", "thickness": "12 mm"}],
    }
    path = write_case(
        tmp_path, ALONE, shape, layered, {"probes": probes, "analysis.accuracy": 0.02}
    )
    launcher = [PROGRAMS / "mpiexec", "-n", "2"] if ranks > 1 else []
    done = command("run", path, "--out", tmp_path / "out", launcher=launcher, env=installed)
    assert done.returncode == 0, done.stderr
    found = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert found["solver"]["ranks"] == ranks
    for key, expected in zip(("parent_kg_m3", "product_kg_m3"), exact(points), strict=True):
        values = [found["probes"][name][key][-1] for name in probes]
        assert values == pytest.approx(expected, rel=0.02)
    assert max(found["solver"]["mass_balance_error"].values()) < 1e-7
    assert "<td>Two species</td>" in (tmp_path / "out" / "report.html").read_text("utf-8")
