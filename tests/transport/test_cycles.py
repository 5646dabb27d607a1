"""Averaged cycles against following every one, and the surface under wetting and drying."""

import numpy as np
import pytest
from scipy.special import erfc
from verification.rows import YEAR

import covercrete
from covercrete.case.batch import Batch
from covercrete.errors import SolveError
from covercrete.geometry.assembly import diagonal
from covercrete.reliability.inputs import InputSpace
from covercrete.transport import error_control, exposures, solving
from covercrete.transport.cycles import driver, plan
from covercrete.transport.cycles.averaging import Averaging
from covercrete.transport.model import NumericalModel
from covercrete.transport.resolution import Spacing
from helpers import LANGMUIR, STEEL, case, lognormal, summary

COAST = {
    **STEEL,
    **LANGMUIR,
    "concrete.porosity": 0.122,
    "reinforcement.cover": "35 mm",
    "chloride.diffusivity": "4e-12 m2/s",
    "moisture": {"law": "van-genuchten", "initial": 0.95},
    "exposure.chloride": None,
    "exposure.solution": "19 g/L",
    "exposure.wet": {"law": "cycle", "period": "28 d", "fraction": 0.25},
    "exposure.humidity": 0.8,
    "exposure.moisture_transfer": "1.84e-7 s/m",
    "analysis.duration": "30 yr",
    "analysis.report_at": ["12 yr", "30 yr"],
}
RESOLVED = {"analysis.cycles": "resolved"}
SEASONS = {
    "chloride.activation_energy": "42 kJ/mol",
    "exposure.temperature": {"law": "sine", "mean": "14 degC", "amplitude": "8 K"},
}
TIDES = {
    "exposure.wet": {"law": "cycle", "period": "12.42 h", "fraction": 0.3},
    "reinforcement.cover": "15 mm",
    "analysis.duration": "6 yr",
    "analysis.report_at": ["3 yr", "6 yr"],
}
SQUARE = {
    "geometry": {"shape": "rectangle", "width": "300 mm", "height": "300 mm"},
    "exposure.faces": "all",
}
WALL = {
    "geometry": {"shape": "rectangle", "width": "100 mm", "height": "1200 mm"},
    "exposure.faces": "left",
    "exposure.wet": {"law": "tide", "low": "0 mm", "high": "1200 mm"},
}
VARIANTS = {
    "plain": {},
    "salt and hysteresis": {"moisture.salt_effect": True, "moisture.hysteresis": {}},
    "tides and seasons": TIDES | SEASONS,
    "ageing and a trend": {
        "chloride.ageing": {"kind": "instantaneous", "exponent": 0.3, "reference_age": "1 yr"},
        "exposure.solution": {"law": "linear", "value": "15 g/L", "trend": "0.2 g/(L*yr)"},
    },
    "carbonation": {
        "carbonation": {"capacity": "60 kg/m3", "diffusivity": "3e-8 m2/s"},
        "exposure.co2": "420 ppm",
    },
    "repair": {"repairs": [{"age": "15 yr", "depth": "20 mm"}]},
    "overlay": {
        "materials.overlay": {"chloride": {"diffusivity": "2e-12 m2/s"}},
        "layers": [{"material": "overlay", "thickness": "10 mm"}],
    },
    "initial content": {"chloride.initial": "1 kg/m3"},
    "tides and brine": TIDES | {"moisture.salt_effect": True, "analysis.accuracy": 0.01},
    "salt that fills the pores": TIDES | {"exposure.chloride_transfer": "1e-9 m/s"},
    "film": {"exposure.chloride_transfer": "1e-9 m/s"},
    "corner": {**SQUARE, "analysis.duration": "12 yr", "analysis.report_at": ["12 yr"]},
}


@pytest.fixture(autouse=True)
def _average_even_short_solves(monkeypatch):
    monkeypatch.setattr(plan, "_WORTH_AVERAGING", 0)
    monkeypatch.setattr(plan, "_MOST_FOLLOWED", 1.5)
    monkeypatch.setattr(error_control, "_QUICK", 0)


def solved(*changes):
    """At one spacing, so that averaging is all that differs."""
    built = case(COAST, *changes)
    times = np.r_[0, built.timing.report_times]
    samples = 0.5 if NumericalModel(built).is_chain else 1.0  # as runs usually choose them
    problem = NumericalModel(built, Spacing(1, 0.5, samples=samples)).problem(Batch(built))
    return problem.solve(times, np.zeros((0, problem.domain.shape.dimension)), None)


