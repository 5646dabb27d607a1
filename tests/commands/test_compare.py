"""`compare` splits the error of the formula into the effects that it leaves out."""

import numpy as np
import pytest
from scipy.special import erf, erfc, erfcinv
from verification.exact import ROOT_SPREAD

import covercrete
from helpers import LANGMUIR, RECTANGLE, STEEL, case, lognormal

SCATTER = {
    "reinforcement.cover": lognormal("50 mm", 0.1),
    "chloride.diffusivity": lognormal("1e-12 m2/s", 0.3),
    "reliability.target_beta": 1.5,
}
WIDE = {**RECTANGLE, "geometry.width": "900 mm", "geometry.height": "900 mm"}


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
