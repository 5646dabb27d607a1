import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc
from verification.rows import ROOT, YEAR, probed

import covercrete
from helpers import LANGMUIR, STEEL, case, initiation, summary

FRIEDEL = ROOT / "verification" / "references" / "coupled-friedel-release.toml"
CARBONATION = {
    "carbonation": {"diffusivity": "3e-8 m2/s", "capacity": "80 kg/m3"},
    "exposure.co2": "0.0008 kg/m3",
}
SEA = {"exposure.chloride": None, "exposure.solution": "19 g/L", "concrete.porosity": 0.12}
MOISTURE = {"moisture": {"law": "van-genuchten", "initial": 0.8}, "exposure.humidity": 0.6}
HEAT = {
    "heat": {"initial": "20 degC"},
    "exposure.temperature": "20 degC",
    "chloride.activation_energy": "40 kJ/mol",
}
ALL = (SEA, {"chloride.binding": LANGMUIR["chloride.binding"]}, CARBONATION, MOISTURE, HEAT)
WEEKLY = {"exposure.wet": {"law": "cycle", "period": "7 d", "fraction": 0.2}}
SUCTION = {"moisture.absorption": "0.002 kg/(m2*s^0.5)"}


def front(years):
    return 1000 * np.sqrt(2 * 3e-8 * 0.0008 * years * YEAR / 80)


@pytest.mark.parametrize("across", [["10 mm"], ["10 mm", "10 mm"]], ids=["2D", "3D"])
@pytest.mark.needs("dolfinx")
def test_friedel_release_on_a_strip_matches_the_similarity_solution(across):
    sizes = dict(zip(("width", "height", "length"), ["400 mm", *across], strict=False))
    changes = {
        "geometry": {"shape": "rectangle" if len(across) == 1 else "box", **sizes},
        "exposure.faces": "left",
        "probes": {"behind": ["15 mm", *across], "ahead": ["40 mm", *across]},
    }
    strip, slab = (covercrete.run(covercrete.load_case(FRIEDEL, c)).summary for c in (changes, {}))
    assert strip["solver"]["engine"] == "dolfinx"
    assert strip["carbonation_depth_mm"] == pytest.approx([front(50), front(100)], rel=0.005)
    for name, exact in (("behind", [4.59121, 3.86804]), ("ahead", [4.79771, 6.44706])):
        assert strip["probes"][name]["free_chloride_g_l"] == pytest.approx(exact, rel=0.01)
        assert strip["probes"][name]["free_chloride_g_l"] == pytest.approx(
            slab["probes"][name]["free_chloride_g_l"], rel=0.01
        )


def test_water_chloride_and_carbon_balance_over_a_thousand_cycles():
    changes = {
        "analysis.duration": "7000 d",
        "exposure.moisture_transfer": "1.84e-7 s/m",
        "carbonation.porosity_ratio": 0.9,
    }
    errors = summary(*ALL, WEEKLY, SUCTION, changes)["solver"]["mass_balance_error"]
    assert errors.keys() == {"water", "chloride", "carbon"}
    assert max(errors.values()) < 1e-6


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {
            "geometry": {"shape": "rectangle", "width": "60 mm", "height": "60 mm"},
            "exposure.faces": "all",
            "analysis.accuracy": 0.05,
        },
    ],
    ids=["1D", "2D"],
)
def test_a_uniform_solution_stays_uniform_under_liquid_flow(shape):
    flooded = {
        "moisture": {"initial": 0.5, "dry_ratio": 0},
        "chloride.initial": f"{19 * 0.12 * 0.5} kg/m3",
        "analysis.duration": "2 d",
    }
    fields = covercrete.run(case(SEA, flooded, SUCTION, shape)).fields()
    assert np.ptp(fields.humidity.values) > 0.2
    assert fields.free_chloride_g_l.values == pytest.approx(
        19, rel=1e-3 if shape else 1e-7
    )  # 2D is solved by iteration


def test_the_kinetic_front_tends_to_the_sharp_one():
    def miss(rate):
        rates = {
            f"carbonation.{phase}_rate": f"{rate} m3/(kg*s)" for phase in ("portlandite", "csh")
        }
        return abs(summary(CARBONATION, rates)["carbonation_depth_mm"][0] / front(50) - 1)

    misses = [miss(rate) for rate in (1e-6, 1e-5, 1e-4, 1e-2)]
    assert misses == sorted(misses, reverse=True)
    assert misses[0] > 0.1 > 0.002 > misses[-1]