@pytest.mark.parametrize("variant", VARIANTS)
def test_averaged_cycles_agree_with_resolved_ones_and_the_balances_close(variant):
    averaged, resolved = solved(VARIANTS[variant]), solved(VARIANTS[variant], RESOLVED)
    own, other = (each.findings.summary.solver.discretisation for each in (averaged, resolved))
    assert (own.cycles.method, other.cycles.method) == ("averaged", "resolved")
    assert own.steps < other.steps
    assert max(own.mass_balance_error.values()) < 1e-8
    assert max(own.undershoot_kg_m3, other.undershoot_kg_m3) < 1e-3
    assert averaged.steel.chloride == pytest.approx(resolved.steel.chloride, rel=0.02)
    if variant == "carbonation":
        assert averaged.carbonation_depth == pytest.approx(resolved.carbonation_depth, rel=0.03)


def test_initiation_long_before_the_first_report_is_averaged_rightly_while_the_member_fills():
    """The water that it takes up at first carries chloride in, and that flow soon dies away."""
    filling = {"moisture.initial": 0.85, "analysis.duration": "60 yr", "analysis.report_at": None}
    filling["reinforcement.cover"] = "60 mm"
    averaged, resolved = (summary(COAST, SEASONS, filling, more) for more in ({}, RESOLVED))
    assert averaged["solver"]["cycles"]["method"] == "averaged"
    assert resolved["initiation_yr"] < 10
    assert averaged["initiation_yr"] == pytest.approx(resolved["initiation_yr"], rel=0.02)


def test_a_surrogate_of_averaged_cycles_gives_the_pf_of_resolved_ones():
    """The content at the steel rises with the diffusivity, so each quantile is one solve."""
    sigma, ending = np.sqrt(np.log(1 + 0.3**2)), {"analysis.report_at": None}
    upper = 4e-12 * np.exp(sigma * 1.0 - sigma**2 / 2)
    reached = solved(ending, RESOLVED, {"chloride.diffusivity": f"{upper} m2/s"}).steel.chloride
    scatter = {
        "chloride.diffusivity": lognormal("4e-12 m2/s", 0.3),
        "reinforcement.critical_chloride": f"{reached.max()} kg/m3",
        "reliability": {"surrogate": "chaos", "samples": 20_000},
    }
    found = summary(COAST, ending, scatter)["reliability"]["initiation"]
    assert found["beta"][-1] == pytest.approx(1.0, abs=0.1)


def test_averaged_seasons_give_the_erf_solution_in_the_mean_diffusivity():
    temperatures = 287.15 + 8 * np.sin(np.linspace(0, 2 * np.pi, 1000, endpoint=False))
    warmth = np.exp(42e3 / 8.314462 * (1 / 293.15 - 1 / temperatures)).mean()
    built = case(STEEL, SEASONS, {"chloride.reference_temperature": "20 degC"})
    found = covercrete.run(built).summary
    assert found["solver"]["cycles"]["method"] == "averaged"
    exact = 10 * erfc(0.05 / (2 * np.sqrt(1e-12 * warmth * 50 * YEAR)))
    assert found["steel"]["side"]["chloride_kg_m3"][-1] == pytest.approx(exact, rel=0.005)


def test_the_seasons_come_from_the_kept_sample_if_its_repeat_fails(monkeypatch):
    built, times = case(COAST, TIDES, SEASONS), np.array([0, 6 * YEAR])
    whole, taken = Averaging._sample, set()

    def content(one):
        return solving.Problem.of(Batch(one), Spacing(1, 1)).at_steel(times)[0].chloride[0, 0, -1]

    def failing_if_the_last_is_repeated(self, count, fluctuation):
        if count in taken and count == self.stretch.units_until(self.stretch.end):
            self.days.follow(float(self.control.time))
            taken.add("failed")
            raise SolveError("a repeat")
        taken.add(count)
        return whole(self, count, fluctuation)

    monkeypatch.setattr(Averaging, "_sample", failing_if_the_last_is_repeated)
    monkeypatch.setattr(driver, "_SETTLED", 0.0)
    found = content(built)
    assert "failed" in taken
    assert found == pytest.approx(content(case(COAST, TIDES, SEASONS, RESOLVED)), rel=0.03)


def test_a_law_of_the_corrosion_rate_follows_averaged_cycles():
    rate = covercrete.law(lambda free_chloride: free_chloride / 3000)
    corroding = {"propagation.bar_diameter": "16 mm", "propagation.rate": rate}
    averaged, resolved = (summary(COAST, corroding, more) for more in ({}, RESOLVED))
    assert averaged["solver"]["cycles"]["method"] == "averaged"
    rates = (found["damage"]["corrosion_rate_ua_cm2"] for found in (averaged, resolved))
    assert next(rates) == pytest.approx(next(rates), rel=0.02)


