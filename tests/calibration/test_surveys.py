"""Surveys: the scatter between places, groups and trends, and studies on the updated state."""

import tomllib

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, erfcinv
from verification import surveys
from verification.rows import YEAR
from verification.surveys import DEPTHS, Truth, content, life, member, written

import covercrete
from covercrete.values.keys import changed
from helpers import CASES, ERF, STEEL, case, command_in_process, lognormal, normal, summary

QUAY = Truth((12, 6e-13), (0.3, 0.5))
TODAY = {"observations": {"age": "30 yr"}, "analysis.duration": "100 yr"}
TARGET_PF = stats.norm.cdf(-1.3)


def surveyed(folder, count, *changes, truth=QUAY):
    """The case, and the true values at its cores."""
    places = truth.places(count, np.random.default_rng(0))
    built = member(written(content(*places[:, :, None], DEPTHS), folder))
    for change in changes:
        built = changed(built, change)
    return built, places


def table(folder, header, rows, **keys):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / "t.csv").write_text("\n".join(lines))
    return {"file": folder / "t.csv", **keys}


def cores(folder, places, labels, **keys):
    """`labels` has a value for each core under each header."""
    rows = [
        (*(values[k] for values in labels.values()), k, 1000 * x, content(*place, x))
        for k, place in enumerate(places)
        for x in DEPTHS
    ]
    header = ",".join([*labels, "core", "depth (mm)", "chloride (kg/m3)"])
    return {"format": 1, "profiles": [table(folder, header, rows, **{"age": "30 yr", **keys})]}


def test_many_cores_keep_their_scatter_as_student_s_prediction_does(tmp_path):
    built, places = surveyed(tmp_path, 40, TODAY, {"reliability.samples": 20_000})
    logarithms = np.log(places)
    new = stats.multivariate_t(logarithms.mean(axis=1), np.cov(logarithms) * 1.025, df=38, seed=1)
    expected = np.quantile(life(*np.exp(new.rvs(200_000).T)), TARGET_PF)
    found = covercrete.run(built).summary["updating"]["after"]["initiation"]
    assert found["service_life_yr"] == pytest.approx(expected, rel=0.05)
    assert expected < 0.55 * life(*np.exp(logarithms.mean(axis=1)))


def test_ninety_percent_intervals_hold_nine_new_cores_in_ten():
    generator = np.random.default_rng(0)
    rows = [surveys.coverage(surveys.random_truth(generator), 12, generator) for _ in range(12)]
    assert np.mean([list(row.values()) for row in rows], axis=0) == pytest.approx(0.9, abs=0.05)


def test_with_one_core_the_scatter_is_the_stated_one(tmp_path):
    stated = {"fit.scatter": {"diffusivity": 0.2, "surface_chloride": 0.8}}
    found = covercrete.fit(surveyed(tmp_path, 1, stated)[0]).summary["fit"]["groups"][0]
    covs = [found[key]["scatter_cov"] for key in ("diffusivity_m2_s", "surface_chloride_kg_m3")]
    assert covs == pytest.approx([0.2, 0.8], rel=0.1)


def test_groups_are_judged_apart_and_the_worst_is_written_with_its_scatter(tmp_path):
    places = np.tile(QUAY.places(8, np.random.default_rng(0)).T, (2, 1))
    places[8:, 1] *= 3
    built = cores(tmp_path, places, {"zone": ["dry"] * 8 + ["wet"] * 8}, group_by="zone")
    found = covercrete.fit(built, tmp_path / "out").summary["fit"]
    medians = [1e13 * group["diffusivity_m2_s"]["median"] for group in found["groups"]]
    median, spread = 1e13 * stats.gmean(places[:8, 1]), np.log(places[:8, 1]).std(ddof=1)
    assert medians == pytest.approx([median, 3 * median], rel=0.04)
    assert found["governing_group"] == "wet"
    fitted = tomllib.loads((tmp_path / "out" / "fitted.toml").read_text("utf-8"))
    assert fitted["chloride"]["diffusivity"]["cov"] > spread
    assert covercrete.check(tmp_path / "out" / "fitted-1-dry.toml")["inputs"]


