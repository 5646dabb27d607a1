from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf, erfc
from verification.exact import ROOT_SPREAD
from verification.rows import YEAR, probed

import covercrete
from covercrete.case.batch import Batch
from covercrete.model import curve_times
from covercrete.reliability.inputs import InputSpace
from covercrete.runtime import parallel
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing
from covercrete.transport.solving import Problem
from helpers import (
    BOX,
    FREUNDLICH,
    LANGMUIR,
    RECTANGLE,
    STEEL,
    case,
    lognormal,
    normal,
    observed_order,
    summary,
)

Z = 50 / (2 * ROOT_SPREAD)
AGEING = {"chloride.ageing": {"kind": "instantaneous", "exponent": 0.4, "reference_age": "1 yr"}}
CHAMFERED = {**RECTANGLE, "geometry.chamfer": "20 mm", "reinforcement.bars": {"diameter": "20 mm"}}
SHAPES = {
    "slab": {},
    "circle": {"geometry": {"shape": "circle", "diameter": "300 mm"}, "exposure.faces": "all"},
    "rectangle": RECTANGLE,
    "box": {**BOX, "analysis.accuracy": 0.03},
    "chamfered": {**CHAMFERED, "analysis.accuracy": 0.02},
}


def solved(built, spacing):
    problem = Problem.of(Batch(built), spacing)
    shape = problem.domain.shape
    solution = problem.solve(np.array([0, 50 * YEAR]), np.zeros((0, shape.dimension)), None)
    return solution.steel.chloride[
        0, :, -1
    ].max(), solution.findings.summary.solver.discretisation.steps


@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        ({}, erfc(Z)),
        ({**RECTANGLE, "geometry.width": "600 mm", "geometry.height": "600 mm"}, 1 - erf(Z) ** 2),
    ],
)
def test_second_order_in_space(shape, exact):
    errors = [
        abs(solved(case(STEEL, shape), Spacing(4.5, 0.04, k))[0] - 10 * exact) for k in range(3)
    ]
    assert observed_order(errors) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("law", "exact"), [({}, erfc(Z)), (AGEING, erfc(Z * np.sqrt(0.6 * 50**0.4)))]
)
def test_second_order_in_time(law, exact):
    values, steps = np.transpose(
        [solved(case(STEEL, law), Spacing(0.63, 0.4 / 2**k, 6)) for k in range(4)]
    )
    assert steps[1:] / steps[:-1] == pytest.approx(2, abs=0.25)
    assert observed_order(np.abs(values - 10 * exact)).mean() == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "binding", [{}, LANGMUIR, FREUNDLICH], ids=["none", "langmuir", "freundlich"]
)
def test_mass_balances_and_nothing_is_negative_through_a_washout(shape, binding):
    salted = {
        "law": "table",
        "between": "hold",
        "times": ["0 yr", "10 yr"],
        "values": ["6 kg/m3", "0 kg/m3"],
    }
    solver = summary(
        STEEL, SHAPES[shape], binding, {"exposure.chloride": salted, "analysis.duration": "20 yr"}
    )["solver"]
    assert solver["mass_balance_error"]["chloride"] < 1e-8
    assert solver["undershoot_kg_m3"] < (1e-12 if solver["dimension"] == 1 else 1e-4)


def test_uptake_is_that_of_the_exact_solution():
    fields = covercrete.run(case()).fields()
    uptake = np.trapezoid(fields.chloride_kg_m3[-1], fields.x_mm)
    assert uptake == pytest.approx(20 * ROOT_SPREAD / np.sqrt(np.pi), rel=1e-3)


@pytest.mark.parametrize("shape", ["rectangle", "box", "chamfered"])
@pytest.mark.needs("dolfinx")
def test_both_engines_give_the_same_answer(shape):
    default, embedded = (
        summary(STEEL, SHAPES[shape], LANGMUIR, {"analysis.engine": e}) for e in ("auto", "scipy")
    )
    assert (default["solver"]["engine"], embedded["solver"]["engine"]) == ("dolfinx", "scipy")
    assert default["steel"]["corner"]["chloride_kg_m3"] == pytest.approx(
        embedded["steel"]["corner"]["chloride_kg_m3"], rel=1e-3
    )


def test_without_dolfinx_the_embedded_engine_runs(monkeypatch):
    monkeypatch.setattr(parallel, "has_dolfinx", lambda: False)
    assert summary(RECTANGLE)["solver"]["engine"] == "scipy"
    with pytest.raises(covercrete.InputError, match="DOLFINx or its petsc4py is missing"):
        summary(RECTANGLE, {"analysis.engine": "dolfinx"})


