"""The cells and steps that pilot solves choose, against exact solutions."""

import numpy as np
import pytest
from scipy.special import erfc, erfcinv
from verification.rows import YEAR

from covercrete.limit_states.judge import Judge
from covercrete.model import curve_times
from covercrete.reliability.inputs import InputSpace
from covercrete.surrogates.choice import direct_model
from covercrete.transport.model import NumericalModel
from covercrete.transport.pilot import Use, piloted
from helpers import STEEL, case, lognormal, normal, summary

SCATTER = {
    "reinforcement.cover": normal("60 mm", "5 mm"),
    "chloride.diffusivity": lognormal("2e-12 m2/s", 0.2),
}


def sampled(*changes):
    built = case(STEEL, SCATTER, *changes)
    normals = np.random.default_rng(3).standard_normal((200, len(built.random_inputs)))
    batch, times = InputSpace(built).batch(normals), curve_times(built)
    return batch, NumericalModel(built).at_steel(batch, times).chloride[:, 0, -1]


def test_an_easy_case_gets_coarser_steps_and_still_meets_the_accuracy():
    easy = {
        "reinforcement.cover": normal("30 mm", "2 mm"),
        "reinforcement.critical_chloride": "5 kg/m3",
    }
    spacing = piloted(case(STEEL, SCATTER, easy), Use.BATCHES).spacing
    batch, found = sampled(easy)
    spread = batch("chloride.diffusivity") * 50 * YEAR
    assert spacing.cells * spacing.steps > 1.5
    exact = 10 * erfc(batch("reinforcement.cover") / (2 * np.sqrt(spread)))
    assert found == pytest.approx(exact, rel=0.005)


def test_a_rising_surface_content_under_ageing_meets_the_accuracy():
    """Duhamel's integral of the erf solution, in the aged time."""
    hard = {
        "exposure.chloride": {"law": "ramp", "value": "10 kg/m3", "over": "10 yr"},
        "chloride.ageing": {"kind": "apparent", "exponent": 0.4, "reference_age": "5 yr"},
    }
    batch, found = sampled(hard)
    rises = (np.arange(4000) + 0.5) / 400
    spread = batch.column("chloride.diffusivity") * YEAR * 5**0.4 * (50**0.6 - rises**0.6)
    exact = 10 * erfc(batch.column("reinforcement.cover") / (2 * np.sqrt(spread))).mean(axis=1)
    is_read = exact > 1
    assert found[is_read] == pytest.approx(
        exact[is_read], rel=0.007
    )  # a few lie beyond the pilot's samples


@pytest.mark.parametrize("exponent", [0.6, 0.99])
def test_any_ageing_exponent_can_be_solved_from_age_zero_and_in_a_repair(exponent):
    ageing = {
        "chloride.ageing": {"kind": "apparent", "exponent": exponent, "reference_age": "50 yr"}
    }
    found = summary(STEEL, ageing)["steel"]["side"]["chloride_kg_m3"][-1]
    assert found == pytest.approx(10 * erfc(0.05 / (2 * np.sqrt(1e-12 * 50 * YEAR))), rel=0.005)
    # All the concrete is replaced, and the repair reaches the same age.
    again = {"repairs": [{"age": "20 yr", "depth": "490 mm"}], "analysis.duration": "70 yr"}
    repaired = summary(STEEL, ageing, again, {"analysis.report_at": None})
    assert repaired["steel"]["side"]["chloride_kg_m3"][-1] == pytest.approx(found, rel=0.01)


@pytest.mark.parametrize("sizes", [("width", "height"), ("width", "height", "length")])
def test_a_corner_gets_coarser_cells_and_still_meets_the_accuracy(sizes):
    shape = "rectangle" if len(sizes) == 2 else "box"
    block = {
        "geometry": {"shape": shape, **dict.fromkeys(sizes, "800 mm")},
        "exposure.faces": "all",
    }
    assert piloted(case(STEEL, block), Use.MEANS).spacing.cells > 1
    clean = 1 - erfc(0.05 / (2 * np.sqrt(1e-12 * 50 * YEAR)))
    found = summary(STEEL, block, {"analysis.model": "numerical"})["steel"]
    assert found["side"]["chloride_kg_m3"][-1] == pytest.approx(10 * (1 - clean), rel=0.005)
    exact = 10 * (1 - clean ** len(sizes))
    assert found["corner"]["chloride_kg_m3"][-1] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("threshold", [2.4, 6.2])
def test_a_study_that_only_counts_failures_has_their_times_to_the_accuracy(threshold):
    """With the higher threshold, only one sample in a thousand fails."""
    changes = {
        "reinforcement.critical_chloride": f"{threshold} kg/m3",
        "analysis.report_at": ["1 yr", "50 yr"],
        "reliability.surrogate": "none",
    }
    built = case(STEEL, SCATTER, changes)
    batch = InputSpace(built).batch(np.random.default_rng(3).standard_normal((6000, 2)))
    found = Judge(built, direct_model(built)).verdicts(batch).times["initiation"]
    depth = batch("reinforcement.cover") / (2 * erfcinv(threshold / 10))
    exact = depth**2 / batch("chloride.diffusivity")
    errors = (found / exact - 1)[exact < 49 * YEAR]
    assert len(errors) and np.sqrt(np.mean(errors**2)) < 0.01
