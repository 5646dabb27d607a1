"""Surrogates where the chloride does not fall with depth, and the check that finds them out."""

import numpy as np
import pytest
from scipy import linalg, special, stats
from verification.rows import ROOT

import covercrete
from covercrete.laws.constants import YEAR
from covercrete.surrogates import similarity, time_scaling
from covercrete.surrogates.training import Trainer
from helpers import ERF, RECTANGLE, STEEL, case, initiation, lognormal, normal, summary

SAVED = ROOT / "tests" / "surrogates-1.0.0"
SHARES = (np.arange(2000) + 0.5) / 2000
CHAOS = {"reliability": {"samples": 8000, "surrogate": "chaos"}}
OVERLAY = {
    "concrete.porosity": 0.1,
    "chloride.diffusivity": lognormal("4e-12 m2/s", 0.3),
    "chloride.binding": {"isotherm": "linear", "alpha": 0.5},
    "materials.overlay.chloride.binding": {"isotherm": "linear", "alpha": 0.02},
    "layers": [{"material": "overlay", "thickness": "50 mm"}],
    "exposure": [{"faces": "front", "solution": "18 g/L"}],
    "reinforcement": {"cover": normal("55 mm", "8 mm"), "critical_chloride": "2.4 kg/m3"},
    "analysis.report_at": ["25 yr", "50 yr"],
}


def jacket_pf():
    """By images: 70 mm of clean concrete over 2 kg/m³, under 4 kg/m³."""
    covers = stats.norm.ppf(SHARES, 0.045, 0.006)[:, None]
    lengths = 2 * np.sqrt(1e-12 * YEAR * np.array([1, 10, 20]))
    entered, behind, image = (
        special.erfc(x / lengths) for x in (covers, 0.07 - covers, 0.07 + covers)
    )
    return np.mean(4 * entered + behind - image >= 1.4, axis=0)


def overlay_pf(years, thickness_sd):
    """The series for a layer on a half-space, by Laplace transform, in the free chloride."""
    normals = special.ndtri(stats.qmc.Sobol(3, rng=1).random(2**15)).T
    spread = np.sqrt(np.log1p(0.3**2))
    diffusivity = 4e-12 * np.exp(spread * normals[0] - spread**2 / 2)
    x, layer = 0.055 + 0.008 * normals[1], 0.05 + thickness_sd * normals[2]
    outer, inner = 0.1 + 0.02, 0.1 + 0.5  # total over free chloride
    ratio, n = np.sqrt(inner / outer), np.arange(20)[:, None]
    echo = (ratio - 1) / (ratio + 1)

    def front(path):
        return echo**n * special.erfc(path / np.sqrt(0.4 * diffusivity / outer * years * YEAR))

    within = front(2 * n * layer + x) - echo * front((2 * n + 2) * layer - x)
    beyond = 2 / (1 + ratio) * front((2 * n + 1) * layer + ratio * (x - layer))
    return np.mean(18 * np.where(x < layer, outer * within, inner * beyond).sum(axis=0) >= 2.4)


def repair_pf():
    """Cells of 0.5 mm, exact in time. At 5 years a mortar that binds little replaces 60 mm."""
    width = 5e-4
    x = width * (np.arange(600) + 0.5)
    flow = np.eye(600, k=1) + np.eye(600, k=-1) - np.diag(np.r_[3, np.full(598, 2), 1])

    def history(free, storage, years):
        rates, modes = linalg.eigh(0.1 * 4e-12 / width**2 * flow, np.diag(storage))
        amplitudes = modes.T @ (storage * (free - 18))
        times = YEAR * np.linspace(0, years, 200)
        return 18 + modes @ (amplitudes[:, None] * np.exp(rates[:, None] * times))

    old, repaired = np.full(600, 0.6), np.where(x < 0.06, 0.12, 0.6)
    before = history(1.0 / old, old, 5)
    after = history(np.where(x < 0.06, 0, before[:, -1]), repaired, 45)
    peaks = np.maximum(old * before.max(axis=1), repaired * after.max(axis=1))
    return np.mean(np.interp(stats.norm.ppf(SHARES, 0.055, 0.008), x, peaks) >= 2.4)


