"""A user's laws with the rest of the product. Their accuracy is in verification/own_laws.py."""

import math
import runpy

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from verification.own_laws import CORRODING, IN_SOLUTION, SPREAD, free_at_the_steel, years_to_lose
from verification.rows import YEAR, probed

import covercrete
from covercrete import law
from covercrete.case.batch import Batch
from covercrete.model_choice import plain_judge
from helpers import BOX, CASES, ERF, RECTANGLE, STEEL, case, initiation, lognormal, summary

FACTOR = "chloride.diffusivity_factor"
POROUS = {"concrete.porosity": 0.1}
CO2 = {
    "carbonation": {"diffusivity": "1e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure.co2": "500 ppm",
}
STEADY_MOISTURE = {
    "initial": 0.65,
    "isotherm": "linear",
    "law": "bazant-najjar",
    "diffusivity": "1e-7 m2/s",
}
FIRST_CRACK_MM = (7.53 + 9.32 * 30 / 16) / 1000


def quickening(age, gain):
    """With it, the slab has had as much diffusion as 1 + gain / 2 times its own by 50 years."""
    return 1 + gain * age / (50 * YEAR)


def content_at(depth_mm, gain):
    return 10 * special.erfc(np.divide(depth_mm, 2 * np.sqrt(SPREAD * (1 + gain / 2))))


def rising_current(age, scale):
    return scale * age / (10 * YEAR)


def test_a_random_parameter_gives_the_exact_probability():
    changes = {FACTOR: law(quickening, gain=lognormal(2, 0.5)), "reinforcement.cover": "90 mm"}
    critical = optimize.brentq(lambda gain: content_at(90, gain) - 2.4, 0, 50)
    sigma = math.sqrt(math.log(1.25))
    exact = stats.lognorm(sigma, scale=2 / math.sqrt(1.25)).sf(critical)
    found = initiation(STEEL, changes, {"reliability.samples": 4000})
    assert found["pf"][-1] == pytest.approx(exact, abs=0.02)


def test_a_parameter_can_be_swept():
    sweep = {"sweep": {"values": {f"{FACTOR}.gain": [0, 4]}}}
    found = summary(STEEL, {FACTOR: law(quickening, gain=1)}, sweep)["sweep"]["rows"]
    spread = (25 / special.erfcinv(0.24)) ** 2 / SPREAD  # at initiation, as a share
    expected = [50 * spread, 50 * (math.sqrt(1 + 8 * spread) - 1) / 4]
    assert [one["initiation_yr"] for one in found] == pytest.approx(expected, rel=0.01)


def test_a_parameter_can_be_fitted(tmp_path):
    depths = [10, 25, 40, 60, 80, 110]
    lines = [f"50,{x},{c:.4f}" for x, c in zip(depths, content_at(depths, 3), strict=True)]
    path = tmp_path / "cores.csv"
    path.write_text("\n".join(["age (yr),depth (mm),chloride (kg/m3)", *lines]))
    changes = {"profiles": [{"file": str(path)}], "fit.parameters": [f"{FACTOR}.gain"]}
    found = covercrete.fit(case({FACTOR: law(quickening, gain=1)}, changes)).summary["fit"]
    assert found["parameters"][f"{FACTOR}.gain"]["value"] == pytest.approx(3, rel=0.01)


def test_a_law_acts_in_three_dimensions():
    cube = {"geometry": {"shape": "box", "width": "600 mm", "height": "600 mm", "length": "600 mm"}}
    mine = case(BOX, cube, {FACTOR: law(quickening, gain=2), "analysis.accuracy": 0.02})
    exact = 10 * (1 - (1 - content_at(70, 2) / 10) ** 3)
    assert probed(mine, [(70, 70, 70)])[0, -1] == pytest.approx(exact, rel=0.02)


def test_a_law_with_an_endless_slope_at_zero_agrees_with_freundlichs():
    built_in = {"isotherm": "freundlich", "alpha": "1.05 kg/m3", "beta": 0.36}
    own = law(lambda free_chloride: 1.05 * free_chloride**0.36)
    found = [probed(case(IN_SOLUTION, {"chloride.binding": b}), [10, 25]) for b in (own, built_in)]
    assert found[0] == pytest.approx(found[1], rel=0.005)


def test_a_result_says_which_laws_were_the_users_and_opens_again(tmp_path):
    table = {"of": "age", "at": ["0 yr", "50 yr"], "values": [1, 2]}
    changes = {
        "propagation.rate": law(rising_current, scale=2),
        FACTOR: table,
    }
    covercrete.run(case(CORRODING, changes), tmp_path / "out")
    saved = covercrete.load_result(tmp_path / "out").summary
    assert saved["user_laws"][FACTOR] == {"variables": ["age"]}
    assert saved["user_laws"]["propagation.rate"]["function"] == "rising_current"
    assert {row["key"]: row["value"] for row in saved["inputs"]}["propagation.rate.scale"] == "2"
    assert "rising current" in (tmp_path / "out" / "report.html").read_text("utf-8")
    with pytest.raises(covercrete.InputError, match="a case file runs no code"):
        covercrete.load_case(tmp_path / "out" / "case.toml")


def raises_in_brine(free_chloride):
    if free_chloride > 5:
        raise ArithmeticError("too salty")
    return 1.0


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize(
    ("key", "function", "fault"),
    [
        (FACTOR, raises_in_brine, r"raises_in_brine raised ArithmeticError \(too salty\)"),
        (FACTOR, lambda free_chloride: np.sqrt(5 - free_chloride), "<lambda> gave nan"),
        (
            "chloride.binding",
            lambda free_chloride: free_chloride / (1 + free_chloride**2),
            "<lambda> falls",
        ),
        ("propagation.rate", lambda free_chloride: 5 - free_chloride, "<lambda> gave -"),
    ],
)
def test_a_law_that_fails_is_named(key, function, fault, is_sampled):
    sampled = {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.3), "reliability.samples": 100}
    with pytest.raises(covercrete.CovercreteError, match=f"{key}: your law {fault}"):
        summary(
            CORRODING,
            {"propagation.rate": "1 uA/cm2", key: law(function)},
            sampled if is_sampled else {},
        )


