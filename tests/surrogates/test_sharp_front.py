"""A sharp front reduced to one solve, alone and beside chloride."""

import numpy as np
import pytest
from scipy.special import erfc
from verification.rows import YEAR

import covercrete
from covercrete.case.batch import Batch
from covercrete.surrogates import reduction
from covercrete.transport.model import NumericalModel
from helpers import LANGMUIR, RECTANGLE, STEEL, case, lognormal, normal, summary

BOTH = {
    **STEEL,
    "carbonation": {
        "front": "sharp",
        "diffusivity": lognormal("5e-8 m2/s", 0.4),
        "capacity": "80 kg/m3",
    },
    "exposure.co2": "0.0008 kg/m3",
    "chloride.diffusivity": lognormal("4e-13 m2/s", 0.4),
    "reinforcement.cover": normal("50 mm", "5 mm"),
    "reliability.samples": 40_000,
}


def exact_failures():
    """Return whether chloride and whether the front are at the steel of a slab after 50 years."""
    generator, sigma = np.random.default_rng(0), np.sqrt(np.log(1.16))
    salt, gas = generator.lognormal(-(sigma**2) / 2, sigma, (2, 400_000))
    cover = generator.normal(0.05, 0.005, len(salt))
    by_salt = 10 * erfc(cover / (2 * np.sqrt(4e-13 * salt * 50 * YEAR))) > 2.4
    return by_salt, np.sqrt(2 * 5e-8 * gas * 0.0008 * 50 * YEAR / 80) > cover


@pytest.mark.parametrize("criterion", ["combined", "either", "chloride", "carbonation"])
def test_each_criterion_gives_the_exact_probability(criterion):
    by_salt, by_gas = exact_failures()
    assert min((by_salt & ~by_gas).mean(), (by_gas & ~by_salt).mean()) > 0.08
    expected = {"chloride": by_salt, "carbonation": by_gas}.get(criterion, by_salt | by_gas)
    unused = {"reinforcement.critical_chloride": None} if criterion == "carbonation" else {}
    found = summary(BOTH, unused, {"reinforcement.criterion": criterion})
    assert found["surrogate"]["kind"] == "exact reduction"
    assert found["reliability"]["initiation"]["pf"] == pytest.approx([expected.mean()], abs=0.008)


def test_form_finds_the_front_where_it_is_nearer_than_chloride_and_warns_of_the_other():
    changes = {
        "reinforcement.cover": "60 mm",
        "chloride.diffusivity": lognormal("6e-13 m2/s", 0.4),
        "reliability": {"method": "form"},
    }
    sigma = np.sqrt(np.log(1.16))
    reaching = 0.06**2 * 80 / (2 * 0.0008 * 50 * YEAR)
    found = summary(BOTH, changes | {"carbonation.diffusivity": lognormal("9e-8 m2/s", 0.4)})
    assert found["surrogate"]["kind"] == "exact reduction"
    exact = np.log(reaching / 9e-8) / sigma + sigma / 2
    assert found["reliability"]["initiation"]["beta"] == pytest.approx([exact], abs=0.02)
    assert any("second design point" in warning for warning in found["warnings"])


def test_a_correlation_between_the_two_is_kept():
    pair = {"between": ["chloride.diffusivity", "carbonation.diffusivity"], "value": 0.95}
    found = summary(BOTH, {"reliability.correlations": [pair]})
    assert found["surrogate"]["kind"] == "exact reduction"
    apart = np.logical_or(*exact_failures()).mean()
    assert found["reliability"]["initiation"]["pf"][0] < apart - 0.04


def test_one_solve_gives_the_front_at_a_corner_under_any_rising_co2():
    rising = {"exposure.co2": {"law": "linear", "value": "400 ppm", "trend": "4 ppm/yr"}}
    built, times = case(BOTH, RECTANGLE, rising), YEAR * np.array([0, 20, 50])
    batch = Batch(built, 2, {"carbonation.diffusivity": np.array([2e-8, 9e-8])})
    reduced = reduction.reduce(built).at_steel(batch, times)
    solved = NumericalModel(built).at_steel(batch, times)
    for row, label in enumerate(reduced.labels):
        depths = solved.carbonation_depth[:, np.array(solved.labels) == label].max(axis=1)
        assert reduced.carbonation_depth[:, row] == pytest.approx(depths, rel=0.015, abs=1e-5)
    assert np.all(reduced.carbonation_depth[:, 0, -1] > 1.15 * reduced.carbonation_depth[:, 1, -1])


@pytest.mark.parametrize(
    "changes",
    [
        {"carbonation.front": "kinetic"},
        {"carbonation.chloride_diffusivity_ratio": 2},
        {"concrete.porosity": 0.1, "chloride.binding": {"isotherm": "linear", "alpha": 0.2}},
        LANGMUIR | {"carbonation.residual_binding": 1},
        {"reinforcement.critical_ph": 11},
        {"carbonation.porosity_ratio": 0.8, "concrete.porosity": 0.1},
        {
            "exposure": [
                {"faces": "front", "chloride": "10 kg/m3", "co2": "400 ppm"},
                {"faces": "back", "co2": "900 ppm"},
            ]
        },
    ],
    ids=lambda changes: list(changes)[-1],
)
def test_it_is_not_taken_where_the_front_acts_on_chloride_or_is_of_another_kind(changes):
    assert not reduction.is_reducible(case(BOTH, changes))


def test_design_finds_the_cover_at_which_either_cause_just_meets_the_target():
    target = float(np.logical_or(*exact_failures()).mean())
    changes = {"reliability.target_pf": target, "reinforcement.cover": normal("70 mm", "5 mm")}
    found = covercrete.design(case(BOTH, changes)).summary
    assert found["required_cover_mm"] == pytest.approx(50, abs=0.3)
