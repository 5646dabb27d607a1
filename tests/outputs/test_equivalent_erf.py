"""What a run with wetting and drying hands back to the designer."""

import numpy as np
import pytest
from scipy.special import erfc, erfcinv
from verification.rows import YEAR

import covercrete
from covercrete.outputs.equivalent_erf import Target
from helpers import case

FLOODED = {
    "concrete.porosity": 0.12,
    "chloride.diffusivity": "1e-11 m2/s",
    "moisture": {"law": "van-genuchten", "initial": 0.9},
    "reinforcement": {"cover": "25 mm", "critical_chloride": "1 kg/m3"},
    "exposure": [
        {
            "faces": "front",
            "solution": "19 g/L",
            "humidity": 0.8,
            "wet": {"law": "cycle", "period": "28 d", "fraction": 0.25},
        }
    ],
    "analysis": {"duration": "2 yr", "report_at": ["1 yr", "2 yr"], "accuracy": 0.02},
    "probes": {"skin": ["1 mm"]},
}
SHORT = {"analysis": {"duration": "100 d", "accuracy": 0.05}, "reinforcement.cover": "6 mm"}
FREE = {"reinforcement": {"cover": "25 mm", "critical_free_chloride": "8 g/L"}}


@pytest.mark.parametrize(("exponent", "shift"), [(0.0, 0.012), (0.4, 0.004), (0.3, 0.0)])
def test_known_inputs_are_recovered(exponent, shift):
    def exact(depth, time):
        spread = 8e-13 * (100 * YEAR) ** exponent * time ** (1 - exponent)
        return 0.2 + 8.8 * erfc(np.maximum(depth - shift, 0) / np.sqrt(4 * spread + 1e-300))

    times = 100 * YEAR * np.linspace(0, 1, 200) ** 2
    depths, ages = map(np.ravel, np.meshgrid(np.linspace(0, 0.13, 60), [20 * YEAR, 100 * YEAR]))
    profiles = np.column_stack([depths, ages, exact(depths, ages)])
    found = Target(0.05, 2.0, times, exact(0.05, times), profiles).fitted()
    assert found.convection_depth == pytest.approx(shift, abs=1e-4)
    assert (found.content, found.diffusivity * 1e13) == pytest.approx((9, 8), rel=0.005)
    assert found.exponent == pytest.approx(exponent, abs=0.002)


def test_the_convection_depth_is_no_shallower_than_the_peak():
    # Below its peak at 10 mm this is an erf from the surface, which a free fit would return.
    def content(depth, time):
        return 9 * erfc(depth / np.sqrt(4e-12 * time + 1e-300)) * np.minimum(depth / 0.01, 1)

    times, depths = 50 * YEAR * np.linspace(0, 1, 200), np.linspace(0, 0.13, 131)
    profiles = np.column_stack([depths, 0 * depths + times[-1], content(depths, times[-1])])
    found = Target(0.05, 2.0, times, content(0.05, times), profiles).fitted()
    assert found.convection_depth == pytest.approx(0.01, abs=1e-4)
    start = (0.05 / erfcinv(2 / 9)) ** 2 / 4e-12
    assert found.at(np.array(0.05), np.array(start)) == pytest.approx(2.0, rel=0.005)


@pytest.mark.parametrize(
    ("changes", "key"), [({}, "chloride_kg_m3"), (FREE, "free_chloride_g_l")], ids=["total", "free"]
)
def test_the_written_case_runs_and_has_the_stated_errors(changes, key, tmp_path):
    result = covercrete.run(case(FLOODED, changes))
    result.save(tmp_path / "out", report=False)
    pde, found = result.summary, result.summary["equivalent_erf"]["side"]
    formula = covercrete.run(covercrete.load_case(tmp_path / "out" / found["file"])).summary
    late = 100 * (formula["initiation_yr"] / pde["initiation_yr"] - 1)
    high = 100 * (np.divide(formula["steel"]["side"][key], pde["steel"]["side"][key]) - 1)
    assert found["initiation_error_percent"] == pytest.approx(late)
    assert found["steel_error_percent"] == pytest.approx(high)
    assert abs(late) < 1
    assert any("more than 10 % off" in each for each in pde["warnings"]) == (abs(high[-1]) > 10)
    below = (25 - found["convection_depth_mm"]) / 1000
    by_hand = found[key] * erfc(below / np.sqrt(4 * found["diffusivity_m2_s"] * 2 * YEAR))
    assert formula["steel"]["side"][key][-1] == pytest.approx(by_hand, rel=1e-3)


def test_the_envelope_of_a_face_is_that_of_its_exposure(tmp_path):
    result = covercrete.run(case(FLOODED, {"probes": {"face": ["0 mm"]}}))
    late = result.table("probes").sel(probe="face", time_yr=slice(0.5, 1.5))
    assert late.lowest_humidity.values == pytest.approx(0.8, abs=0.002)
    assert late.highest_humidity.values == pytest.approx(1.0, abs=0.002)
    assert late.mean_humidity.values == pytest.approx(0.25 + 0.75 * 0.8, abs=0.02)
    steel = result.table("steel")
    assert (steel.highest_chloride_kg_m3 >= steel.chloride_kg_m3 - 1e-9).all()
    result.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "The equivalent erf formula" in page
    assert "every one was followed in full" in page
    assert "Estimated numerical error" in page and "the aim is 8.0%" in page


def test_compare_shows_the_salt_effect_and_hysteresis_apart():
    options = {**SHORT, "moisture.salt_effect": True, "moisture.hysteresis": {}}
    effects = covercrete.compare(case(FLOODED, options)).summary["compare"]["effects"]
    assert [each["effect"] for each in effects][-3:] == ["moisture", "salt effect", "hysteresis"]
    salty = covercrete.run(case(FLOODED, SHORT, {"moisture.salt_effect": True})).summary
    assert effects[-2]["initiation_yr"] == pytest.approx(salty["initiation_yr"])
