import numpy as np
import pytest
from scipy import stats
from scipy.special import erfcinv
from verification.rows import YEAR

import covercrete
from covercrete.limit_states.judge import Judge
from covercrete.model import SteelState
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.random_field import corroded_share
from covercrete.reliability.workers import Workers
from helpers import ERF, RECTANGLE, STEEL, case, initiation, lognormal, normal, summary

# With these two, the logarithm of the initiation time is normal, so every answer is known.
SCATTER = {
    "reinforcement.cover": lognormal("50 mm", 0.15),
    "chloride.diffusivity": lognormal("1e-12 m2/s", 0.4),
}
BASE = (STEEL, ERF, SCATTER)
COVER, DIFFUSIVITY = np.sqrt(np.log1p([0.15**2, 0.4**2]))
SPREAD = np.hypot(2 * COVER, DIFFUSIVITY)
MEDIAN = 0.05**2 * np.exp(DIFFUSIVITY**2 / 2 - COVER**2) / (4e-12 * erfcinv(0.24) ** 2) / YEAR
METHODS = [
    "monte-carlo",
    "latin-hypercube",
    "sobol",
    "form",
    "sorm",
    "importance-sampling",
    "subset",
]


def exact_beta(years, spread=SPREAD):
    return np.log(MEDIAN / np.asarray(years)) / spread


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", ["erf", "numerical"])
def test_every_method_on_every_model_finds_the_exact_curve(method, model):
    """The second time has already failed at the means, and the initial content has no effect."""
    idle = {"concrete.density": normal("2350 kg/m3", "50 kg/m3")}
    found = initiation(
        *BASE,
        idle,
        {
            "analysis.model": model,
            "analysis.report_at": ["10 yr", "50 yr"],
            "reliability.method": method,
        },
    )
    assert exact_beta(50) < 0
    assert found["beta"] == pytest.approx(
        exact_beta([10, 50]), abs=0.01 if "orm" in method else 0.035
    )
    assert found["service_life_yr"] == pytest.approx(MEDIAN * np.exp(-1.3 * SPREAD), rel=0.015)
    assert found["model_runs"] > 0
    if "factors" in found:
        assert list(found["factors"][0].values()) == pytest.approx(
            [0, -2 * COVER / SPREAD, DIFFUSIVITY / SPREAD], abs=0.02
        )


@pytest.mark.parametrize(
    "method", ["monte-carlo", "latin-hypercube", "sobol", "importance-sampling", "subset"]
)
def test_confidence_intervals_cover_the_truth(method):
    from covercrete.limit_states.judge import Judge
    from covercrete.model_choice import physical_model
    from covercrete.reliability.point_methods import point_curve
    from covercrete.reliability.sampling import sample
    from covercrete.reliability.workers import Workers

    built = case(
        *BASE, {"analysis.duration": "12 yr", "reliability": {"method": method, "samples": 4096}}
    )
    judge, truth, hits = Judge(built, physical_model(built)), stats.norm.cdf(-exact_beta(12)), 0
    for seed in range(40):
        settings = built.reliability.but(seed=seed)
        if method in METHODS[:3]:
            curve = sample(judge, settings, Workers(1)).curves["initiation"]
        else:
            curve = point_curve(judge, "initiation", settings, Workers(1), 12 * YEAR)
        hits += curve.lower[-1] <= truth <= curve.upper[-1]
        assert curve.upper[-1] - curve.lower[-1] < 0.5 * truth
    assert hits >= 34


def test_the_same_seed_gives_the_same_answer_on_any_number_of_threads():
    direct = {"analysis.model": "numerical", "reliability": {"samples": 3000, "surrogate": "none"}}
    one, three = (initiation(*BASE, direct, threads=count) for count in (1, 3))
    assert one == three
    assert one != initiation(*BASE, direct, {"reliability.seed": 2})


def test_zero_failures_is_reported_as_a_bound(tmp_path):
    found = covercrete.run(
        case(*BASE, {"analysis.duration": "1 yr", "reliability.samples": 1000}), tmp_path / "out"
    )
    level = found.summary["reliability"]["initiation"]
    assert (level["pf"], level["beta"]) == ([0], [None])
    assert level["pf_upper"] == pytest.approx([1 - 0.025**0.001])
    assert "β &gt; 2.68" in (tmp_path / "out" / "report.html").read_text()


def test_samples_outside_their_range_are_set_to_the_limit_and_counted():
    found = summary(
        STEEL,
        ERF,
        {
            "reinforcement.cover": normal("20 mm", "20 mm"),
            "reliability": {},
            "analysis.duration": "1 s",
        },
    )
    assert found["sampling"]["out_of_range"]["reinforcement.cover"] == pytest.approx(
        1e5 * stats.norm.cdf(-1), rel=0.002
    )
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(
        [stats.norm.cdf(-1)], rel=0.002
    )
    assert "nearest limit" in found["warnings"][0]


