"""`--verify` without steel, and under averaged cycles."""

import numpy as np
import pytest
from scipy.special import erfc
from verification.rows import YEAR

import covercrete
from covercrete_readout.verdicts import verdicts
from helpers import case, summary


def test_without_steel_or_probes_the_profiles_are_checked():
    result = covercrete.run(case({"analysis.accuracy": 0.1}), verify=True)
    profile = result.table("profiles").to_dataframe().reset_index()
    exact = 10 * erfc(profile.depth_mm.values / 1000 / np.sqrt(4e-12 * 50 * YEAR))
    found, true = (
        np.array([layer.mean() for layer in np.array_split(values, 10)])
        for values in (profile.chloride_kg_m3.values, exact)
    )
    error = np.max(np.abs(found - true) / np.maximum(true, 1.0))
    assert result.summary["verification"]["estimated_error"] == pytest.approx(error, rel=0.3)
    assert "in the profiles." in str(verdicts(result.summary))


def test_the_estimate_under_averaged_cycles_covers_the_error_against_following_them_all():
    flooded = {
        "concrete.porosity": 0.12,
        "chloride.diffusivity": "2e-12 m2/s",
        "moisture": {"law": "van-genuchten", "initial": 0.9},
        "reinforcement": {"cover": "30 mm", "critical_chloride": "1 kg/m3"},
        "exposure.chloride": None,
        "exposure.solution": "19 g/L",
        "exposure.humidity": 0.8,
        "exposure.wet": {"law": "cycle", "period": "3 d", "fraction": 0.25},
        "analysis.duration": "15 yr",
    }
    found = summary(flooded, verify=True)
    fine = summary(flooded, {"analysis.cycles": "resolved", "analysis.accuracy": 0.001})
    assert found["solver"]["cycles"]["method"] == "averaged"
    own, true = (each["steel"]["side"]["chloride_kg_m3"][0] for each in (found, fine))
    assert abs(own / true - 1) < found["verification"]["estimated_error"] < 0.05
    assert found["verification"]["averaging_error"] > 0
