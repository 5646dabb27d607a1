"""The parameter sets against the field data, and the figures that the product quotes of that."""

from dataclasses import astuple
from functools import cache

import pytest
from verification.field import carbonation, chloride
from verification.field.catalogue import ENTRIES
from verification.field.scoring import coverage, score

from covercrete.laws import binder
from covercrete.outputs.field_error import MEASURED


@cache
def trials(data, name):
    return next(entry for entry in ENTRIES if (entry.data, entry.name) == (data, name)).trials()


def test_the_constants_are_those_that_the_data_give():
    for shipped, found in (
        (binder.CARBONATION, carbonation.calibrated(False)),
        (binder.CARBONATION_BY_STRENGTH, carbonation.calibrated(True)),
        (binder.CHLORIDE, chloride.calibrated()),
    ):
        assert astuple(shipped) == pytest.approx(astuple(found), abs=2e-3)


def test_a_mix_that_is_left_out_does_not_reach_its_own_constants(monkeypatch):
    before = carbonation._fitted.__wrapped__(False, "C9")
    doubled = carbonation._DEPTHS * (1 + (carbonation._NAMES == "C9"))
    monkeypatch.setattr(carbonation, "_DEPTHS", doubled)
    assert astuple(carbonation._fitted.__wrapped__(False, "C9")) == pytest.approx(astuple(before))
    assert carbonation._fitted.__wrapped__(False, "C1").rate != pytest.approx(before.rate, rel=0.01)


def test_chennai_is_predicted_within_2_4_mm():
    assert score(trials("Chennai", "mix")).rms < 2.4


def test_the_bridges_are_predicted_with_under_half_the_error_of_life365():
    assert score(trials("Florida", "mix")).rms < score(trials("Florida", "life365")).rms / 2


@pytest.mark.parametrize("data", ["Chennai", "Florida", "Israel"])
def test_the_80_percent_band_holds_70_to_90_percent(data):
    assert 0.7 < coverage(trials(data, "mix"))[0] < 0.9


def test_the_cooling_tower_lies_inside_its_band():
    assert coverage(trials("Tower", "mix")) == (1, 0)


@pytest.mark.parametrize(("data", "name"), MEASURED)
def test_reports_quote_the_measured_error(data, name):
    ratio, rms, share = MEASURED[data, name]
    found, shares = score(trials(data, name)), coverage(trials(data, name))
    assert ratio == pytest.approx(1 + found.bias / found.mean_measured, abs=0.006)
    assert rms == pytest.approx(found.rms, abs=0.06)
    assert share == (shares and pytest.approx(shares[0], abs=0.011))
