import numpy as np
import pytest
from scipy.special import erfc, gamma, hyp1f1, j0, j1, jn_zeros
from verification.rows import YEAR, probed

import covercrete
from covercrete.analytical.solutions import cylinder, psi
from helpers import BOX, CASES, ERF, LANGMUIR, RECTANGLE, STEEL, case, summary

AGEING = {"chloride.ageing": {"kind": "apparent", "exponent": 0.3, "reference_age": "10 yr"}}
POWER = {"law": "power", "value": "3 kg/m3", "exponent": 0.3}
HISTORIES = {
    "power": POWER,
    "ramp": {"law": "ramp", "value": "8 kg/m3", "over": "12 yr"},
    "exponential": {"law": "exponential", "value": "8 kg/m3", "time_constant": "6 yr"},
    "winter": {"law": "winter", "value": "8 kg/m3"},
    "linear": {"law": "linear", "value": "2 kg/m3", "trend": "0.1 kg/m3/yr"},
    "table": {
        "law": "table",
        "times": ["5 yr", "20 yr", "40 yr"],
        "unit": "kg/m3",
        "values": [2, 9, 4],
    },
}


@pytest.mark.parametrize("name", HISTORIES)
def test_formula_and_pde_agree_under_each_history(name):
    changes = {"exposure.chloride": HISTORIES[name], "chloride.initial": "0.3 kg/m3"}
    assert probed(case(AGEING, changes, ERF), [20, 45]) == pytest.approx(
        probed(case(AGEING, changes), [20, 45]), rel=0.003
    )


@pytest.mark.parametrize(
    "shape",
    [{**RECTANGLE, "exposure.chloride": POWER}, {**BOX, "exposure.faces": ["left", "top", "back"]}],
)
def test_formula_and_pde_agree_at_corners(shape):
    formula, pde = (summary(STEEL, shape, model)["steel"] for model in (ERF, {}))
    assert formula.keys() == pde.keys()
    assert formula["corner"]["chloride_kg_m3"] == pytest.approx(
        pde["corner"]["chloride_kg_m3"], rel=0.005
    )


def test_psi_matches_its_hypergeometric_form_and_stays_sound_where_that_cancels():
    power, z = np.array([[0.0], [0.23], [1.7]]), np.linspace(0, 3, 13)
    exact = hyp1f1(-power, 0.5, -z * z) - 2 * z * gamma(power + 1) / gamma(power + 0.5) * hyp1f1(
        0.5 - power, 1.5, -z * z
    )
    assert psi(power, z * np.ones((3, 1))) == pytest.approx(exact, rel=1e-4)
    assert psi(np.array([1.0]), np.array([20.0])) == pytest.approx(erfc(20) / 400, rel=0.01)


def test_the_cylinder_matches_a_long_bessel_series_at_all_times():
    roots, place, time = (
        jn_zeros(0, 400)[:, None, None],
        np.array([[0.95], [0.8], [0.5]]),
        np.geomspace(1e-4, 1, 30),
    )
    exact = 1 - 2 * np.sum(
        j0(roots * place) / (roots * j1(roots)) * np.exp(-(roots**2) * time), axis=0
    )
    assert cylinder(1 - place, np.ones((1, 1)), time[None]) == pytest.approx(exact, abs=3e-5)


def test_leonovichs_model_follows_its_printed_formulas():
    built = covercrete.load_case(CASES / "leonovich.toml", {"analysis.report_at": None})
    front = 1000 * np.sqrt(2 * 1.5e-8 * 0.0008 * 100 * YEAR / 75)
    piled = 4 * (1 + (-0.004 * 8 + 0.048 * 4 - 0.147 * 2 + 0.201) * np.array([1, front / 10]))
    beyond = erfc((55 - front) / (2000 * np.sqrt(1.5e-12 / 4 * 100 * YEAR)))
    assert probed(built, [10, 55]).ravel() == pytest.approx(piled * [1, beyond])


def test_fitting_leonovichs_model_to_the_pde_brings_it_closer():
    printed, fitted = (
        covercrete.compare(
            covercrete.load_case(CASES / "leonovich.toml", {"carbonation.semi_empirical": table})
        ).summary
        for table in ({}, {"fit_to_pde": True})
    )
    assert abs(fitted["compare"]["error"]["value_percent"][-1]) < abs(
        printed["compare"]["error"]["value_percent"][-1]
    )
    assert fitted["semi_empirical"]["rms_error_kg_m3"] > 0