def test_a_law_that_fails_only_in_some_samples_stops_the_study():
    gain = {"dist": "normal", "mean": 0, "sd": 1}
    with pytest.raises(covercrete.CovercreteError, match=r"quickening gave -.*gain = -"):
        summary(STEEL, {FACTOR: law(quickening, gain=gain), "reliability.samples": 200})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({**POROUS, "chloride.binding": law(lambda age: 0.0)}, "must depend on the free chloride"),
        (
            {**POROUS, "chloride.binding": law(lambda free_chloride: 1 + free_chloride)},
            "binds 1 kg/m³ without any free chloride",
        ),
        (
            {
                **POROUS,
                **CO2,
                "carbonation.residual_binding": 0.2,
                "chloride.binding": law(lambda free_chloride, carbonation_degree: free_chloride),
            },
            "residual_binding: would not be used",
        ),
        ({FACTOR: law(lambda free_chloride: 1.0)}, "porosity: is missing"),
        (
            {**CORRODING, **ERF, "propagation.rate": law(lambda age: 1.0)},
            "cannot take a corrosion rate that follows",
        ),
        (
            {
                **CORRODING,
                **dict.fromkeys(["geometry", "chloride", "exposure"]),
                "reinforcement.critical_chloride": None,
                "propagation.start": "initiation",
                "propagation.rate": law(lambda age: 1.0),
            },
            "needs the ingress",
        ),
    ],
)
def test_an_unsound_law_is_refused(changes, message):
    with pytest.raises(covercrete.InputError, match=message):
        covercrete.check(case(changes))


def in_proportion(porosity):
    return porosity / 0.1