@pytest.mark.parametrize(
    "inert",
    [
        {**CARBONATION, "carbonation.residual_binding": 1},
        {"moisture": {"initial": 1.0}},
        HEAT,
    ],
    ids=["carbonation", "moisture", "heat"],
)
def test_a_coupling_switched_off_gives_the_uncoupled_answer(inert):
    binding = {"chloride.binding": {"isotherm": "linear", "alpha": 0.12}}
    exact = 19 * 0.24 * erfc(0.03 / (2 * np.sqrt(0.5e-12 * 50 * YEAR)))
    assert probed(case(SEA, binding, inert), [30])[0] == pytest.approx(exact, rel=0.002)


def test_a_peak_under_the_surface_emerges_from_wetting_and_drying_alone():
    fields = covercrete.run(
        case(SEA, MOISTURE, WEEKLY, SUCTION, {"analysis.duration": "365 d"})
    ).fields()
    free = fields.free_chloride_g_l[-1]
    assert 1 < fields.x_mm[free.values.argmax()] < 25
    assert free.max() > 1.5 * 19


def test_rain_washes_chloride_out_as_from_a_surface_held_at_zero():
    rained = {"exposure.chloride": None, "exposure.rain": "5 mm/d", "chloride.initial": "4 kg/m3"}
    assert probed(case(rained), [30])[0] == pytest.approx(
        4 * (1 - erfc(0.03 / (2 * np.sqrt(1e-12 * 50 * YEAR)))), rel=0.005
    )


def test_evaporation_leaves_the_chloride_behind():
    drying = {
        "exposure.chloride": None,
        "chloride.initial": "2 kg/m3",
        "concrete.porosity": 0.12,
        "geometry.thickness": "50 mm",
        "moisture.initial": 0.99,
    }
    fields = covercrete.run(case(MOISTURE, drying)).fields()
    assert fields.humidity.max() < 0.8
    assert np.trapezoid(fields.chloride_kg_m3[-1], fields.x_mm) == pytest.approx(100, rel=1e-3)


def test_suction_takes_up_water_as_the_absorption_coefficient_says():
    dry = {
        "chloride": None,
        "concrete.porosity": 0.12,
        "moisture": {"initial": 0.001, "diffusivity": "1e-15 m2/s"},
        "analysis.duration": "1 d",
    }
    fields = covercrete.run(
        case(dry, SUCTION, {"exposure": [{"faces": "front", "wet": 1, "humidity": 0.5}]})
    ).fields()
    assert np.trapezoid(fields.water_kg_m3[-1] - 0.12, fields.x_mm / 1000) == pytest.approx(
        0.002 * np.sqrt(86400), rel=0.05
    )


def test_reaction_water_is_that_of_the_portlandite():
    sealed = {
        "chloride": None,
        "concrete.porosity": 0.12,
        "geometry.thickness": "10 mm",
        "moisture": {"initial": 0.6},
        "exposure.chloride": None,
    }
    water = probed(case(CARBONATION, sealed, {"carbonation.csh_share": 0.6}), [5], "water_kg_m3")[0]
    assert water == pytest.approx(72 + 0.4 * 80 * 18.015 / 44.01, rel=1e-3)


def test_evaporation_cools_the_surface_to_the_wet_bulb():
    air = {
        "faces": "front",
        "humidity": 0.5,
        "temperature": "20 degC",
        "moisture_transfer": "1.52e-7 s/m",
        "heat_transfer": "25 W/(m2*K)",
    }
    wick = {
        "chloride": None,
        "geometry.thickness": "5 mm",
        "concrete.porosity": 0.3,
        "moisture": {"initial": 1.0, "diffusivity": "1e-4 m2/s", "dry_ratio": 0},
        "heat": {"initial": "20 degC", "latent_heat": True},
        "exposure": [air, {"faces": "back", "wet": 1, "humidity": 1}],
        "analysis.duration": "3 h",
    }
    # These two coefficients give the psychrometer's 66 Pa/K, whose tables have 13.8 °C.
    assert probed(case(wick), [0], "temperature_c")[0] == pytest.approx(13.8, abs=0.15)


def test_properties_follow_papadakis_when_they_are_not_given():
    mix = {
        "carbonation": {"front": "sharp"},
        "concrete": {"water_cement": 0.55, "binder_content": "300 kg/m3"},
        "exposure.co2": "0.0008 kg/m3",
        "exposure.humidity": 0.6,
    }
    diffusivity = 1.64e-6 * ((3.15 * 0.55 - 0.85) / (1 + 3.15 * 0.55)) ** 1.8 * 0.4**2.2
    exact = 1000 * np.sqrt(
        2 * diffusivity * 0.0008 * 50 * YEAR / (300 * 44.01 * (0.26 / 74.09 + 3 * 0.61 / 342.4))
    )
    assert summary(mix)["carbonation_depth_mm"][0] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(
    ("surface", "cause"),
    [("10 kg/m3", "chloride"), ("0.001 kg/m3", "carbonation"), ("2.4 kg/m3", "combined")],
)
def test_the_governing_mechanism_is_named(surface, cause):
    slow = {
        "carbonation.portlandite_rate": "1e-4 m3/(kg*s)",
        "reinforcement.cover": "20 mm",
        "exposure.chloride": surface,
    }
    assert summary(STEEL, CARBONATION, slow)["governed_by"] == cause


