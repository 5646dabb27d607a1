"""`design` finds the cover that meets a target or a set of partial factors."""

import numpy as np
import pytest
from scipy.special import erfcinv
from verification.exact import ROOT_SPREAD

import covercrete
from helpers import ERF, RECTANGLE, STEEL, case, lognormal

SCATTER = {
    "reinforcement.cover": lognormal("50 mm", 0.1),
    "chloride.diffusivity": lognormal("1e-12 m2/s", 0.3),
    "reliability.target_beta": 1.5,
}
WIDE = {**RECTANGLE, "geometry.width": "900 mm", "geometry.height": "900 mm"}


def exact_cover(share):
    cover, diffusivity = np.log1p([0.1**2, 0.3**2])
    return (
        2
        * ROOT_SPREAD
        * erfcinv(share)
        * np.exp(cover / 2 - diffusivity / 4 + 1.5 * np.sqrt(cover + diffusivity / 4))
    )


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        (ERF, 0.24),
        ({**ERF, "reliability.method": "form"}, 0.24),
        ({"reliability.surrogate": "chaos", "reliability.samples": 20_000}, 0.24),
        ({**WIDE, "reliability.samples": 20_000}, 1 - np.sqrt(0.76)),
    ],
    ids=["sampled", "form", "chaos", "corner"],
)
def test_design_finds_the_exact_cover_and_its_curve(changes, share):
    result = covercrete.design(case(STEEL, SCATTER, changes))
    curve = result.table("design")
    assert result.summary["required_cover_mm"] == pytest.approx(exact_cover(share), rel=0.005)
    assert curve.service_life_yr.values == pytest.approx(
        50 * (curve.cover_mm.values / exact_cover(share)) ** 2, rel=0.025
    )


def test_partial_factors_work_on_the_pde_too():
    factors = {
        "partial_factors": {
            "critical_chloride": 1.2,
            "surface_chloride": 1.25,
            "diffusivity": 2.25,
            "cover_margin": "10 mm",
        }
    }
    found = covercrete.design(case(STEEL, WIDE, factors)).summary["required_cover_mm"]
    assert found == pytest.approx(10 + 3 * ROOT_SPREAD * erfcinv(1 - np.sqrt(0.84)), rel=0.005)


def test_a_target_that_no_cover_reaches_gets_a_clear_message():
    with pytest.raises(covercrete.CovercreteError, match="no cover up to 300 mm meets the target"):
        covercrete.design(case(STEEL, SCATTER, ERF, {"chloride.initial": "3 kg/m3"}))


@pytest.mark.parametrize("model", [ERF, {}])
def test_a_designed_cover_meets_its_own_target(model):
    found = covercrete.design(case(STEEL, SCATTER, model, {"reliability.samples": 1000})).summary
    assert found["reliability"]["initiation"]["meets_target"]


def test_a_humidity_factor_that_could_stop_the_reaction_is_refused():
    dry = {
        "chloride": None,
        "carbonation": {"diffusivity": "2e-8 m2/s", "capacity": "70 kg/m3"},
        "reinforcement.cover": "30 mm",
        "exposure": [{"faces": "front", "co2": "450 ppm", "humidity": 0.65}],
    }
    with pytest.raises(covercrete.InputError, match=r"partial_factors\.humidity"):
        covercrete.design(case(dry, {"partial_factors.humidity": 1.3}))