def test_a_clean_jacket_over_contaminated_concrete_has_its_exact_pf():
    section = {
        "geometry": {"shape": "rectangle", "width": "400 mm", "height": "400 mm"},
        "exposure.faces": "bottom",
        "reliability.surrogate": "auto",
    }
    found = covercrete.run(covercrete.load_case(SAVED / "jacket.toml", section), threads=1).summary
    assert found["surrogate"]["pde_solves"] == 1
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(jacket_pf(), abs=0.01)


@pytest.mark.parametrize("thickness", ["50 mm", normal("50 mm", "5 mm")], ids=["fixed", "random"])
def test_an_overlay_that_binds_little_has_its_exact_pf(thickness):
    fewer = {"layers.1.thickness": thickness, "reliability.most_solves": 80}
    found = summary(OVERLAY, CHAOS, fewer, threads=1)
    exact = [overlay_pf(years, 0.005 * isinstance(thickness, dict)) for years in (25, 50)]
    assert found["surrogate"]["responses"] == ["profile"]
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(exact, abs=0.012)


def test_a_repair_over_initial_chloride_agrees_with_an_independent_solver():
    repair = {
        "chloride.diffusivity": "4e-12 m2/s",
        "chloride.initial": "1 kg/m3",
        "materials.overlay.chloride.initial": "0 kg/m3",
        "layers": None,
        "repairs": [{"age": "5 yr", "depth": "60 mm", "material": "overlay"}],
    }
    assert initiation(OVERLAY, CHAOS, repair)["pf"][-1] == pytest.approx(repair_pf(), abs=0.01)


def test_the_check_finds_the_depth_reached_out_where_it_does_not_hold(monkeypatch):
    kinds = Trainer.kinds_to_try
    monkeypatch.setattr(Trainer, "kinds_to_try", lambda self: kinds(self) and (False,))
    few = {"reliability.most_solves": 40}
    forced = summary(OVERLAY, CHAOS, few)
    assert forced["surrogate"]["beta_error"] > 0.5
    assert any("may move β" in warning for warning in forced["warnings"])

    monkeypatch.setattr("covercrete.surrogates.choice._CHEAP_SECONDS", 0.0)
    chosen = summary(OVERLAY, CHAOS, few, {"reliability.surrogate": "auto"})
    assert any("Every sample is solved" in note for note in chosen["assumptions"])
    pf = chosen["reliability"]["initiation"]["pf"][-1]
    assert pf == pytest.approx(overlay_pf(50, 0.0), abs=0.012)


def test_a_reduction_that_does_not_hold_is_set_aside(monkeypatch):
    """As if a new feature had been left out of the reduction's conditions."""
    ramp = {
        "exposure.chloride": {"law": "ramp", "value": "5 kg/m3", "over": "45 yr"},
        "reinforcement.cover": normal("35 mm", "7 mm"),
        "reliability.samples": 4000,
    }
    monkeypatch.setattr(similarity, "is_reducible", lambda case: True)
    found = summary(STEEL, ramp)
    assert found["surrogate"]["kind"] == "none"
    exact = initiation(STEEL, ramp, ERF)["pf"]
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(exact, abs=0.01)


SALT = {"faces": "front", "chloride": "5 kg/m3"}
WORN = {"life": "10 yr", "age": "5 yr", "applications": 2}
TIDE = {"law": "tide", "low": "0 mm", "high": "200 mm"}
SEA = {"faces": "left", "solution": "20 g/L", "humidity": 0.8, "wet": TIDE}
POROUS = {"concrete.porosity": 0.1}


@pytest.mark.parametrize(
    "changes",
    [
        {"chloride.diffusivity_factor": {"of": "age", "at": ["0 yr", "50 yr"], "values": [1, 2]}},
        {**POROUS, "chloride.binding": covercrete.law(lambda free_chloride: free_chloride / 5)},
        {"exposure": [SALT | {"until": "20 yr"}]},
        {"exposure": [SALT | {"from": "20 yr"}]},
        {"exposure": [SALT | {"coating": WORN}]},
        {"exposure": [SALT, {"faces": "back", "humidity": 0.6}]},
        {**RECTANGLE, **POROUS, "exposure": [SEA]},
    ],
    ids=["factor", "isotherm", "until", "from", "coating", "dry back face", "tide"],
)
def test_what_one_clock_cannot_follow_is_neither_paced_nor_reduced(changes):
    assert similarity.is_reducible(case(STEEL))
    assert not time_scaling.is_time_separable(case(STEEL, changes))
    assert not similarity.is_reducible(case(STEEL, changes))


