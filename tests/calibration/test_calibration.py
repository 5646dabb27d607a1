import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import erfc, erfcinv
from verification.rows import YEAR

import covercrete
from covercrete.calibration.points import Points
from covercrete.calibration.profile_fits import fit_formula
from helpers import ERF, LANGMUIR, STEEL, case, command_in_process, lognormal, normal, summary

DEPTHS = np.arange(2.5, 50, 5)


def truth(depths, years=10):
    return 6 * erfc(np.asarray(depths) / (2000 * np.sqrt(1.5e-12 * years * YEAR)))


def profile(folder, depths, contents, **keys):
    rows = "".join(f"{depth},{content}\n" for depth, content in zip(depths, contents, strict=True))
    (folder / "core.csv").write_text(f"depth (mm),chloride (kg/m3)\n{rows}")
    return {"profiles": [{"file": str(folder / "core.csv"), "age": "10 yr", **keys}]}


def fitted(tables, out=None):
    return covercrete.fit({"format": 1, **tables}, out).summary


def test_ninety_percent_intervals_cover_the_truth_ninety_percent_of_the_time():
    generator, hits = np.random.default_rng(0), []
    for _ in range(500):
        noisy = truth(DEPTHS) + 0.2 * generator.standard_normal(len(DEPTHS))
        found = fit_formula(
            Points(np.array([DEPTHS, DEPTHS]) / 1000, np.full(len(DEPTHS), 10 * YEAR), noisy),
            0.0,
            "erf",
        )
        hits.append(
            [
                low < true < high
                for (low, high), true in zip(found.intervals.values(), (6, 1.5e-12), strict=True)
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.035)


def test_layers_are_fitted_as_means_over_their_thickness(tmp_path):
    tops = range(0, 60, 15)
    found = fitted(
        profile(
            tmp_path,
            [f"{top}-{top + 15}" for top in tops],
            [quad(truth, top, top + 15)[0] / 15 for top in tops],
        )
    )["fit"]
    assert (found["surface_chloride_kg_m3"], 1e12 * found["diffusivity_m2_s"]) == pytest.approx(
        (6, 1.5), rel=1e-4
    )


def test_the_convection_zone_is_found_from_the_peak_and_the_fit_runs(tmp_path):
    found = fitted(
        profile(tmp_path, DEPTHS, truth(DEPTHS) * np.r_[0.3, 0.6, np.ones(8)]), tmp_path / "out"
    )["fit"]
    assert (
        found["profiles"][0]["from_depth_mm"],
        1e12 * found["diffusivity_m2_s"],
    ) == pytest.approx((12.5, 1.5))
    again = covercrete.load_case(tmp_path / "out" / "fitted.toml", {"probes": {"p": ["30 mm"]}})
    assert covercrete.run(again).summary["probes"]["p"]["chloride_kg_m3"][0] == pytest.approx(
        truth(30, 50), rel=1e-4
    )


def test_data_that_cannot_determine_a_parameter_say_so(tmp_path):
    found = fitted(profile(tmp_path, [5, 10, 15, 20], [3.0, 2.9, 3.05, 2.95], from_depth="0 mm"))
    assert found["fit"]["intervals"]["diffusivity_m2_s"] is None
    assert "do not determine diffusivity" in found["warnings"][0]


def test_carbonation_depths_give_the_rate_and_a_case_that_has_it(tmp_path):
    (tmp_path / "fronts.csv").write_text("age (yr),carbonation depth (mm)\n4,7\n9,10.5\n25,17.5\n")
    assert fitted({"profiles": [{"file": tmp_path / "fronts.csv"}]}, tmp_path / "out")["fit"][
        "carbonation_rate_mm_per_root_yr"
    ] == pytest.approx(3.5)
    assert covercrete.run(tmp_path / "out" / "fitted.toml").summary["carbonation_depth_mm"][
        1
    ] == pytest.approx(35, rel=1e-4)


def test_parameters_of_the_pde_are_fitted_and_twins_are_called_undetermined(tmp_path):
    data = profile(tmp_path, DEPTHS, truth(DEPTHS))
    keys = ["chloride.diffusivity", "exposure.chloride"]
    found = covercrete.fit(case(data, {"fit.parameters": keys}), tmp_path / "out").summary["fit"][
        "parameters"
    ]
    assert [found[keys[0]]["value"] * 1e12, found["exposure.1.chloride"]["value"]] == pytest.approx(
        [1.5, 6], rel=0.003
    )
    assert covercrete.check(tmp_path / "out" / "fitted.toml")["inputs"]
    twins = covercrete.fit(
        case(
            data,
            LANGMUIR,
            {
                "chloride.transfer_factor": 1.0,
                "fit.parameters": [*keys, "chloride.transfer_factor"],
            },
        )
    )
    assert twins.summary["fit"]["parameters"][keys[0]]["interval"] is None


def test_a_table_is_fitted_straight_from_the_command_line(tmp_path):
    profile(tmp_path, DEPTHS, truth(DEPTHS))
    words = "fit", tmp_path / "core.csv", "--out", tmp_path / "out"
    assert "--age" in command_in_process(*words).stderr
    assert "1.5e−12" in command_in_process(*words, "--age", "10 yr").stdout


def test_cover_readings_update_as_the_conjugate_normal_does():
    observed = {
        "age": "10 yr",
        "covers": ["38 mm", "44 mm", "41 mm", "37 mm"],
        "cover_error": "3 mm",
        "cover_scatter": "4 mm",
    }
    found = summary(
        STEEL,
        ERF,
        {
            "reinforcement.cover": normal("50 mm", "8 mm"),
            "reliability": {},
            "observations": observed,
        },
    )["updating"]
    variance = 1 / (1 / 64 + 4 / 25)
    mean, sd = variance * (50 / 64 + 160 / 25), np.sqrt(variance + 16)
    after = found["after"]["inputs"]["reinforcement.cover"]
    assert (after["mean"], after["sd"]) == pytest.approx((mean, sd), rel=0.015)
    life = ((mean - 1.3 * sd) / 2000 / erfcinv(0.24)) ** 2 / 1e-12 / YEAR
    assert found["after"]["initiation"]["remaining_life_yr"] == pytest.approx(life - 10, abs=0.2)


@pytest.mark.parametrize("model", ["erf", "numerical"])
def test_where_all_places_are_alike_a_profile_updates_as_the_conjugate_normal_does(model, tmp_path):
    prior = {
        "exposure.chloride": normal("8 kg/m3", "1.5 kg/m3"),
        "chloride.diffusivity": "1.5e-12 m2/s",
        "analysis.model": model,
    }
    observed = {
        "observations": {
            "age": "10 yr",
            "chloride_error": "0.5 kg/m3",
            "scatter": {"exposure.chloride": 0},
        },
        "reliability.samples": 5000,
    }
    after = summary(STEEL, prior, observed, profile(tmp_path, DEPTHS, truth(DEPTHS)))["updating"][
        "after"
    ]["inputs"]["exposure.1.chloride"]
    weight = np.sum((truth(DEPTHS) / 6) ** 2) / 0.25
    assert after["mean"] == pytest.approx((8 / 2.25 + 6 * weight) / (1 / 2.25 + weight), rel=0.005)
    assert after["sd"] == pytest.approx((1 / 2.25 + weight) ** -0.5, rel=0.05)


def test_no_corrosion_yet_conditions_on_survival():
    observed = {"observations": {"age": "25 yr", "no_corrosion_until": "25 yr"}, "reliability": {}}
    found = summary(STEEL, ERF, {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.5)}, observed)[
        "updating"
    ]
    life = stats.lognorm(
        np.sqrt(np.log(1.25)), scale=np.sqrt(1.25) * 0.05**2 / (4e-12 * erfcinv(0.24) ** 2) / YEAR
    )
    assert found["after"]["initiation"]["pf"] == pytest.approx(
        [1 - life.sf(50) / life.sf(25)], abs=0.01
    )
    assert found["before"]["initiation"]["remaining_life_yr"] == 0


