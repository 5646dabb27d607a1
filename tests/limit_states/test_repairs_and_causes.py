"""The corrosion rate follows its cause, and a repair behind the bars mends what it should."""

import numpy as np
import pytest
from scipy import special

import covercrete
from covercrete.laws.constants import YEAR
from helpers import case, lognormal, summary

DECK = {
    "probes": None,
    "chloride": {"diffusivity": "2e-12 m2/s"},
    "exposure": [{"faces": "front", "chloride": "8 kg/m3"}],
    "reinforcement": {"cover": "40 mm", "critical_chloride": "2.4 kg/m3"},
    "propagation": {"bar_diameter": "16 mm", "first_crack": "alonso", "rate": "1 uA/cm2"},
    "analysis": {"duration": "40 yr", "report_at": ["25 yr", "30 yr", "40 yr"]},
}
START = (0.04 / 2 / special.erfcinv(0.3)) ** 2 / 2e-12 / YEAR
TO_CRACK = (7.53 + 9.32 * 40 / 16) / 11.6  # years at 1 µA/cm², by Alonso's law
DEEP = {"repairs": [{"age": "25 yr", "depth": "160 mm"}]}
CARBONATED = {
    "probes": None,
    "chloride": None,
    "carbonation": {"front": "sharp", "diffusivity": "3e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure": [{"faces": "front", "co2": "0.0008 kg/m3", "temperature": "20 degC"}],
    "reinforcement": {"cover": "20 mm"},
    "propagation": {"bar_diameter": "12 mm", "first_crack": "alonso"},
    "analysis": {"duration": "300 yr", "model": "erf"},
}
CRACKING_LOSS = 7.53 + 9.32 * 20 / 12  # µm


def section_left(years):
    return (1 - 0.0116 * years / 8) ** 2


@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({}, 2),
        ({"exposure.1.class": "XC3"}, 2),
        ({"exposure.1.class": "XC4"}, 5),
        ({"exposure.1.class": "XC1"}, 0.1),
        ({"propagation.carbonation_rate": "1 uA/cm2"}, 11.6),
        ({"propagation.rate": "2 uA/cm2", "exposure.1.class": "XC4"}, 23.2),
    ],
)
def test_carbonated_steel_corrodes_at_the_rate_of_its_class(changes, rate):
    found = summary(CARBONATED, changes)
    assert found["cracking_yr"] - found["initiation_yr"] == pytest.approx(
        CRACKING_LOSS / rate, 1e-4
    )
    source = found["damage"]["rate_sources"]["carbonation"]
    assert source.startswith("fib Model Code 2020") == (rate < 10)


def test_chloride_has_the_rate_of_its_class_or_else_vu_and_stewarts():
    own = {"propagation.rate": None, "concrete.water_cement": 0.5}
    tidal = {"exposure.1.class": "XS3", "exposure.1.temperature": "20 degC"}
    vu_stewart = 37.8 * 0.5**-1.64 / 40
    for changes, rate in (
        ({}, vu_stewart),
        (tidal, 50 / 11.6),
        (tidal | {"propagation.rate_error": {"mean": 1}}, vu_stewart),
    ):
        found = summary(DECK, own, changes)["damage"]["corrosion_rate_ua_cm2"]
        assert found == pytest.approx(rate, rel=1e-4)


def test_carbonated_steel_corrodes_faster_once_chloride_reaches_it():
    salted = {
        "chloride": {"diffusivity": "2e-13 m2/s"},
        "exposure.1.chloride": "8 kg/m3",
        "reinforcement": {
            "cover": "20 mm",
            "critical_chloride": "2.4 kg/m3",
            "criterion": "either",
        },
        "propagation.chloride_rate": "1 uA/cm2",
    }
    found = summary(CARBONATED, salted)
    front = 0.02**2 * 80 / (2 * 3e-8 * 0.0008) / YEAR
    salt = (0.02 / 2 / special.erfcinv(0.3)) ** 2 / 2e-13 / YEAR
    assert front < salt < front + CRACKING_LOSS / 2
    exact = salt + (CRACKING_LOSS - 2 * (salt - front)) / 11.6
    assert found["cracking_yr"] == pytest.approx(exact, rel=0.002)