def test_a_trend_with_height_is_found_and_its_worse_end_governs(tmp_path):
    heights = np.linspace(0, 4, 9)
    places = np.c_[15 * 0.7**heights, np.full(9, 6e-13)]
    built = cores(tmp_path, places, {"height (m)": heights}, trend="height")
    group = covercrete.fit(built).summary["fit"]["groups"][0]
    surface = group["surface_chloride_kg_m3"]
    assert (group["height"], surface["median"], surface["trend_factor"]) == pytest.approx(
        (0, 15, 0.7), rel=0.02
    )


def test_an_outlier_is_named_and_kept(tmp_path):
    places = Truth((12, 6e-13), (0.1, 0.1)).places(10, np.random.default_rng(0)).T
    places[4, 1] *= 4
    found = covercrete.fit(cores(tmp_path, places, {})).summary
    assert [core["name"] for core in found["fit"]["profiles"] if core["is_outlier"]] == ["4"]
    assert found["fit"]["groups"][0]["count"] == 10


def test_two_structures_are_not_one_concrete_at_two_ages(tmp_path):
    labels = {"bridge": "AABB", "age (yr)": [10, 10, 30, 30]}
    found = covercrete.fit(cores(tmp_path, [(12, 6e-13)] * 4, labels, age=None)).summary["fit"]
    assert "ageing_exponent" not in found
    assert [1e13 * core["diffusivity_m2_s"] for core in found["profiles"]] == pytest.approx(
        [18, 18, 6, 6], rel=1e-3
    )


def test_an_update_keeps_structures_and_their_ages_apart(tmp_path):
    labels = {"bridge": "AAAABB", "age (yr)": [10, 10, 30, 30, 30, 30]}
    profile = cores(tmp_path, [(12, 6e-13)] * 6, labels, age=None)["profiles"][0]
    found = covercrete.run(changed(member(profile), TODAY)).summary
    assert list(found["updating"]["groups"]) == ["A, 10 yr", "A, 30 yr", "B"]
    assert "from an age of 10 yr to 30 yr" in found["warnings"][0]


def test_the_example_is_fitted_though_it_has_a_sweep():
    found = covercrete.fit(CASES / "survey.toml").summary
    assert found["fit"]["governing_group"] == "splash"
    assert any(text.startswith("[sweep] is used only by") for text in found["warnings"])


def test_a_table_s_options_reach_the_case_and_its_errors_name_them(tmp_path):
    rows = [(zone, 1000 * x, content(8, 6e-13, x) + 0.4) for zone in "ab" for x in DEPTHS]
    file = table(tmp_path, "zone,x (mm),result", rows)["file"]
    words = ["fit", file, "--out", tmp_path / "out", "--age", "30 yr", "--initial", "fit"]
    assert "with --chloride-column" in command_in_process(*words).stderr
    more = ["--chloride-column", "result", "--chloride-unit", "kg/m3", "--where", "zone=a"]
    assert "Background content (kg/m³): 0.4 " in command_in_process(*words, *more).stdout


def test_carbonation_depths_update_as_student_s_prediction_does(tmp_path):
    depths = 15 * np.exp(0.3 * np.random.default_rng(0).standard_normal(60))
    changes = {
        "chloride": None,
        "carbonation": {
            "front": "sharp",
            "diffusivity": lognormal("2e-8 m2/s", 1.0),
            "capacity": "80 kg/m3",
        },
        "exposure": [{"faces": "front", "co2": "8e-4 kg/m3"}],
        "reinforcement.cover": "30 mm",
        "profiles": [table(tmp_path, "carbonation depth (mm)", depths[:, None], age="30 yr")],
        "reliability.samples": 20_000,
        "observations.carbonation_error": "0.2 mm",
    }
    found = summary(ERF, TODAY, changes)["updating"]["after"]["initiation"]
    logarithms = np.log(depths)
    deep = np.exp(stats.t(59, logarithms.mean(), logarithms.std(ddof=1) * 1.008).isf(TARGET_PF))
    assert found["service_life_yr"] == pytest.approx(30 * (30 / deep) ** 2, rel=0.05)


