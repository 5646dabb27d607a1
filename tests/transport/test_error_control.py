"""The measured error under cycles: it is met, it is honest, and studies share it."""

import numpy as np
import pytest
from scipy.special import erf
from verification.generator.piers import pier
from verification.rows import YEAR

import covercrete
from covercrete.case.batch import Batch
from covercrete.limit_states.initiation import initiation
from covercrete.model import SteelState, curve_times
from covercrete.transport import measuring
from covercrete.transport.error_estimate import jump_of_initiation, together
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing
from helpers import LANGMUIR, RECTANGLE, STEEL, case, lognormal, summary

TIDAL = {
    **STEEL,
    **LANGMUIR,
    "concrete.porosity": 0.12,
    "reinforcement.cover": "25 mm",
    "chloride.diffusivity": "1e-11 m2/s",
    "chloride.ageing": {"kind": "apparent", "exponent": 0.4, "reference_age": "2 yr"},
    "moisture": {"initial": 0.9},
    "exposure.chloride": None,
    "exposure.solution": "19 g/L",
    "exposure.humidity": 0.8,
    "exposure.wet": {"law": "cycle", "period": "12.42 h", "fraction": 0.3},
    "analysis.duration": "4 yr",
    "analysis.report_at": None,
}
SHORT_WETTINGS = {
    "exposure.wet": {"law": "cycle", "period": "14 d", "fraction": 0.03},
    "reinforcement.cover": "15 mm",
    "analysis.duration": "12 yr",
}


def last_content(found):
    return max(place["chloride_kg_m3"][-1] for place in found["steel"].values())


def codes(found):
    return [warning["code"] for warning in found["warning_records"]]


@pytest.mark.parametrize("changes", [{}, SHORT_WETTINGS], ids=["tides", "short wettings"])
def test_the_default_is_within_its_estimate_of_every_cycle_followed_finely(changes):
    found = summary(TIDAL, changes)
    fine = summary(TIDAL, changes, {"analysis.cycles": "resolved", "analysis.accuracy": 0.00125})
    estimate = found["solver"]["error_estimate"]
    assert last_content(found) == pytest.approx(last_content(fine), rel=0.025)
    assert found["initiation_yr"] == pytest.approx(fine["initiation_yr"], rel=0.025)
    assert abs(last_content(found) / last_content(fine) - 1) < 2 * estimate["state"] < 0.05
    assert "discretisation-error" not in codes(found)


def test_a_corner_under_winter_salt_meets_the_aim():
    """The exact content is a sum of the corner's responses to each start and end of the salting."""
    winters = {"law": "cycle", "period": "1 yr", "fraction": 0.25, "value": "20 kg/m3"}
    found = summary(
        STEEL,
        RECTANGLE,
        {"exposure.chloride": winters | {"otherwise": "0 kg/m3"}, "reinforcement.cover": "30 mm"},
        {"analysis.duration": "20 yr", "analysis.report_at": None},
    )
    since = np.arange(1, 21) - np.array([[0], [0.25]])
    on, off = (1 - erf(0.03 / (2 * np.sqrt(1e-12 * since * YEAR))) ** 2).sum(axis=1)
    error = abs(found["steel"]["corner"]["chloride_kg_m3"][-1] / (20 * (on - off)) - 1)
    assert error < min(0.03, 2 * found["solver"]["error_estimate"]["state"])


def test_an_aim_that_costs_too_much_draws_a_warning_with_the_figure(monkeypatch):
    monkeypatch.setattr(measuring, "_FREE_SECONDS", 0.0)
    monkeypatch.setitem(measuring._UNDER_CYCLES, 1, 0.1)
    found = summary(TIDAL)
    figure = f"is {found['solver']['error_estimate']['state']:.1%} at the steel"
    assert any(figure in text for text in found["warnings"])


def test_opposite_errors_are_not_relied_on_to_cancel():
    assert together(np.array([3.0, 3.0]), np.array([4.0, -4.0])) == pytest.approx([7, 5])