@pytest.mark.parametrize(
    ("changes", "left_out"),
    [
        (LANGMUIR, "the curve of the isotherm"),
        ({"repairs": [{"age": "10 yr", "depth": "20 mm"}]}, "repairs"),
        ({"concrete.porosity": 0.1, "moisture": {"initial": 0.9}}, "moisture transport"),
        ({**RECTANGLE, "analysis.model": "erf-1d"}, "corners"),
        ({"geometry.thickness": "80 mm", "analysis.model": "erf-1d"}, "the far side"),
    ],
)
def test_a_closed_form_says_what_it_leaves_out(changes, left_out):
    assert any(left_out in warning for warning in summary(STEEL, ERF, changes)["warnings"])


@pytest.mark.parametrize(
    "changes",
    [
        {**RECTANGLE, "geometry.chamfer": "20 mm"},
        {"analysis.model": "leonovich"},
        {"analysis.model": "val", "exposure.chloride": HISTORIES["ramp"]},
    ],
)
def test_a_closed_form_refuses_what_it_cannot_represent(changes):
    with pytest.raises(covercrete.InputError, match='choose model = "numerical"'):
        summary(STEEL, ERF, changes)


def test_formula_and_pde_agree_under_salting_that_comes_with_the_cold():
    seasons = {"law": "sine", "mean": "20 degC", "amplitude": "15 K", "delay": "3.5 month"}
    changes = {
        "exposure.chloride": HISTORIES["winter"],
        "exposure.temperature": seasons,
        "chloride.activation_energy": "40 kJ/mol",
    }
    assert probed(case(changes), [40]) == pytest.approx(probed(case(changes, ERF), [40]), rel=0.005)


def test_formula_and_pde_agree_on_carbonation_under_seasonal_humidity():
    changes = {
        "carbonation": {"front": "sharp", "diffusivity": "2e-8 m2/s", "capacity": "70 kg/m3"},
        "exposure.co2": "450 ppm",
        "exposure.humidity": {"law": "sine", "mean": 0.65, "amplitude": 0.25},
    }
    assert summary(changes, ERF)["carbonation_depth_mm"] == pytest.approx(
        summary(changes)["carbonation_depth_mm"], rel=0.005
    )


def test_the_formula_sees_no_corner_outside_a_band():
    found = summary(STEEL, ERF, RECTANGLE, {"exposure.band": {"from": "150 mm", "to": "250 mm"}})
    assert list(found["steel"]) == ["side"]
    assert "ends of bands" in found["warnings"][0]


def test_a_closed_form_s_coating_draws_nothing_out_of_contaminated_concrete():
    perfect = {"chloride.initial": "1 kg/m3", "exposure.coating": {"life": "1e7 yr"}}
    found = summary(STEEL, ERF, perfect, {"reinforcement.cover": "10 mm"})
    assert found["steel"]["side"]["chloride_kg_m3"] == pytest.approx([1.0], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {
                "chloride.diffusivity_factor": {
                    "of": "age",
                    "at": ["0 yr", "9 yr"],
                    "values": [1, 2],
                }
            },
            "your own factors",
        ),
        (
            {
                "concrete.porosity": 0.1,
                "chloride.binding": covercrete.law(lambda free_chloride: free_chloride**0.5),
            },
            "the curve of the isotherm",
        ),
    ],
    ids=["factor", "isotherm"],
)
def test_a_closed_form_names_the_laws_that_it_leaves_out(changes, words):
    assert any(words in warning for warning in summary(STEEL, ERF, changes)["warnings"])


@pytest.mark.parametrize("later", [{"age": "10 yr"}, {"applications": 2}])
def test_a_later_coating_gets_the_number_of_the_pde(later):
    coated = {"exposure.coating": {"life": "5 yr"} | later}
    found = summary(STEEL, ERF, coated)
    assert found["model"] == "numerical"
    assert found["steel"] == summary(STEEL, coated)["steel"]
    assert any("a later coating" in warning for warning in found["warnings"])


def test_a_closed_form_refuses_stages_and_no_plain_formula_is_set_beside_them():
    stops = {"exposure.until": "10 yr"}
    with pytest.raises(covercrete.InputError, match='no "from" or "until"'):
        summary(STEEL, ERF, stops)
    assert "erf_1d" not in summary(STEEL, stops)