def test_samples_that_cannot_be_solved_are_counted_as_failed():
    pipe = {"shape": "circle", "diameter": "400 mm", "inner_diameter": normal("200 mm", "100 mm")}
    changes = {
        "geometry": pipe,
        "exposure.faces": "outer",
        "analysis.duration": "1 d",
        "reliability": {"samples": 320, "surrogate": "none"},
    }
    found = summary(STEEL, changes)
    assert found["sampling"]["unsolved"] == pytest.approx(320 * stats.norm.cdf(-2), abs=5)
    assert found["reliability"]["initiation"]["pf"][0] >= found["sampling"]["unsolved"] / 320 > 0


def test_a_search_that_does_not_converge_is_an_error():
    unreachable = {"exposure.chloride": "1 kg/m3", "reliability.method": "form"}
    with pytest.raises(covercrete.SolveError, match="did not converge"):
        summary(*BASE, unreachable)


def test_correlation_follows_the_exact_law_for_lognormals():
    pairs = [{"between": ["reinforcement.cover", "chloride.diffusivity"], "value": 0.6}]
    covariance = np.log1p(0.6 * 0.15 * 0.4)
    found = initiation(*BASE, {"reliability": {"method": "form", "correlations": pairs}})
    assert found["beta"] == pytest.approx(
        [exact_beta(50, np.sqrt(SPREAD**2 - 4 * covariance))], abs=1e-3
    )


def test_contradictory_correlations_are_refused():
    keys = [*SCATTER, "exposure.chloride"]
    pairs = [{"between": [keys[k], keys[k - 1]], "value": -0.7} for k in range(3)]
    with pytest.raises(covercrete.InputError, match="not positive definite"):
        summary(
            *BASE,
            {"exposure.chloride": lognormal("10 kg/m3", 0.1), "reliability.correlations": pairs},
        )


def test_konecnys_target_is_stricter_below_fifty_years():
    found = initiation(
        *BASE, {"analysis.report_at": ["10 yr", "50 yr"], "reliability.target": "konecny"}
    )
    assert found["target_pf"] == pytest.approx([1 - 0.75**0.2, 0.25])
    life = found["service_life_yr"]
    assert stats.norm.cdf(-exact_beta(life)) == pytest.approx(1 - 0.75 ** (life / 50), rel=0.02)


def test_sensitivity_measures_match_their_exact_values():
    at_median = {
        "analysis.duration": f"{MEDIAN} yr",
        "reliability.sensitivity": ["one-at-a-time", "form", "sobol"],
    }
    found, share = summary(*BASE, at_median)["sensitivity"]["initiation"], (2 * COVER / SPREAD) ** 2
    assert found["form"]["reinforcement.cover"]["share"] == pytest.approx(share, abs=1e-3)
    indices = found["sobol"]["reinforcement.cover"]
    assert [indices["first"], indices["total"]] == pytest.approx(
        [2 / np.pi * np.arcsin(share), 1 - 2 / np.pi * np.arcsin(1 - share)], abs=0.03
    )
    thinner = MEDIAN * np.exp(-2 * COVER - DIFFUSIVITY**2 / 2)
    assert found["one-at-a-time"]["reinforcement.cover"]["reached_yr"][0] == pytest.approx(
        thinner, rel=1e-3
    )


def test_an_own_limit_state_runs_by_sampling_and_by_form():
    def halfway(state, inputs):
        return inputs("reinforcement.critical_chloride") / 2 - state.chloride

    exact = exact_beta(20 * (erfcinv(0.12) / erfcinv(0.24)) ** 2)
    for method in ("sobol", "form"):
        found = summary(
            *BASE,
            {"analysis.duration": "20 yr", "reliability.method": method},
            limit_states={"halfway": halfway},
        )
        assert found["reliability"]["halfway"]["beta"] == pytest.approx([exact], abs=0.01)


@pytest.mark.parametrize(("curvature", "is_warned_of"), [(0.05, False), (3.0, True)])
def test_a_large_correction_by_sorm_is_warned_of(curvature, is_warned_of):
    """For this parabola, Hohenbichler's formula moves β = 1 by 0.05 or by 0.7."""

    def parabola(state, inputs):
        along, across = (inputs(key) for key in ("reinforcement.cover", "chloride.transfer_factor"))
        margin = 1 + (along - 0.05) / 0.005 + curvature * ((across - 1) / 0.1) ** 2
        return margin + 0 * state.chloride

    scatter = {
        "reinforcement.cover": normal("50 mm", "5 mm"),
        "chloride.transfer_factor": normal(1.0, 0.1),
        "reliability.method": "sorm",
    }
    warnings = summary(STEEL, ERF, scatter, limit_states={"parabola": parabola})["warnings"]
    assert any("SORM differ" in text and "parabola" in text for text in warnings) == is_warned_of