def test_each_row_of_a_sweep_under_tides_is_its_own_run():
    shares = [0.2, 0.7]
    swept = covercrete.run(case(TIDAL, {"sweep.values": {"exposure.wet.fraction": shares}}))
    runs = [summary(TIDAL, {"exposure.wet.fraction": share})["initiation_yr"] for share in shares]
    assert swept.table("sweep").initiation_yr.values.ravel() == pytest.approx(runs, rel=1e-9)


def test_a_surrogate_under_tides_has_the_pf_of_every_cycle_and_an_estimate():
    """Initiation comes sooner as the diffusivity rises, so each quantile is one solve."""
    sigma = np.sqrt(np.log(1 + 0.3**2))
    upper = {"chloride.diffusivity": f"{1e-11 * np.exp(sigma - sigma**2 / 2)} m2/s"}
    started = summary(TIDAL, upper, {"analysis.cycles": "resolved"})["initiation_yr"]
    scatter = {
        "chloride.diffusivity": lognormal("1e-11 m2/s", 0.3),
        "analysis.report_at": [f"{started} yr"],
        "reliability": {"surrogate": "chaos", "samples": 20_000},
    }
    found = summary(TIDAL, scatter)
    assert found["reliability"]["initiation"]["beta"][0] == pytest.approx(1.0, abs=0.1)
    assert 0 < found["surrogate"]["error_estimate"]["state"] < 0.03


def test_air_drier_than_brine_needs_few_steps():
    dry = {
        "moisture": {"law": "van-genuchten", "initial": 0.88, "salt_effect": True},
        "exposure.humidity": 0.7,
        "exposure.wet": {"law": "cycle", "period": "14 d", "fraction": 0.6},
        "analysis.duration": "2 yr",
    }
    assert summary(TIDAL, dry)["solver"]["steps"] < 300 * 52


def test_the_peak_at_low_water_is_within_the_estimate_of_one_on_rows_of_two_millimetres():
    wall = {
        "geometry": {"shape": "rectangle", "width": "200 mm", "height": "1600 mm"},
        "chloride": {"diffusivity": "1.5e-12 m2/s", "binding": LANGMUIR["chloride.binding"]},
        "moisture": {"law": "van-genuchten", "initial": 0.92},
        "exposure.faces": "left",
        "exposure.wet": {"law": "tide", "low": "400 mm", "high": "1200 mm"},
        "reinforcement.cover": "40 mm",
        "analysis.duration": "12 yr",
    }
    found = summary(TIDAL, wall)
    rows = {"probes": {f"{y}": ["40 mm", f"{y} mm"] for y in (*range(384, 416, 2), 420, 440)}}
    built = case(TIDAL, wall, rows)
    state = NumericalModel(built, Spacing(0.7, 0.7)).at_steel(Batch(built), curve_times(built))
    error = abs(found["initiation_yr"] * YEAR / initiation(Batch(built), state).times[0] - 1)
    assert found["worst_point_mm"][1] == pytest.approx(400, abs=15)
    assert error < min(0.04, 2 * found["solver"]["error_estimate"]["initiation"])


@pytest.mark.parametrize(("first_peak", "jump"), [(2.39, 1.0), (2.0, 0.0)])
def test_a_peak_that_only_just_misses_the_threshold_counts_as_a_jump(first_peak, jump):
    """With 1 % more, the first peak reaches 2.4 after one year; else the next does, after three."""
    times = YEAR * np.array([0, 1, 2, 3, 3.001, 4])
    contents = np.array([[[0, first_peak, 1, 1, 9, 9]]], dtype=float)
    found = jump_of_initiation(Batch(case(STEEL)), SteelState(times, ("side",), contents), 0.01)
    assert found == pytest.approx(jump * 2 / 3, abs=0.01)


def test_long_steps_over_brine_that_is_nearly_saturated_lose_no_chloride():
    """Water and salt must agree in each step, which a small last correction does not show."""
    built = covercrete.load_case(pier(4021).document)
    times = curve_times(built)
    long, short = (
        NumericalModel(built, Spacing(2, steps, samples=0.5)).at_steel(Batch(built), times).chloride
        for steps in (1, 0.25)
    )
    assert long[..., -1] == pytest.approx(short[..., -1], rel=0.03)