def test_samples_side_by_side_each_match_the_exact_solution():
    scatter = {
        "reinforcement.cover": normal("50 mm", "4 mm"),
        "chloride.diffusivity": lognormal("2e-12 m2/s", 0.2),
        "exposure.chloride": lognormal("10 kg/m3", 0.3),
        "exposure.convection_depth": {"dist": "uniform", "lower": "0 mm", "upper": "20 mm"},
    }
    built = case(STEEL, scatter)
    batch = InputSpace(built).batch(np.random.default_rng(1).standard_normal((70, 4)))
    cover, diffusivity, surface, zone = map(batch, scatter)
    exact = surface * erfc((cover - zone) / (2 * np.sqrt(diffusivity * 50 * YEAR)))
    assert NumericalModel(built).at_steel(batch, curve_times(built)).chloride[
        :, 0, -1
    ] == pytest.approx(exact, rel=0.005)


def test_samples_side_by_side_look_up_a_tabulated_isotherm():
    straight = {
        "concrete.porosity": 0.1,
        "chloride.binding": covercrete.isotherm(lambda free: 0.3 * free),
        "chloride.diffusivity": lognormal("8e-12 m2/s", 0.2),
        "exposure.chloride": lognormal("10 kg/m3", 0.3),
    }
    built = case(STEEL, straight)
    batch = InputSpace(built).batch(np.random.default_rng(2).standard_normal((20, 2)))
    spread = batch("chloride.diffusivity") / (1 + 0.3 / 0.1) * 50 * YEAR
    assert NumericalModel(built).at_steel(batch, curve_times(built)).chloride[
        :, 0, -1
    ] == pytest.approx(batch("exposure.chloride") * erfc(0.025 / np.sqrt(spread)), rel=0.005)


def over_depth(built, covers):
    """The nodes' depths, and the final content at them and at some covers."""
    problem, times = (
        Problem.of(Batch(built), Spacing.for_accuracy(0.05), covers),
        np.array([0, 50 * YEAR]),
    )
    nodes = problem.domain.mesh.points[:, 0]
    problem = replace(problem, covers=np.r_[nodes, covers][None, :, None])
    contents = [state.chloride[0, 0, -1] for state in problem.at_steel(times)]
    return nodes, *np.split(contents, [len(nodes)])


def test_a_cover_between_nodes_is_read_more_closely_than_by_a_straight_line():
    covers = np.linspace(0.04, 0.09, 200)
    nodes, at_nodes, found = over_depth(case(STEEL), covers)

    def exact(depths):
        return 10 * erfc(1000 * depths / (2 * ROOT_SPREAD))

    carried = np.interp(covers, nodes, at_nodes - exact(nodes))  # the nodes' own error
    straight = np.interp(covers, nodes, exact(nodes)) - exact(covers)
    assert np.abs(found - exact(covers) - carried).max() < 0.4 * np.abs(straight).max()


@pytest.mark.parametrize(
    "changes",
    [
        FREUNDLICH,
        {"exposure.convection_depth": "12 mm"},
        {
            "materials.skin.chloride.diffusivity": "1e-10 m2/s",
            "layers": [{"material": "skin", "thickness": "20 mm"}],
        },
    ],
    ids=["front", "zone", "layer"],
)
def test_nothing_overshoots_between_nodes(changes):
    covers = np.linspace(1e-4, 0.1, 500)
    nodes, at_nodes, found = over_depth(case(STEEL, changes), covers)
    after = np.searchsorted(nodes, covers)
    low, high = np.sort([at_nodes[after - 1], at_nodes[after]], axis=0)
    assert np.all((low - 1e-9 <= found) & (found <= high + 1e-9))


def test_a_convection_zone_that_ends_on_a_grid_line_is_solved_cleanly():
    found = summary(
        STEEL,
        RECTANGLE,
        {
            "geometry.width": "900 mm",
            "geometry.height": "900 mm",
            "exposure.convection_depth": "8.9 mm",
        },
    )
    assert found["solver"]["undershoot_kg_m3"] < 1e-4
    assert found["steel"]["corner"]["chloride_kg_m3"][0] == pytest.approx(
        10 * (1 - erf(Z * 41.1 / 50) ** 2), rel=0.005
    )