def test_a_law_reads_the_porosity_that_carbonation_leaves():
    """The gas moves only in carbonated concrete, where the law halves its diffusivity."""
    changes = {
        "chloride": None,
        "concrete.porosity": 0.1,
        "carbonation": CO2["carbonation"] | {"front": "sharp", "porosity_ratio": 0.5},
        "carbonation.diffusivity_factor": law(in_proportion),
        "exposure": [{"faces": "front", "co2": "0.001 kg/m3"}],
    }
    found = summary(changes)
    exact = 1000 * np.sqrt(2 * 0.5e-8 * 0.001 * 50 * YEAR / 80)
    assert found["carbonation_depth_mm"][-1] == pytest.approx(exact, rel=0.01)
    assert not found["warnings"]
    with pytest.raises(covercrete.InputError, match=r"concrete\.porosity.*a law of the porosity"):
        summary(changes, {"concrete.porosity": None})


@pytest.mark.parametrize("ratio", [0.8, 1.25])
@pytest.mark.parametrize(("moisture", "saturation"), [(None, 1.0), (STEADY_MOISTURE, 0.65)])
def test_the_saturation_is_that_of_the_pores_that_carbonation_leaves(ratio, moisture, saturation):
    """With a linear isotherm it equals the humidity, and at 65 % that does not slow the gas."""
    air = {"faces": "front", "co2": "0.001 kg/m3"} | ({"humidity": 0.65} if moisture else {})
    changes = {
        "chloride": None,
        "concrete.porosity": 0.1,
        "moisture": moisture,
        "carbonation": CO2["carbonation"] | {"front": "sharp", "porosity_ratio": ratio},
        "carbonation.reaction_water": False if moisture else None,
        "carbonation.diffusivity_factor": law(lambda saturation: saturation / 2),
        "exposure": [air],
    }
    exact = 1000 * np.sqrt(saturation * 1e-8 * 0.001 * 50 * YEAR / 80)
    assert summary(changes)["carbonation_depth_mm"][-1] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    "own",
    [
        law(in_proportion, porosity=0.2),
        law(lambda porosity=0.2: porosity / 0.1),
        law(lambda age, porosity=0.2: porosity / 0.1),
    ],
)
def test_a_parameter_may_be_called_porosity(own):
    found = probed(case(POROUS, {FACTOR: own}), [30])[0, -1]
    assert found == pytest.approx(content_at(30, gain=2), rel=0.005)
    assert "is a constant" in covercrete.check(case(POROUS, {FACTOR: own}))["warnings"][0]


@pytest.mark.parametrize(
    ("porosity", "samples"), [(0.2, [0.2]), (lognormal(0.2, 0.3), [0.1, 0.2, 0.3])]
)
def test_a_closed_form_gives_a_binding_law_the_porosity_of_each_sample(porosity, samples):
    """A law in proportion to the porosity slows every sample by the same factor of 4."""
    changes = {
        "concrete.porosity": porosity,
        "chloride.binding": law(lambda free_chloride, porosity: 3 * porosity * free_chloride),
    }
    mine, waters = case(IN_SOLUTION, ERF, STEEL, changes), np.array(samples)
    batch = Batch(mine, len(waters), {"concrete.porosity": waters})
    state = plain_judge(mine).model.at_steel(batch, np.array([0, 50 * YEAR]))
    exact = 4 * waters * 20 * special.erfc(50 / (2 * np.sqrt(SPREAD / 4)))
    assert state.chloride[:, 0, -1] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("surface", [{"solution": "20 g/L"}, {"chloride": "10 kg/m3"}])