def test_a_repair_behind_the_bars_stops_corrosion_and_removes_the_cracks():
    damage = summary(DECK, DEEP)["damage"]
    assert damage["crack_width_mm"][0] > 0.3
    assert damage["crack_width_mm"][1] == 0
    years = [25 - START, 25 - START, 40 - 2 * START]
    assert 1 - np.array(damage["section_left"]) == pytest.approx(
        1 - section_left(np.array(years)), 0.01
    )


@pytest.mark.parametrize(
    "measure",
    [
        {"repairs": [{"age": "25 yr", "depth": "50 mm"}]},
        {"exposure.1.coating": {"age": "25 yr", "life": "50 yr"}},
        {"exposure.1.faces": "all", "repairs": [DEEP["repairs"][0] | {"faces": "back"}]},
    ],
    ids=["to the bar's middle", "coating", "another face"],
)
def test_a_lesser_measure_leaves_corrosion_running(measure):
    damage = summary(DECK, measure)["damage"]
    assert damage["section_left"][-1] == pytest.approx(section_left(40 - START), abs=1e-3)
    assert np.all(np.diff(damage["crack_width_mm"]) > 0)


SCATTERED = {"chloride.diffusivity": lognormal("2e-12 m2/s", 0.4)}
OBSERVED = {
    "reinforcement.cover": {"dist": "normal", "mean": "40 mm", "sd": "0.01 mm"},
    "observations": {"age": "25 yr", "covers": ["40 mm"]},
}


def lives():
    sigma = np.sqrt(np.log1p(0.16))
    normals = special.ndtri((np.arange(20000) + 0.5) / 20000)
    return START / np.exp(sigma * normals - sigma**2 / 2) + TO_CRACK


@pytest.mark.parametrize("surrogate", ["none", "chaos"])
def test_damage_that_is_mended_today_no_longer_counts_and_is_not_paid_for(surrogate):
    cost = {"first": 25, "repair": 60, "discount_rate": 0.03, "repair_life": "100 yr"}
    changes = {"reliability": {"samples": 2000, "surrogate": surrogate}, "cost": cost}
    found = summary(DECK, DEEP, SCATTERED, OBSERVED, changes)
    assert found["surrogate"]["kind"] == ("none" if surrogate == "none" else "polynomial chaos")
    exact = [np.mean(lives() < years) for years in (25, 5, 15)]
    assert found["reliability"]["cracking"]["pf"] == pytest.approx(exact, abs=0.025)
    assert found["verdict"]["limit_state"] == "cracking"
    assert found["verdict"]["pf"] == pytest.approx(exact[-1], abs=0.035)
    new_damage = 60 * np.mean((lives() < 15) * 1.03 ** -lives())
    assert found["cost"]["total"] == pytest.approx(25 + new_damage, abs=1.5)


def test_a_point_method_follows_a_repair_too():
    changes = {"reliability.method": "form", "propagation": {"period": f"{TO_CRACK} yr"}}
    found = summary(DECK, DEEP, SCATTERED, OBSERVED, changes)["reliability"]["cracking"]
    assert found["pf"][-1] == pytest.approx(np.mean(lives() < 15), abs=0.03)


def test_damage_before_a_planned_repair_misses_the_target_and_is_paid_for():
    cost = {"first": 0, "repair": 1, "discount_rate": 0, "repair_life": "100 yr"}
    found = summary(DECK, DEEP, SCATTERED, {"reliability.samples": 2000, "cost": cost})
    before, after = np.mean(lives() < 25), np.mean(lives() < 15)
    assert found["verdict"]["pf"] == pytest.approx(before, abs=0.01)
    assert found["cost"]["expected_repairs"] == pytest.approx(before + after, abs=0.02)


def test_the_cheapest_year_is_the_last_that_meets_the_target():
    """Only the first stage can fail before the repair, and putting it off saves interest."""
    changes = {
        "analysis": {"duration": "17 yr"},
        "reliability": {"samples": 2000, "target_pfs": {"cracking": 0.2}},
        "cost": {"first": 100, "repair": 1, "discount_rate": 0.05},
        "design.find": "repairs.1.age",
        "repairs": [{"age": "5 yr", "depth": "160 mm"}],
    }
    found = covercrete.design(case(DECK, SCATTERED, changes)).summary
    year = int(np.quantile(lives(), 0.2))
    assert found["required_value"] == pytest.approx(year * YEAR)
    assert found["verdict"]["meets_target"]
    assert found["cost"]["first"] == pytest.approx(100 * 1.05**-year)
