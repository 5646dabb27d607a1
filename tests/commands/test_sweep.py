"""A sweep runs every combination of its values and alternatives."""

import numpy as np
import pytest
from scipy.special import erfcinv
from verification.exact import ROOT_SPREAD

import covercrete
from helpers import ERF, STEEL, case, summary


def test_a_sweep_runs_every_combination():
    sweep = {
        "values": {"reinforcement.cover": ["20 mm", "40 mm"]},
        "alternatives": {"same": {}, "open": {"chloride": {"diffusivity": "2e-12 m2/s"}}},
    }
    rows = summary(STEEL, ERF, {"sweep": sweep})["sweep"]["rows"]
    base = 50 * (10 / (ROOT_SPREAD * erfcinv(0.24))) ** 2
    assert [row["initiation_yr"] for row in rows] == pytest.approx(
        base * np.array([1, 4, 0.5, 2]), rel=1e-3
    )


def test_a_misspelt_sweep_key_is_refused_before_any_work():
    with pytest.raises(covercrete.InputError, match=r'sweep \(20 mm\).*did you mean "cover"'):
        covercrete.check(case(STEEL, {"sweep.values": {"reinforcement.covr": ["20 mm"]}}))
