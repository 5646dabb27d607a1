"""A result says only what its run supports, and names the little-known inputs that decide it."""

import numpy as np
import pytest

import covercrete
from helpers import LANGMUIR, STEEL, case, lognormal, summary

WETTED = {
    **STEEL,
    **LANGMUIR,
    "concrete.porosity": 0.12,
    "reinforcement.cover": "25 mm",
    "moisture": {"law": "van-genuchten", "initial": 0.95},
    "exposure.chloride": None,
    "exposure.solution": "19 g/L",
    "exposure.humidity": 0.7,
    "exposure.wet": {"law": "cycle", "period": "28 d", "fraction": 0.1},
    "analysis.duration": "15 yr",
    "analysis.report_at": None,
}
WALL = {
    "geometry": {"shape": "rectangle", "width": "150 mm", "height": "1500 mm"},
    "exposure.faces": "left",
    "exposure.wet": {"law": "tide", "low": "900 mm", "high": "1300 mm"},
    "analysis.accuracy": 0.05,
}


def warned_keys(found):
    return {warning["key"]: warning["text"] for warning in found["warning_records"]}


def test_steel_that_holds_only_its_initial_content_gets_no_equivalent_formula():
    deep = {"chloride.initial": "0.4 kg/m3", "reinforcement.cover": "150 mm"}
    found = summary(WETTED, deep, {"analysis.duration": "2 yr"})
    assert "equivalent_erf" not in found
    assert any("no equivalent erf formula" in text for text in found["assumptions"])


def test_a_tidal_profile_leads_to_the_steel_that_corrodes_first(tmp_path):
    result = covercrete.run(case(WETTED, WALL), tmp_path / "out")
    found = result.summary
    place = found["worst_location"]
    assert found["profile_starts_mm"][place][1] >= 900
    profile = result.table("profiles").to_dataframe().reset_index().dropna()
    profile = profile[profile.location == place]
    at_steel = np.interp(25, profile.depth_mm, profile.chloride_kg_m3)
    assert at_steel == pytest.approx(found["steel"][place]["chloride_kg_m3"][-1], rel=0.03)
    assert "leads to the worst point" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_band_round_coupled_profiles_comes_from_the_coupled_model_or_not_at_all():
    banded = {
        "chloride.diffusivity": lognormal("1e-12 m2/s", 1e-3),
        "analysis.prediction_band": True,
        "analysis.duration": "5 yr",
    }
    found = summary(WETTED, banded, {"probes": {"p": ["10 mm"]}})
    upper = found["prediction_band"]["probes"]["p"]["chloride_kg_m3"]["upper"]
    assert upper == pytest.approx(found["probes"]["p"]["chloride_kg_m3"], rel=0.05)
    found = summary(WETTED, WALL, banded)
    assert "prediction_band" not in found
    assert "no prediction band" in warned_keys(found)["analysis.prediction_band"]


def test_a_crust_that_was_left_to_lie_is_warned_of_with_its_range():
    windless = {"exposure.chloride_transfer": "1e-8 m/s", "exposure.solution": "60 g/L"}
    found = summary(WETTED, windless)
    windy = summary(WETTED, windless, {"exposure.crust_half_life": "2 d"})
    ends = found["input_ranges"]["exposure.crust_half_life"]["initiation_yr"]
    assert ends == pytest.approx([windy["initiation_yr"], found["initiation_yr"]], rel=0.05)
    assert f"{ends[0]:.3g} yr" in warned_keys(found)["exposure.crust_half_life"]
    assert "exposure.crust_half_life" not in warned_keys(windy)


def test_compare_gives_the_range_of_initiation_over_the_initial_humidity():
    ranges = covercrete.compare(case(WETTED)).summary["input_ranges"]
    runs = [summary(WETTED, {"moisture.initial": end})["initiation_yr"] for end in (0.8, 0.98)]
    assert ranges["moisture.initial"]["initiation_yr"] == pytest.approx(runs, rel=0.05)
    assert ranges["geometry.thickness"]["values"] == ["250 mm", "1000 mm"]