def test_the_share_found_corroding_becomes_the_probability_today(tmp_path):
    seen = {"observations.corroding_share": 0.3, "observations.corroding_share_error": 0.02}
    threshold = {"reinforcement.critical_chloride": lognormal("1.5 kg/m3", 0.5)}
    found = covercrete.run(surveyed(tmp_path, 6, TODAY, seen, threshold)[0]).summary["updating"]
    assert found["after"]["initiation"]["pf_today"] == pytest.approx(0.3, abs=0.03)


def test_design_starts_from_the_updated_inputs(tmp_path):
    built, places = surveyed(tmp_path, 40, TODAY, {"reliability.samples": 20_000})
    logarithms = np.log(places)
    new = stats.multivariate_t(logarithms.mean(axis=1), np.cov(logarithms) * 1.025, df=38, seed=1)
    surface, diffusivity = np.exp(new.rvs(200_000).T)
    reach = 2000 * erfcinv(surveys.THRESHOLD / surface) * np.sqrt(diffusivity * 100 * YEAR)
    assert covercrete.design(built).summary["required_cover_mm"] == pytest.approx(
        np.quantile(reach, 1 - TARGET_PF), rel=0.03
    )


def test_costs_are_today_s_values_on_the_updated_forecast():
    observed = {"age": "10 yr", "covers": ["40 mm"] * 4, "cover_error": "0.1 mm"}
    cost = {"first": 50, "first_at": "20 yr", "repair": 100, "discount_rate": 0.03}
    changes = {
        "reinforcement.cover": normal("50 mm", "8 mm"),
        "reliability.samples": 2000,
        "observations": observed,
        "cost": cost | {"repair_life": "100 yr"},
    }
    years = (0.04 / 2 / erfcinv(0.24)) ** 2 / 1e-12 / YEAR
    assert summary(STEEL, ERF, changes)["cost"]["total"] == pytest.approx(
        50 * 1.03**-10 + 100 * 1.03 ** (10 - years), rel=0.005
    )


def test_works_to_come_leave_the_past_alone_and_others_draw_a_warning(tmp_path):
    coating = {"life": "40 yr"}
    alternatives = {
        "nothing": {},
        "later": {"exposure.1.coating": coating | {"age": "30 yr"}},
        "always": {"exposure.1.coating": coating},
    }
    changes = {"sweep.alternatives": alternatives, "reliability.samples": 1000}
    found = covercrete.run(surveyed(tmp_path, 4, TODAY, changes)[0]).summary
    nothing, later, _ = found["sweep"]["rows"]
    assert later["initiation_pf"] < nothing["initiation_pf"]
    warned = [text for text in found["warnings"] if "before the observations" in text]
    assert [text.partition(":")[0] for text in warned] == ["Sweep (always)"]


def test_run_gives_its_error_against_profiles_of_a_staged_programme(tmp_path):
    """After 28 days the face is sealed, so the chloride spreads by the half-space's kernel."""
    depths, fine = np.array([3, 9, 15]) / 1000, np.linspace(0, 0.06, 3001)
    first = 10 * erfc(fine / (2 * np.sqrt(1e-11 * 28 * 86400)))
    kernel = stats.norm(0, np.sqrt(2e-11 * 140 * 86400)).pdf
    later = [np.trapezoid(first * (kernel(x - fine) + kernel(x + fine)), fine) for x in depths]
    rows = [(168, 1000 * x, value + 0.5) for x, value in zip(depths, later, strict=True)]
    changes = {
        "chloride.diffusivity": "1e-11 m2/s",
        "exposure": [{"faces": "front", "chloride": "10 kg/m3", "until": "28 d"}],
        "analysis": {"duration": "168 d"},
        "profiles": [table(tmp_path, "age (d),depth (mm),chloride (kg/m3)", rows)],
    }
    found = covercrete.run(case(changes)).summary["measured"]["chloride"]
    assert (found["mean_error_kg_m3"], found["rms_error_kg_m3"]) == pytest.approx(
        (-0.5, 0.5), abs=0.02
    )


def test_the_example_s_table_is_the_synthetic_one():
    shipped = (CASES / "data" / "synthetic-survey.csv").read_text("utf-8")
    assert shipped.strip() == surveys.example_table()