def test_cores_are_fitted_under_the_exposure_that_they_came_from(tmp_path):
    faces = [{"faces": "front", "chloride": "1 kg/m3"}, {"faces": "back", "chloride": "6 kg/m3"}]
    changes = {"exposure": faces, "fit.parameters": ["chloride.diffusivity"]}
    with pytest.raises(covercrete.InputError, match="which exposure was cored"):
        covercrete.fit(case(changes, profile(tmp_path, DEPTHS, truth(DEPTHS))))
    found = covercrete.fit(case(changes, profile(tmp_path, DEPTHS, truth(DEPTHS), exposure=2)))
    assert 1e12 * found.summary["fit"]["parameters"]["chloride.diffusivity"][
        "value"
    ] == pytest.approx(1.5, rel=0.003)


def test_a_sweep_lists_the_updated_forecast():
    observed = {"age": "10 yr", "covers": ["40 mm"] * 4, "cover_error": "0.1 mm"}
    changes = {
        "reinforcement.cover": normal("50 mm", "8 mm"),
        "reliability.samples": 2000,
        "observations": observed,
        "sweep.values": {"chloride.diffusivity": ["0.5e-12 m2/s", "1e-12 m2/s"]},
    }
    rows = summary(STEEL, ERF, changes)["sweep"]["rows"]
    life = (0.04 / 2 / erfcinv(0.24)) ** 2 / 1e-12 / YEAR
    assert [row["initiation_remaining_life_yr"] for row in rows] == pytest.approx(
        [2 * life - 10, life - 10], abs=0.3
    )