def test_a_closed_form_samples_the_parameters_of_a_binding_law(surface):
    own = law(lambda free_chloride, *, slope: slope * free_chloride, slope=lognormal(0.3, 0.5))
    changes = {"chloride.binding": own, "exposure": [{"faces": "front", **surface}]}
    mine, slopes = case(POROUS, ERF, STEEL, changes), np.array([0.1, 0.3, 0.6])
    batch = Batch(mine, 3, {"chloride.binding.slope": slopes})
    state = plain_judge(mine).model.at_steel(batch, np.array([0, 50 * YEAR]))
    level = 20 * (0.1 + slopes) if "solution" in surface else 10
    exact = level * special.erfc(50 / (2 * np.sqrt(SPREAD / (1 + slopes / 0.1))))
    assert state.chloride[:, 0, -1] == pytest.approx(exact, rel=1e-3)


def test_only_a_closed_form_says_that_a_binding_law_does_not_get_the_temperature():
    own = law(lambda free_chloride, temperature: free_chloride * temperature / 1000)
    warm = case(IN_SOLUTION, STEEL, {"chloride.binding": own, "exposure.temperature": "35 degC"})
    assert not covercrete.check(warm)["warnings"]
    by_erf = covercrete.check(covercrete.load_case(warm, ERF))["warnings"]
    assert any("saturated concrete at 20 °C" in line for line in by_erf)


DRYING = {
    "chloride": None,
    "moisture.initial": 0.9,
    "exposure": [{"faces": "front", "humidity": 0.7}],
}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({FACTOR: law(lambda temperature: temperature / 293)}, "temperature, which stays at 20 °C"),
        ({**DRYING, "moisture.salt_effect": True}, "moisture.salt_effect has no effect"),
        ({**DRYING, "exposure.crust_half_life": "9 d"}, "crust_half_life has no effect"),
    ],
)
def test_what_can_have_no_effect_draws_a_warning(changes, warning):
    assert any(warning in line for line in summary(changes)["warnings"])


def test_a_steady_law_gives_the_beam_and_the_damage_of_a_steady_rate():
    beam = covercrete.load_case(CASES / "corroding-beam.toml").origin.document["beam"]
    changes = {
        "beam": beam,
        "concrete.strength": "30 MPa",
        "propagation": {"attack": "pitting", "rate": "6 uA/cm2"},
        "reliability": {"samples": 300, "surrogate": "none"},
    }
    halved = {"of": "age", "at": ["0 yr", "1 yr"], "values": [0.5, 0.5]}
    own = summary(CORRODING, changes, {"propagation.rate_factor": halved})
    steady = summary(CORRODING, changes, {"propagation.rate": "3 uA/cm2"})
    assert own["damage"].pop("rate_sources") == steady["damage"].pop("rate_sources")
    for key, values in steady["damage"].items():
        assert own["damage"][key] == pytest.approx(values, rel=0.01), key
    assert steady["reliability"]["collapse"]["pf"][-1] > 0.05
    for level, found in steady["reliability"].items():
        assert own["reliability"][level]["pf"] == pytest.approx(found["pf"], abs=0.01)


def test_the_damage_follows_the_charge():
    found = summary(CORRODING, {"propagation.rate": law(rising_current, scale=0.5)})
    start = optimize.brentq(lambda years: free_at_the_steel(years) - 24, 1, 50)
    charge = 0.5 * (50**2 - start**2) / 20
    assert found["damage"]["corrosion_rate_ua_cm2"] == pytest.approx(charge / (50 - start), 0.005)
    lost = 1 - (1 - 0.0116 * charge / 8) ** 2
    assert 1 - found["damage"]["section_left"][-1] == pytest.approx(lost, rel=0.005)


def test_steel_that_does_not_corrode_never_cracks(tmp_path):
    mine = case(CORRODING, {"propagation.rate": law(lambda age: 0.0)})
    assert covercrete.run(mine, tmp_path / "out").summary["damage"]["first_crack_after_yr"] is None
    assert "first crack never comes" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_at_a_corner_the_rate_is_that_of_the_corner():
    def free(years):
        return 100 * (1 - (1 - free_at_the_steel(years) / 100) ** 2)

    rate = {"propagation.rate": law(lambda free_chloride: free_chloride / 300)}
    start = optimize.brentq(lambda years: free(years) - 24, 1, 50)
    exact = optimize.brentq(
        lambda t: 0.0116 * integrate.quad(free, start, t)[0] / 300 - FIRST_CRACK_MM, start, 50
    )
    assert summary(CORRODING, RECTANGLE, rate)["cracking_yr"] == pytest.approx(exact, rel=0.005)


