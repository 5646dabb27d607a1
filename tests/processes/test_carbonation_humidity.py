"""The kinetic front in dry and humid air."""

import numpy as np
import pytest
from verification.rows import YEAR

from helpers import summary

CARBONATION = {
    "chloride": None,
    "concrete.porosity": 0.12,
    "carbonation": {"diffusivity": "3e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure": [{"faces": "front", "co2": "0.0008 kg/m3"}],
}
SHARP_DEPTH = 1000 * np.sqrt(2 * 3e-8 * 0.0008 * 50 * YEAR / 80)


def depth(humidity):
    return summary(CARBONATION, {"exposure.humidity": humidity})["carbonation_depth_mm"][0]


@pytest.mark.parametrize("humidity", [0.4, 0.5, 0.505, 0.65, 0.8, 0.9])
def test_the_depth_stays_near_that_of_fib_34(humidity):
    k_e = ((1 - humidity**5) / (1 - 0.65**5)) ** 2.5
    assert depth(humidity) == pytest.approx(SHARP_DEPTH * np.sqrt(k_e), rel=0.12)


def test_the_depth_at_65_percent_is_that_with_saettas_factor():
    # Saetta's 2.5 (h − 0.5) is 0.375 there, and a case without a humidity has no factor.
    rates = {"portlandite_rate": 0.375 * 1e-3, "csh_rate": 0.375 * 2e-4}
    slowed = {f"carbonation.{key}": f"{rate} m3/(kg*s)" for key, rate in rates.items()}
    by_saetta = summary(CARBONATION, slowed)["carbonation_depth_mm"][0]
    assert depth(0.65) == pytest.approx(by_saetta, rel=0.002)


def test_a_partly_carbonated_zone_is_no_initiation_while_the_ph_is_high():
    slow = {
        "carbonation.portlandite_rate": "2e-7 m3/(kg*s)",
        "carbonation.csh_rate": "2e-8 m3/(kg*s)",
        "reinforcement.cover": "3 mm",
        "probes": {"steel": ["3 mm"]},
    }
    found = summary(CARBONATION, slow)
    # The portlandite used would fill a sharp front far deeper than the cover.
    assert found["probes"]["steel"]["carbonation_degree"][0] > 0.02
    assert found["probes"]["steel"]["ph"][0] > 11.5
    assert found["initiation_yr"] is None
