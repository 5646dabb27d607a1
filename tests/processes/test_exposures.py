"""What one face or one key must not do to another."""

import numpy as np
import pytest
from scipy.special import erfcinv
from verification.rows import YEAR

import covercrete
from helpers import case, summary


def test_a_face_under_water_is_saturated_whatever_the_air_behind():
    wall = {
        "geometry.thickness": "600 mm",
        "concrete.porosity": 0.12,
        "chloride.diffusivity": "2e-12 m2/s",
        "reinforcement": {"cover": "50 mm", "critical_chloride": "0.8 kg/m3"},
        "exposure": [{"faces": "front", "solution": "19 g/L"}, {"faces": "back", "humidity": 0.6}],
    }
    exact = (0.05 / (2 * erfcinv(0.8 / (19 * 0.12)))) ** 2 / 2e-12 / YEAR
    assert summary(wall)["initiation_yr"] == pytest.approx(exact, rel=0.01)


def test_a_membrane_draws_nothing_out_of_contaminated_concrete():
    sealed = {
        "chloride.initial": "2 kg/m3",
        "exposure.coating": {"life": "1e7 yr"},
        "probes": {"skin": ["5 mm"]},
    }
    assert np.allclose(summary(sealed)["probes"]["skin"]["chloride_kg_m3"], 2.0, rtol=1e-3)


@pytest.mark.parametrize("law", ["bazant-najjar", "van-genuchten"])
@pytest.mark.parametrize(("absorption", "is_warned_of"), [(1e-4, True), (0.02, False)])
def test_an_absorption_below_the_law_s_own_uptake_is_warned_of(law, absorption, is_warned_of):
    wetted = {
        "concrete.porosity": 0.12,
        "moisture": {"law": law, "initial": 0.7, "absorption": f"{absorption} kg/(m2*s^0.5)"},
        "exposure": [{"faces": "front", "solution": "20 g/L"}],
    }
    warnings = covercrete.check(case(wetted))["warnings"]
    assert any("moisture.absorption" in warning for warning in warnings) == is_warned_of


@pytest.mark.parametrize(("threshold", "is_idle"), [("1.4 kg/m3", True), ("0.4 %binder", False)])
def test_a_binder_content_that_nothing_reads_is_warned_of(threshold, is_idle):
    stated = {
        "concrete.binder_content": "350 kg/m3",
        "reinforcement": {"cover": "50 mm", "critical_chloride": threshold},
    }
    warnings = covercrete.check(case(stated))["warnings"]
    assert ("concrete.binder_content has no effect" in " ".join(warnings)) == is_idle