def test_a_random_rate_law_gives_the_exact_probability_and_margin_of_cracking():
    def is_late(scale):
        return years_to_lose(FIRST_CRACK_MM, lambda years: scale * years / 10) - 50

    critical = optimize.brentq(is_late, 0.005, 1)
    exact = stats.lognorm(math.sqrt(math.log(1.25)), scale=0.015 / math.sqrt(1.25)).sf(critical)
    changes = {
        "propagation.rate": law(rising_current, scale=lognormal(0.015, 0.5)),
        "reliability.samples": 4000,
    }
    found = summary(CORRODING, changes)
    assert found["surrogate"]["kind"] == "none"
    assert found["reliability"]["cracking"]["pf"][-1] == pytest.approx(exact, abs=0.02)
    mine = case(CORRODING, changes)
    either_side = Batch(mine, 2, {"propagation.rate.scale": critical * np.array([0.995, 1.005])})
    safe, failed = plain_judge(mine).margin(either_side, "cracking", 50 * YEAR)[0]
    assert safe > 0 > failed


@pytest.mark.parametrize("cycles", ["resolved", "auto"])
def test_the_rate_under_cycles_is_the_mean_of_the_law_and_not_the_law_of_the_mean(cycles):
    wave = {"law": "sine", "mean": "15 degC", "amplitude": "10 K", "period": "10 d"}
    changes = {
        "exposure.temperature": wave,
        "propagation.rate": law(lambda temperature: 0.1 * math.exp((temperature - 288.15) / 7)),
        "analysis.cycles": cycles,
    }
    exact = years_to_lose(FIRST_CRACK_MM, lambda _: 0.1 * special.i0(10 / 7))
    assert summary(CORRODING, changes)["cracking_yr"] == pytest.approx(exact, rel=0.01)


def test_compare_takes_a_case_with_a_rate_law():
    mine = case(CORRODING, {"propagation.rate": law(rising_current, scale=1)})
    assert "compare" in covercrete.compare(mine).summary


def test_the_shipped_script_tells_its_two_laws_apart():
    results = runpy.run_path(str(CASES / "two_laws.py"))["compare_laws"](samples=64)
    late, early = (result.summary["initiation_yr"] for result in results.values())
    assert early < late
    assumptions = " ".join(results["late_release"].summary["assumptions"])
    assert "own laws: chloride.binding" in assumptions and "binds no chloride" not in assumptions


def test_a_point_of_a_table_that_is_out_of_range_is_named_as_one():
    table = {"of": "porosity", "at": [1, 1.25], "values": [1, 2]}
    with pytest.raises(covercrete.InputError, match=r'"at" lists values of porosity, and 1\.25 is'):
        case(POROUS, {FACTOR: table})


@pytest.mark.parametrize(
    ("error", "margin"),
    [
        (TypeError, lambda state, inputs: 2 - state.free_chloride),
        (AttributeError, lambda state, inputs: 2 - state.free_chloride.max()),
        (KeyError, lambda state, inputs: 2 - state.fields["free_chloride"]),
    ],
)
def test_a_limit_state_that_reads_what_the_state_lacks_is_told_what_it_has(error, margin):
    with pytest.raises(error, match="is given has chloride; its other values are None"):
        summary(STEEL, limit_states={"mine": margin})


def test_a_limit_state_with_a_fault_of_its_own_gets_no_hint_about_the_state():
    with pytest.raises(TypeError) as raised:
        summary(STEEL, limit_states={"mine": lambda state, inputs: len(2)})
    assert not hasattr(raised.value, "__notes__")