def test_the_falling_threshold_is_never_later_than_either_mechanism():
    close = {
        "reinforcement.cover": "20 mm",
        "exposure.chloride": "2.4 kg/m3",
        "carbonation.front": "sharp",
    }
    either, combined = (
        summary(STEEL, CARBONATION, close, {"reinforcement.criterion": c})["initiation_yr"]
        for c in ("either", "combined")
    )
    assert either == pytest.approx(50 * (20 / front(50)) ** 2, rel=0.005)
    assert 0.9 * either < combined <= either


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (
            {
                "moisture.initial": 0.05,
                "exposure.wet": 1,
                "analysis.duration": "2 yr",
                "moisture.absorption": "0.05 kg/(m2*s^0.5)",
            },
            None,
        ),
        ({"exposure.co2": "20 %", "analysis.duration": "56 d"}, "exposure.1.co2 is 20 %, outside"),
        ({"moisture.initial": 1.0, "exposure.humidity": 1.0}, None),
        (
            {
                "exposure.temperature": {"law": "sine", "mean": "-5 degC", "amplitude": "20 K"},
                "analysis.duration": "5 yr",
            },
            "Freezing",
        ),
        (
            {"moisture.initial": 1.0, "exposure.humidity": 0.2, "exposure.solution": "180 g/L"},
            "the highest humidity is 0.2, outside",
        ),
    ],
    ids=["flooded", "accelerated", "saturated", "frost", "desert"],
)
def test_hard_but_ordinary_cases_finish(changes, warning, tmp_path):
    """At 20 °C throughout, the activation energy has no effect, and is named."""
    found = covercrete.run(case(STEEL, *ALL, changes), tmp_path / "out").summary
    assert max(found["solver"]["mass_balance_error"].values()) < 1e-6
    assert found["solver"]["undershoot_kg_m3"] < 1e-4
    assert (
        warning in (tmp_path / "out" / "report.html").read_text()
        if warning
        else {own["key"] for own in found["warning_records"]} <= {"chloride.activation_energy"}
    )


def test_a_step_that_cannot_be_solved_names_the_time_and_the_process(monkeypatch):
    from covercrete.transport.linear_systems import ScipySystem

    solve, calls = ScipySystem.solve, iter(range(10**6))
    monkeypatch.setattr(
        ScipySystem, "solve", lambda *a: solve(*a) if next(calls) not in refused else None
    )
    square = {
        "geometry": {"shape": "rectangle", "width": "1 m", "height": "1 m"},
        "exposure.faces": "left",
        "analysis.engine": "scipy",
    }
    refused = {10, 11}
    assert probed(case(square), [(30, 500)])[0] == pytest.approx(
        10 * erfc(0.03 / (2 * np.sqrt(1e-12 * 50 * YEAR))), rel=0.005
    )
    refused = range(next(calls) + 10, 10**6)
    with pytest.raises(covercrete.SolveError, match=r"chloride could not be solved at t = \d"):
        summary(square)


@pytest.mark.parametrize("surrogate", ["none", "chaos"])
def test_a_front_that_reaches_the_steel_just_before_a_repair_is_not_missed(surrogate):
    """The front is √(2 D g t / C) deep, so the median sample starts a little before the repair."""
    age = 1.01 * 0.02**2 * 80 / (2 * 1e-8 * 0.001) / YEAR
    changes = {
        "chloride": None,
        "carbonation": {"front": "sharp", "capacity": "80 kg/m3"},
        "carbonation.diffusivity": {"dist": "normal", "mean": "1e-8 m2/s", "sd": "5e-10 m2/s"},
        "exposure": [{"faces": "front", "co2": "0.001 kg/m3"}],
        "reinforcement.cover": "20 mm",
        "repairs": [{"age": f"{age} yr", "depth": "30 mm"}],
        "analysis.duration": "80 yr",
        "reliability": {"samples": 1024, "surrogate": surrogate},
    }
    exact = stats.norm.sf((1 / 1.01 - 1) / 0.05)
    assert initiation(changes)["pf"][-1] == pytest.approx(exact, abs=0.03)