def test_field_solves_run_one_a_sample_in_worker_processes():
    corner = {
        "analysis.accuracy": 0.02,
        "reliability": {"samples": 48, "surrogate": "none"},
        "analysis.duration": "20 yr",
    }
    direct, exact = (
        initiation(STEEL, SCATTER, RECTANGLE, corner, model, threads=2) for model in ({}, ERF)
    )
    assert direct["pf"] == pytest.approx(exact["pf"], abs=1.5 / 48)


def test_a_random_process_has_the_mean_variance_and_correlation_asked_for():
    seasons = {"law": "sine", "mean": "10 degC", "amplitude": "8 K"}
    process = {"law": "random", "mean": seasons, "sd": "3 K", "correlation_time": "4 month"}
    built = case(
        {
            "exposure.temperature": process,
            "chloride.activation_energy": "40 kJ/mol",
            "analysis.duration": "3 yr",
        }
    )
    space = InputSpace(built, built.noise_sizes)
    batch, months = (
        space.batch(np.random.default_rng(0).standard_normal((40_000, space.dimension))),
        np.arange(36) + 0.5,
    )
    paths = built.exposure[0].temperature.at(batch, months * YEAR / 12)
    assert paths.mean(axis=0) == pytest.approx(283.15 + 8 * np.sin(months * np.pi / 6), abs=0.07)
    assert paths.std(axis=0) == pytest.approx(3, rel=0.02)
    assert np.corrcoef(paths.T)[10, 10:20] == pytest.approx(np.exp(-np.arange(10) / 4), abs=0.02)


def test_pf_under_a_random_process_is_that_of_first_passage():
    process = {
        "law": "random",
        "mean": "1.4 kg/m3",
        "sd": "0.5 kg/m3",
        "correlation_time": "1 h",
        "step": "1 yr",
    }
    bare = {
        "reinforcement.cover": "0 mm",
        "exposure.chloride": process,
        "analysis.duration": "10 yr",
        "reliability.samples": 8000,
    }
    assert initiation(STEEL, bare)["pf"] == pytest.approx([1 - stats.norm.cdf(2) ** 10], abs=0.015)


def test_the_share_of_a_surface_that_corrodes():
    def share(length):
        field = {
            "length": "20 m",
            "correlation_lengths": dict.fromkeys(SCATTER, length),
            "members": 1000,
        }
        return summary(*BASE, {"analysis.duration": "20 yr", "reliability.field": field})[
            "corroded_share"
        ]

    patchy, even, pf = share("0.2 m"), share("100000 m"), stats.norm.cdf(-exact_beta(20))
    assert patchy["expected"] == pytest.approx([pf], abs=0.005)
    assert patchy["pf_anywhere"] == [1]
    assert even["pf_anywhere"] == pytest.approx([pf], abs=0.04)


def test_a_random_field_counts_its_unsound_points_and_refuses_too_many():
    field = {
        "length": "20 m",
        "correlation_lengths": {"reinforcement.cover": "1 m"},
        "members": 400,
    }
    built = case(STEEL, SCATTER, {"reliability.field": field})

    class Unsound:
        """It fails for a known share of the covers, and extrapolates for the thickest tenth."""

        batch_size = 4096

        def __init__(self, share):
            self.share = share

        def at_steel(self, batch, times):
            rank = stats.norm.cdf(np.log(batch("reinforcement.cover") / 0.05) / COVER + COVER / 2)
            flags = {"failed": rank < self.share, "extrapolated": rank > 0.9}
            return SteelState(times, ("side",), np.zeros((1, 1, len(times))), **flags)

    def assessed(share):
        with Workers(1) as workers:
            return corroded_share(Judge(built, Unsound(share)), built.reliability.field, 1, workers)

    found = assessed(0.03)
    counts = vars(found.summary.corroded_share)
    points = counts["members"] * counts["points"]
    assert [counts["unsolved"] / points, *counts["expected"]] == pytest.approx([0.03] * 2, rel=0.2)
    assert counts["extrapolated"] / points == pytest.approx(0.1, rel=0.2)
    assert len(found.warnings) == 2
    with pytest.raises(covercrete.SolveError, match="points of the random field could not be"):
        assessed(0.08)