def test_salting_that_stops_has_its_exact_pf():
    """By Duhamel's principle. The content at the steel peaks after the salting has stopped."""
    stops = {
        "chloride.diffusivity": "1e-12 m2/s",
        "exposure": [SALT | {"until": "20 yr"}, SALT | {"from": "20 yr", "chloride": "0 kg/m3"}],
        "reinforcement": {"cover": normal("35 mm", "6 mm"), "critical_chloride": "1.8 kg/m3"},
        "analysis": {"duration": "50 yr"},
    }
    covers, years = stats.norm.ppf(SHARES, 0.035, 0.006)[:, None], np.linspace(20.01, 50, 300)
    on, off = (special.erfc(covers / np.sqrt(4e-12 * YEAR * t)) for t in (years, years - 20))
    exact = np.mean(5 * (on - off).max(axis=1) >= 1.8)
    assert initiation(stops, CHAOS)["pf"][-1] == pytest.approx(exact, abs=0.01)


def saved_run(name, changes=()):
    untrained = dict.fromkeys(("reliability.surrogate", "reliability.most_solves"))
    changes = untrained | {"reliability.surrogate_file": f"{name}.npz"} | dict(changes)
    return covercrete.run(covercrete.load_case(SAVED / f"{name}.toml", changes)).summary


@pytest.mark.parametrize(
    ("name", "reference"),
    [("ramp", ERF), ("coupled", {"reliability.samples": 320})],
)
def test_a_sound_surrogate_of_version_1_0_0_is_still_used(name, reference):
    found = saved_run(name)
    assert found["surrogate"]["pde_solves"] == 0
    assert not any("surrogate" in warning for warning in found["warnings"])
    direct = saved_run(
        name, {**reference, "reliability.surrogate": "none", "reliability.surrogate_file": None}
    )
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(
        direct["reliability"]["initiation"]["pf"], abs=0.015
    )


def sharp_front_pf():
    capacity = 300 * (0.594 * 0.26 + 0.386 * 0.61)
    return [stats.norm.cdf(np.sqrt(2 * 5e-8 * 0.0008 * 50 * YEAR / capacity), 0.038, 0.006)]


@pytest.mark.parametrize(
    ("name", "exact"), [("jacket", jacket_pf), ("estimated-capacity", sharp_front_pf)]
)
def test_a_wrong_surrogate_of_version_1_0_0_is_replaced_and_named(name, exact):
    found = saved_run(name)
    assert any(f"{name}.npz was not used" in warning for warning in found["warnings"])
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(exact(), abs=0.015)


def test_a_saved_profile_serves_another_cover(tmp_path):
    case = covercrete.load_case(SAVED / "jacket.toml", {"reinforcement.cover.mean": "60 mm"})
    covercrete.run(case, tmp_path / "out")
    found = saved_run("jacket", {"reliability.surrogate_file": tmp_path / "out" / "surrogate.npz"})
    assert found["surrogate"]["pde_solves"] == 0
    assert found["reliability"]["initiation"]["pf"] == pytest.approx(jacket_pf(), abs=0.005)


def test_sobol_indices_say_that_unsolved_samples_count_as_failed(monkeypatch):
    solve = similarity.SimilarityModel.at_steel

    def fails_under_thin_cover(self, batch, times):
        state = solve(self, batch, times)
        return type(state)(**vars(state) | {"failed": batch("reinforcement.cover") < 0.05})

    monkeypatch.setattr(similarity.SimilarityModel, "at_steel", fails_under_thin_cover)
    monkeypatch.setattr(similarity.SimilarityModel, "time_to_reach", lambda *_: None)
    scatter = {
        "reinforcement.cover": normal("66 mm", "7 mm"),
        "reliability": {"samples": 2000, "sensitivity": ["sobol"]},
    }
    warnings = summary(STEEL, scatter)["warnings"]
    assert any("samples for the Sobol indices of initiation could not be" in w for w in warnings)


def test_the_assumptions_say_that_the_covers_of_a_corner_are_one_variable():
    scatter = {"reinforcement.cover": normal("50 mm", "7 mm"), "reliability.samples": 1000}
    corner, wall = (summary(STEEL, scatter, ERF, shape)["assumptions"] for shape in (RECTANGLE, {}))
    assert any("one variable" in note for note in corner)
    assert not any("one variable" in note for note in wall)
