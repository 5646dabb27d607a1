"""An exposure acts on its own face, and only as it says."""

import numpy as np
import pytest
from scipy.special import erfcinv
from verification.rows import YEAR

from helpers import summary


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