def test_a_few_cycles_are_followed_in_full():
    few = {"analysis.duration": "200 d", "analysis.report_at": None}
    assert summary(COAST, few)["solver"]["cycles"] == {"method": "resolved"}


def test_samples_side_by_side_are_averaged_as_each_is_alone():
    built = case(COAST, {"chloride.diffusivity": lognormal("4e-12 m2/s", 0.3)})
    batch, model = InputSpace(built).batch(np.array([[-1.5], [0.0], [1.5]])), NumericalModel(built)
    times = np.array([0, 30 * YEAR])
    alone = [model.at_steel(batch.take(slice(k, k + 1)), times).chloride[0] for k in range(3)]
    assert model.at_steel(batch, times).chloride == pytest.approx(np.array(alone), rel=0.025)


def test_the_content_at_a_drying_face_converges_with_the_mesh_and_fits_in_the_pores():
    drying = {"analysis.report_at": None, "analysis.duration": "1119 d"}
    built, contents = case(COAST, drying, RESOLVED), []
    for halvings in range(3):
        problem = NumericalModel(built, Spacing(1, 1).halved(halvings)).problem(Batch(built))
        found = problem.solve(
            np.array([0, built.timing.duration]), np.array([[0.0], [0.002]]), None
        )
        contents.append(found.at_points["chloride"][0, :, -1])
        assert found.crust[0, -1] > 1e-3
    assert contents[0] == pytest.approx(contents[2], rel=0.02)
    assert contents[1] == pytest.approx(contents[2], rel=0.007)
    assert contents[2][0] < 190 * 0.122 + 0.98 / 0.29


def test_a_square_folded_on_its_diagonal_gives_the_whole_one_s_field(monkeypatch):
    short = {**SQUARE, "analysis.duration": "60 d", "analysis.report_at": None}
    halves = []
    monkeypatch.setattr(
        solving, "folded", lambda d: halves.append(diagonal.folded(d)) or halves[-1]
    )
    folded = covercrete.run(case(COAST, short)).fields().chloride_kg_m3.values
    monkeypatch.setattr(solving, "folded", lambda domain: domain)
    whole = covercrete.run(case(COAST, short)).fields().chloride_kg_m3.values
    assert len(halves[0].operators.volumes) < 0.6 * len(halves[0].unmerged[1])
    assert folded == pytest.approx(whole, abs=2e-3 * whole.max())


def test_each_height_in_a_tide_is_wet_for_its_own_share_of_the_time():
    """These three are under a sine's water for 75, 50 and 25 % of it."""
    days = {"analysis.duration": "10 d", "analysis.report_at": None}
    levels = -np.sqrt(0.5), 0, np.sqrt(0.5)
    wall = WALL | {
        "probes": {f"{k}": ["1 mm", f"{600 * (1 + x)} mm"] for k, x in enumerate(levels)},
    }
    found = summary(COAST, days, wall, RESOLVED)["probes"]
    for k, level in enumerate(levels):
        share = np.arccos(level) / np.pi
        rising, period = (1 - share) / 2 * 12.42, 12.42
        times = [f"{t} h" for t in (0, rising, period - rising)]
        steps = {
            "law": "table",
            "times": times,
            "values": [0, 1, 0],
            "between": "hold",
            "repeat": f"{period} h",
        }
        slab = summary(COAST, days, RESOLVED, {"exposure.wet": steps, "probes": {"a": ["1 mm"]}})
        expected = slab["probes"]["a"]["chloride_kg_m3"]
        assert found[f"{k}"]["chloride_kg_m3"] == pytest.approx(expected, rel=0.04)


def test_the_content_rises_smoothly_with_the_height_in_a_tide():
    """Water flows along the wall, so any step in the wetting would leave a dip above it."""
    heights = range(300, 1001, 50)
    probes = {"probes": {f"{z}": ["20 mm", f"{z} mm"] for z in heights}}
    years = {"analysis.duration": "10 yr", "analysis.report_at": None, "analysis.accuracy": 0.02}
    found = summary(COAST, WALL, probes, years)["probes"]
    assert np.diff([found[f"{z}"]["chloride_kg_m3"][-1] for z in heights]).min() > 0


def test_a_tide_that_is_wetted_in_slices_is_warned_of(monkeypatch):
    days = {"analysis.duration": "2 d", "analysis.report_at": None, "analysis.accuracy": 0.05}
    assert "slices" not in str(summary(COAST, WALL, days)["warnings"])
    monkeypatch.setattr(exposures, "_MOST_ROWS", 5)
    assert "wetted in 32 slices" in str(summary(COAST, WALL, days)["warnings"])
