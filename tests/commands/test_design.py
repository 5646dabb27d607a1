import numpy as np
import pytest
from scipy.special import erf, erfc, erfcinv
from verification.exact import ROOT_SPREAD

import covercrete
from helpers import ERF, LANGMUIR, RECTANGLE, STEEL, case, lognormal, summary

SCATTER = {
    "reinforcement.cover": lognormal("50 mm", 0.1),
    "chloride.diffusivity": lognormal("1e-12 m2/s", 0.3),
    "reliability.target_beta": 1.5,
}
WIDE = {**RECTANGLE, "geometry.width": "900 mm", "geometry.height": "900 mm"}


def exact_cover(share):
    cover, diffusivity = np.log1p([0.1**2, 0.3**2])
    return (
        2
        * ROOT_SPREAD
        * erfcinv(share)
        * np.exp(cover / 2 - diffusivity / 4 + 1.5 * np.sqrt(cover + diffusivity / 4))
    )


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        (ERF, 0.24),
        ({**ERF, "reliability.method": "form"}, 0.24),
        ({"reliability.surrogate": "chaos", "reliability.samples": 20_000}, 0.24),
        ({**WIDE, "reliability.samples": 20_000}, 1 - np.sqrt(0.76)),
    ],
    ids=["sampled", "form", "chaos", "corner"],
)
def test_design_finds_the_exact_cover_and_its_curve(changes, share):
    result = covercrete.design(case(STEEL, SCATTER, changes))
    curve = result.table("design")
    assert result.summary["required_cover_mm"] == pytest.approx(exact_cover(share), rel=0.005)
    assert curve.service_life_yr.values == pytest.approx(
        50 * (curve.cover_mm.values / exact_cover(share)) ** 2, rel=0.025
    )


def test_partial_factors_work_on_the_pde_too():
    factors = {
        "partial_factors": {
            "critical_chloride": 1.2,
            "surface_chloride": 1.25,
            "diffusivity": 2.25,
            "cover_margin": "10 mm",
        }
    }
    found = covercrete.design(case(STEEL, WIDE, factors)).summary["required_cover_mm"]
    assert found == pytest.approx(10 + 3 * ROOT_SPREAD * erfcinv(1 - np.sqrt(0.84)), rel=0.005)


def test_a_target_that_no_cover_reaches_gets_a_clear_message():
    with pytest.raises(covercrete.CovercreteError, match="no cover up to 300 mm meets the target"):
        covercrete.design(case(STEEL, SCATTER, ERF, {"chloride.initial": "3 kg/m3"}))


def test_compare_puts_the_error_of_a_corner_down_to_geometry():
    found, z = covercrete.compare(case(STEEL, WIDE, SCATTER)).summary["compare"], 25 / ROOT_SPREAD
    changes = {step["effect"]: step["change"]["value"][0] for step in found["effects"]}
    assert changes == pytest.approx(
        {"far side and numerics": 0, "geometry": 10 * erf(z) * erfc(z)}, abs=0.02
    )
    assert found["error"]["initiation_percent"] == pytest.approx(
        100 * (erfcinv(1 - np.sqrt(0.76)) / erfcinv(0.24)) ** 2 - 100, abs=1
    )
    assert found["error"]["beta"][0] > 0.5
    assert not found["is_safe"]


def test_compare_names_every_effect_and_they_add_up():
    everything = {
        "reinforcement.bars": {"diameter": "20 mm"},
        "exposure.chloride": {"law": "ramp", "value": "5 kg/m3", "over": "10 yr"},
        "carbonation": {"diffusivity": "1e-8 m2/s", "capacity": "80 kg/m3"},
        "moisture": {"initial": 0.95},
        "exposure.co2": "500 ppm",
        "exposure.humidity": 0.85,
        "analysis.accuracy": 0.1,
    }
    found = covercrete.compare(case(STEEL, RECTANGLE, LANGMUIR, everything)).summary["compare"]
    assert [step["effect"] for step in found["effects"]] == [
        "history",
        "binding",
        "geometry",
        "bar",
        "moisture",
        "carbonation",
    ]
    total = sum(step["change"]["value"][0] for step in found["effects"])
    assert found["formula"]["value"][0] + total == pytest.approx(found["pde"]["value"][0])


def test_the_formula_is_on_the_safe_side_of_a_rising_surface_content():
    rising = {"exposure.chloride": {"law": "power", "value": "2 kg/m3", "exponent": 0.5}}
    assert covercrete.compare(case(STEEL, rising)).summary["compare"]["is_safe"]


def test_a_sweep_runs_every_combination():
    sweep = {
        "values": {"reinforcement.cover": ["20 mm", "40 mm"]},
        "alternatives": {"same": {}, "open": {"chloride": {"diffusivity": "2e-12 m2/s"}}},
    }
    rows = summary(STEEL, ERF, {"sweep": sweep})["sweep"]["rows"]
    base = 50 * (10 / (ROOT_SPREAD * erfcinv(0.24))) ** 2
    assert [row["initiation_yr"] for row in rows] == pytest.approx(
        base * np.array([1, 4, 0.5, 2]), rel=1e-3
    )


def test_a_misspelt_sweep_key_is_refused_before_any_work():
    with pytest.raises(covercrete.InputError, match=r'sweep \(20 mm\).*did you mean "cover"'):
        covercrete.check(case(STEEL, {"sweep.values": {"reinforcement.covr": ["20 mm"]}}))


@pytest.mark.parametrize("model", [ERF, {}])
def test_a_designed_cover_meets_its_own_target(model):
    found = covercrete.design(case(STEEL, SCATTER, model, {"reliability.samples": 1000})).summary
    assert found["reliability"]["initiation"]["meets_target"]


def test_a_humidity_factor_that_could_stop_the_reaction_is_refused():
    dry = {
        "chloride": None,
        "carbonation": {"diffusivity": "2e-8 m2/s", "capacity": "70 kg/m3"},
        "reinforcement.cover": "30 mm",
        "exposure": [{"faces": "front", "co2": "450 ppm", "humidity": 0.65}],
    }
    with pytest.raises(covercrete.InputError, match=r"partial_factors\.humidity"):
        covercrete.design(case(dry, {"partial_factors.humidity": 1.3}))
