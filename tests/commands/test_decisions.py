"""One verdict, limits on any input, cover schedules, the map of erf, and the design point."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import covercrete
from covercrete.laws.constants import YEAR
from helpers import case, command_in_process, lognormal, normal, summary, write_case

PIER = {
    "probes": None,
    "chloride": {"diffusivity": lognormal("5e-13 m2/s", 0.3)},
    "exposure": [{"faces": "front", "chloride": "6 kg/m3"}],
    "reinforcement": {"cover": normal("60 mm", "6 mm"), "critical_chloride": "2.1 kg/m3"},
    "analysis": {"model": "erf", "duration": "100 yr", "report_at": ["25 yr", "50 yr"]},
    "reliability": {"samples": 20000},
}
SIGMA = np.sqrt(np.log1p(0.09))


def reach(diffusivity, years=100):
    return 2 * np.sqrt(diffusivity * years * YEAR) * special.erfcinv(0.35)


def exact_beta(mean=5e-13, cover=(0.06, 0.006)):
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    chances = stats.norm.cdf(reach(mean * np.exp(SIGMA * nodes - SIGMA**2 / 2)), *cover)
    return -special.ndtri(np.average(chances, weights=weights))


@pytest.mark.parametrize("method", [{}, {"reliability": {"method": "form"}}])
def test_the_verdict_is_on_the_design_life_and_not_on_the_last_report(method, tmp_path):
    verdict = summary(PIER, method)["verdict"]
    assert verdict["beta"] == pytest.approx(exact_beta(), abs=0.04)
    assert (verdict["meets_target"], verdict["age_yr"]) == (False, 100)
    assert (verdict["limit_state"], verdict["location"]) == ("initiation", "side")
    words = "run", write_case(tmp_path, PIER, method), "--out", tmp_path / "out"
    first = command_in_process(*words).stdout.splitlines()[0]
    assert first.startswith("Verdict: initiation does not meet") and "at 100 yr" in first


def test_the_verdict_uses_the_observations_and_there_is_one_beta_before_them():
    readings = [f"{x:.2f} mm" for x in stats.norm.ppf((np.arange(200) + 0.5) / 200, 55, 6)]
    changes = {
        "reinforcement.cover": normal("85 mm", "10 mm"),
        "observations": {"age": "1 yr", "covers": readings, "cover_error": "0.1 mm"},
    }
    found = summary(PIER, changes)
    prior = found["reliability"]["initiation"]
    assert prior["meets_target"] and prior["is_before_updating"]
    assert found["updating"]["before"]["initiation"]["beta"] == prior["beta"]
    assert found["verdict"]["uses_observations"] and not found["verdict"]["meets_target"]
    assert found["verdict"]["beta"] == pytest.approx(exact_beta(cover=(0.055, 0.006)), abs=0.05)


def test_the_limit_state_that_is_furthest_short_decides_unless_one_is_named():
    later = {"propagation.period": "1 yr", "reliability.target_beta": 0.5}
    assert summary(PIER, later)["verdict"]["limit_state"] == "cracking"
    named = summary(PIER, later, {"reliability.limit_state": "initiation"})["verdict"]
    assert (named["limit_state"], named["meets_target"]) == ("initiation", True)


@pytest.mark.parametrize("method", ["form", "importance-sampling", "subset"])
def test_the_cost_does_not_depend_on_the_method(method):
    cost = {"first": 0, "repair": 1000, "discount_rate": 0.03}
    changes = {"chloride.diffusivity.mean": "3e-12 m2/s", "cost": cost}
    generator = np.random.default_rng(0)
    shape = (40000, 25)
    diffusivities = 3e-12 * np.exp(SIGMA * generator.standard_normal(shape) - SIGMA**2 / 2)
    ages = np.cumsum((generator.normal(0.06, 0.006, shape) / reach(diffusivities, 1)) ** 2, axis=1)
    exact = 1000 * np.mean(np.sum((ages < 100) * 1.03**-ages, axis=1))
    settings = {"method": method} | ({} if method == "form" else {"samples": 1000})
    found = summary(PIER, changes, {"reliability": settings})["cost"]["total"]
    assert found == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("start", ["5e-13 m2/s", "1e-14 m2/s", "1 in2/yr"])
def test_the_largest_diffusivity_keeps_its_cov(start):
    changes = {"design.find": "chloride.diffusivity", "chloride.diffusivity.mean": start}
    found = covercrete.design(case(PIER, changes)).summary
    exact = 1e-13 * optimize.brentq(lambda x: exact_beta(1e-13 * x) - 1.3, 1, 9)
    assert found["required_value"] == pytest.approx(exact, rel=0.015)
    design, fractile = found["design"], np.exp(1.645 * SIGMA - SIGMA**2 / 2)
    assert design["characteristic_value"] == pytest.approx(exact * fractile, rel=0.015)
    assert (design["bound"], design["unit"]) == ("at most", start.split()[1])
    shown = [float(design[key].split()[0]) for key in ("characteristic", "value")]
    assert shown[0] / shown[1] == pytest.approx(fractile, rel=0.01)
    assert found["verdict"]["meets_target"]


@pytest.mark.parametrize("key", ["concrete.water_cement", "parameters.mix.migration"])
def test_a_limit_on_the_mix_gives_the_target_when_it_is_built(key):
    mix = {
        "format": 1,
        "parameters": {"mix": {"cement": "CEM III/B"}},
        "concrete": {"water_cement": 0.45, "binder_content": "360 kg/m3"},
        "geometry": {"shape": "slab", "thickness": "600 mm"},
        "reinforcement": {"cover": "75 mm"},
        "exposure": [{"faces": "front", "class": "XS3", "temperature": "12 degC"}],
        "analysis": {"duration": "50 yr", "model": "erf"},
        "reliability": {"samples": 10000},
    }
    is_tested = key.endswith("migration")
    start = covercrete.load_case(mix, {key: "3e-12 m2/s" if is_tested else 0.45})
    found = covercrete.design(covercrete.load_case(start, {"design.find": key})).summary
    value = f"{found['required_value']} m2/s" if is_tested else found["required_value"]
    built = covercrete.run(covercrete.load_case(start, {key: value, "reliability.seed": 5})).summary
    assert built["verdict"]["beta"] == pytest.approx(1.3, abs=0.05)
    assert ("characteristic" in found["design"]) == is_tested


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("chloride.difusivity", 'has no "chloride.difusivity"'),
        ("chloride.initial", "give it a value to start from"),
        ("geometry.shape", "is not one number"),
        ("geometry.thickness", "is met by no value"),
    ],
)
def test_an_input_that_cannot_be_found_is_explained(key, words):
    with pytest.raises(covercrete.CovercreteError, match=words):
        covercrete.design(case(PIER, {"design.find": key, "reliability.samples": 1000}))


def test_run_checks_a_cover_by_partial_factors():
    factors = {
        "reliability": None,
        "partial_factors": {"diffusivity": 1.5, "cover_margin": "10 mm"},
    }
    needed = 1000 * reach(1.5 * 5e-13) + 10
    for cover, meets in ((needed + 0.2, True), (needed - 0.2, False)):
        verdict = summary(PIER, factors, {"reinforcement.cover": f"{cover} mm"})["verdict"]
        assert (verdict["method"], verdict["meets_target"]) == ("partial factors", meets)


def test_the_schedule_adopts_the_greater_cover_but_the_codes_where_it_is_dry():
    member = {
        "format": 1,
        "parameters": {"mix": {}},
        "concrete": {"water_cement": 0.55, "binder_content": "320 kg/m3"},
        "geometry": {"shape": "slab", "thickness": "900 mm"},
        "reinforcement": {"cover": "40 mm"},
        "exposure": [{"faces": "front", "class": "XC1", "temperature": "15 degC"}],
        "analysis": {"duration": "50 yr", "model": "erf"},
        "reliability": {"samples": 2000},
        "sweep": {"values": {"exposure.class": ["XC1", "XC2", "XS3"]}},
    }
    found = covercrete.design(member).summary
    dry, wet, tidal = found["sweep"]["rows"]
    # EN 1992-1-1:2004, table 4.4N for class S4, and 10 mm for deviation.
    assert [row["code_cover_mm"] for row in (dry, wet, tidal)] == [25, 35, 55]
    assert dry["nominal_cover_mm"] > dry["adopted_cover_mm"] == 25
    assert wet["nominal_cover_mm"] < wet["adopted_cover_mm"] == 35
    assert tidal["nominal_cover_mm"] == tidal["adopted_cover_mm"] > 70
    assert "XC1" in dry["adopted_by"] and "chloride" in tidal["adopted_by"]
    assert any("(XS3)" in text and "slag" in text for text in found["warnings"])
    outside = {"faces": "back", "class": "XC2", "temperature": "15 degC"}
    wall = member | {"exposure": [*member["exposure"], outside], "sweep": None}
    assert covercrete.design(wall).summary["design"]["adopted_cover_mm"] == 35


SQUARE = {
    "reliability": None,
    "geometry": {"shape": "rectangle", "width": "1500 mm", "height": "1500 mm"},
    "exposure.1.faces": "all",
    "chloride.diffusivity": "5e-13 m2/s",
    "reinforcement.cover": "60 mm",
    "analysis": {"duration": "20 yr", "accuracy": 0.01},
}


def corner_ratio(threshold):
    return (special.erfinv(np.sqrt(1 - threshold / 6)) / special.erfcinv(threshold / 6)) ** 2


def test_compare_follows_both_models_past_the_duration_and_maps_their_lives(tmp_path):
    values = {
        "reinforcement.critical_chloride": ["1.2 kg/m3", "2.1 kg/m3"],
        "reinforcement.cover": ["50 mm", "70 mm"],
    }
    result = covercrete.compare(case(PIER, SQUARE, {"sweep.values": values}), tmp_path / "out")
    compared = result.summary["compare"]
    assert compared["is_safe"] is False
    assert compared["life_ratio"] == pytest.approx(corner_ratio(2.1), rel=0.02)
    for table in (
        result.table("erf_map"),
        covercrete.load_result(tmp_path / "out").table("erf_map"),
    ):
        assert tuple(table.dims) == tuple(values)
        at = table.sel({"reinforcement.critical_chloride": 1.2, "reinforcement.cover": 70})
        lives = at["formula_initiation_yr"] / at["pde_initiation_yr"]
        assert float(lives) == pytest.approx(corner_ratio(1.2), rel=0.02)
    assert (tmp_path / "out" / "erf_map.pdf").read_bytes().startswith(b"%PDF")


def test_models_that_never_start_corrosion_are_not_compared(tmp_path):
    changes = {"reliability": None, "reinforcement.critical_chloride": "7 kg/m3"}
    words = "compare", write_case(tmp_path, PIER, changes), "--out", tmp_path / "out"
    assert "was not compared" in command_in_process(*words).stdout
    assert covercrete.load_result(tmp_path / "out").summary["compare"]["is_safe"] is None


def test_at_the_design_point_the_threshold_just_reaches_the_steel():
    changes = {"analysis": {"duration": "100 yr"}}
    result = covercrete.run(case(PIER, changes))

    def distance(u):
        cover = reach(5e-13 * np.exp(SIGMA * u - SIGMA**2 / 2))
        return np.hypot(u, (cover - 0.06) / 0.006)

    assert result.summary["design_point"]["distance"] == pytest.approx(
        optimize.minimize_scalar(distance).fun, abs=0.02
    )
    at_steel = result.table("design_point_steel")["chloride_kg_m3"].values.max()
    assert at_steel == pytest.approx(2.1, rel=0.02)
    assert {"profiles", "profiles at the design point"} <= result.plots().keys()
    assert "design_point" not in summary(PIER, changes, {"report.design_point": False})


OBSERVED = {"observations": {"age": "30 yr", "covers": ["60 mm", "57 mm", "64 mm", "59 mm"]}}
LATER_WORKS = {
    "cost": {"first": 10, "repair": 50, "discount_rate": 0.02},
    "exposure.1.coating": {"age": "50 yr", "life": "20 yr"},
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (OBSERVED | {"observations.covers.2": "570 mm"}, "the reading 570 mm lies far"),
        (OBSERVED | LATER_WORKS, 'add cost.first_at = "50 yr"'),
        ({"partial_factors.critical_chloride": 0.8}, "is under 1"),
        (
            {"exposure.1.faces": "all", "design.find": "reinforcement.face_covers.back"},
            "the rest at 60 mm",
        ),
    ],
)
def test_what_would_mislead_a_decision_draws_a_warning(changes, words):
    assert any(words in text for text in covercrete.check(case(PIER, changes))["warnings"])
    assert not any(words in text for text in covercrete.check(case(PIER, OBSERVED))["warnings"])


def test_a_design_for_initiation_says_that_it_misses_a_later_target():
    found = covercrete.design(case(PIER, {"propagation.period": "1 yr"})).summary
    assert found["verdict"]["meets_target"]
    assert any("misses the target for cracking" in text for text in found["warnings"])


def test_an_updated_verdict_keeps_nothing_of_the_one_before():
    """Too few samples show that the thick cover which was found meets so strict a target."""
    changes = {
        "reinforcement.cover": normal("60 mm", "30 mm"),
        "reliability": {"samples": 1000, "target_beta": 4},
        "observations": {"age": "1 yr", "covers": ["130 mm", "131 mm", "129 mm"]},
    }
    found = summary(PIER, changes)
    assert found["reliability"]["initiation"]["meets_target"] is False
    assert (found["verdict"]["meets_target"], found["verdict"]["location"]) == (None, None)