def test_a_high_content_is_not_taken_for_solid_salt():
    assert probed(case({"exposure.chloride": "40 kg/m3"}), [50])[0] == pytest.approx(
        40 * erfc(Z), rel=0.005
    )


def test_ageing_stops_and_starts_where_the_case_says():
    ageing = {
        "kind": "apparent",
        "exponent": 0.5,
        "reference_age": "1 yr",
        "until": "25 yr",
        "age_at_exposure": "4 yr",
    }
    years = (np.sqrt(25) - np.sqrt(4)) + 0.5 / np.sqrt(25) * (54 - 25)
    for model in ("numerical", "erf"):
        got = probed(case({"chloride.ageing": ageing, "analysis.model": model}), [20])[0]
        assert got == pytest.approx(10 * erfc(0.4 * Z * np.sqrt(50 / years)), rel=0.005)


def test_humidity_slows_diffusion_by_saettas_factor():
    assert probed(case({"exposure.humidity": 0.75}), [50])[0] == pytest.approx(
        10 * erfc(Z * np.sqrt(2)), rel=0.005
    )


def test_concentration_slows_diffusion_by_xi_and_bazants_factor():
    nearly_even = {
        "concrete.porosity": 0.1,
        "chloride.concentration_effect": True,
        "chloride.initial": "9.99 kg/m3",
    }
    factor = 1 - 8.333 * np.sqrt(10 / 2350)
    assert probed(case(nearly_even), [30])[0] - 9.99 == pytest.approx(
        0.01 * erfc(0.6 * Z / np.sqrt(factor)), rel=0.01
    )


def test_an_own_isotherm_acts_as_the_built_in_one():
    own = {
        "concrete.porosity": 0.08,
        "chloride.binding": covercrete.isotherm(lambda c: 0.98 * c / (1 + 0.29 * c)),
    }
    assert probed(case(own), [30]) == pytest.approx(probed(case(LANGMUIR), [30]), rel=1e-3)


def test_verify_estimates_the_true_error():
    found = summary(
        STEEL,
        RECTANGLE,
        {"geometry.width": "600 mm", "geometry.height": "600 mm", "analysis.accuracy": 0.02},
        verify=True,
    )
    true = abs(found["steel"]["side"]["chloride_kg_m3"][0] / (10 * erfc(Z)) - 1)
    assert found["verification"]["errors"]["steel.side.chloride_kg_m3"] == pytest.approx(
        true, rel=0.5
    )


def test_freundlichs_isotherm_is_solved_on_a_mesh_with_obtuse_cells():
    """The middle of the long face is too far from the others to differ from a half-space."""
    corners = [(0, 0), (186.5, 0), (155.4, 155.4), (0, 155.4)]
    changes = {
        "geometry": {
            "shape": "polygon",
            "points": [[f"{x} mm" for x in corner] for corner in corners],
            "faces": ["bottom", "right", "top", "left"],
        },
        "concrete.porosity": 0.132,
        "chloride.diffusivity": "8.031e-12 m2/s",
        "chloride.binding": {"isotherm": "freundlich", "alpha": "0.75 kg/m3", "beta": 0.36},
        "reinforcement": {"cover": "25.9 mm", "critical_free_chloride": "11 g/L"},
        "exposure": [
            {"faces": "bottom", "solution": "26.1 g/L", "humidity": 0.864},
            {"faces": "top", "chloride": "3 kg/m3", "humidity": 0.65},
        ],
        "repairs": [{"age": "2.323 yr", "depth": "13.11 mm"}],
        "analysis": {"duration": "4.9 yr", "report_at": ["1.573 yr", "4.9 yr"], "accuracy": 0.03},
    }
    found = probed(case(changes), [(80, 10)], "free_chloride_g_l")[0, 0]

    # Boltzmann's similarity solution, in x / √(D t), with Saetta's factor for the humidity.
    def slopes(depth, state):
        free = np.maximum(state[0], 1e-9)
        return [state[1], -depth / 2 * (1 + 0.75 * 0.36 * free**-0.64 / 0.132) * state[1]]

    def profile(gradient):
        return solve_ivp(slopes, (0, 6), [26.1, gradient], "LSODA", rtol=1e-8, dense_output=True)

    gradient = brentq(lambda gradient: profile(gradient).y[0, -1], -40, -10)
    spread = 8.031e-12 / (1 + (0.136 / 0.25) ** 4) * 1.573 * YEAR
    assert found == pytest.approx(profile(gradient).sol(0.01 / np.sqrt(spread))[0], rel=0.03)
