"""No effect is counted twice, and no choice is cancelled, without a word."""

import pytest

import covercrete
from covercrete.case.batch import Batch
from helpers import ERF, STEEL, case, lognormal, normal, summary

BARE = {
    "chloride": None,
    "exposure": [{"faces": "front"}],
    "concrete": {"water_cement": 0.45, "binder_content": "350 kg/m3"},
    "reinforcement.cover": "50 mm",
}
FIB = {**BARE, "parameters.fib34": {"binder": "CEM I", "zone": "splash"}}
LIFE365 = {**BARE, "parameters.life365": {"zone": "spray"}}
VAL = {**BARE, "parameters.val": {"zone": "shore"}}
APPARENT = {**STEEL, "chloride.coefficient": "apparent"}
HUMID = {"exposure.humidity": 0.75}
WET = {
    "concrete.porosity": 0.1,
    "moisture.initial": 0.8,
    "exposure.humidity": 0.7,
}
THRESHOLD = {"reinforcement.critical_chloride": "1 kg/m3"}
SAMPLED = {"reliability.samples": 2000}


def warnings(*changes):
    return " ".join(covercrete.check(case(*changes))["warnings"])


def chloride_at_steel(*changes):
    return summary(*changes, ERF)["steel"]["side"]["chloride_kg_m3"]


@pytest.mark.parametrize(
    "calibrated",
    [
        FIB,
        {**FIB, "chloride.diffusivity": "5e-12 m2/s"},
        LIFE365,
        VAL,
        APPARENT,
        {**STEEL, "chloride.coefficient": "migration"},
    ],
)
def test_a_humidity_does_not_slow_a_calibrated_diffusivity(calibrated):
    assert chloride_at_steel(calibrated, HUMID) == chloride_at_steel(calibrated)
    assert "exposure.1.humidity has no effect" in warnings(calibrated, HUMID)


@pytest.mark.parametrize(
    "asked", [{"chloride.humidity_effect": True}, {"chloride.critical_humidity": 0.75}]
)
def test_the_humidity_effect_can_still_be_asked_for(asked):
    halved = {"chloride.diffusivity": "0.5e-12 m2/s"}
    assert chloride_at_steel(APPARENT, HUMID, asked) == pytest.approx(
        chloride_at_steel(APPARENT, halved)
    )
    assert "slows the ingress twice" in warnings(APPARENT, HUMID, asked)


def test_each_material_follows_its_own_coefficient():
    def effects(main, own):
        overlay = {
            "materials.overlay.chloride": own,
            "layers": [{"material": "overlay", "thickness": "10 mm"}],
        }
        return [m.chloride.humidity_effect for m in case(main, HUMID, overlay).all_materials]

    assert effects(STEEL, {"coefficient": "apparent"}) == [True, False]
    assert effects(APPARENT, {"coefficient": "effective"}) == [False, True]
    assert effects(APPARENT, {"critical_humidity": 0.8}) == [False, True]


def test_moisture_may_dry_a_plain_migration_test():
    assert case(WET, {"chloride.coefficient": "migration"}).chloride.humidity_effect


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({**FIB, **WET}, "convection_depth stands for wetting and drying"),
        ({**LIFE365, **WET, "exposure.rain": "5 mm/d"}, "already includes wetting and drying"),
        (
            {**VAL, "concrete.porosity": 0.1, "chloride.concentration_effect": True},
            "effect of concentration",
        ),
        (
            {
                **APPARENT,
                "chloride.activation_energy": "40 kJ/mol",
                "exposure.temperature": "8 degC",
            },
            "State that as chloride.reference_temperature",
        ),
        (
            {
                **FIB,
                "concrete.porosity": 0.1,
                "chloride.diffusivity": "5e-12 m2/s",
                "chloride.binding": {"isotherm": "linear", "alpha": 0.3},
            },
            "already includes binding",
        ),
    ],
)
def test_an_effect_that_is_counted_twice_is_warned_of(changes, words):
    assert words in warnings(changes)


@pytest.mark.parametrize(
    ("base", "option", "choice", "stated"),
    [
        (LIFE365, "life365.steel", "stainless", THRESHOLD),
        (LIFE365, "life365.calcium_nitrite", "20 L/m3", THRESHOLD),
        (LIFE365, "life365.fly_ash", "20 %", {"chloride.ageing.exponent": 0.3}),
        (LIFE365, "life365.silica_fume", "5 %", {"chloride.diffusivity": "5e-12 m2/s"}),
        (LIFE365, "life365.zone", "tidal", {"exposure.chloride": "9 kg/m3"}),
        (
            LIFE365,
            "life365.coating",
            "sealer",
            {"exposure.coating": {"efficiency": 0.5, "life": "3 yr"}},
        ),
        (
            {**FIB, "reinforcement": {}},
            "fib34.cover",
            "60 mm",
            {"reinforcement.cover.mean": "70 mm"},
        ),
        (
            {**FIB, "reinforcement": {}, "parameters.fib34.cover": "60 mm"},
            "fib34.special_control",
            True,
            {"reinforcement.cover.sd": "12 mm"},
        ),
        (VAL, "val.distance", "200 m", {"exposure.chloride.value.mean": "5 kg/m3"}),
        (VAL, "val.curing_days", 1, {"chloride.diffusivity": "5e-12 m2/s"}),
    ],
)
def test_a_choice_that_the_case_overrules_is_warned_of(base, option, choice, stated):
    chosen = {f"parameters.{option}": choice}
    assert "overruled" not in warnings(base, chosen)
    assert f"parameters.{option} = " in warnings(base, chosen, stated)


def test_an_alternative_that_is_overruled_is_warned_of():
    sweep = {"sweep.alternatives": {"dear": {"parameters.life365.steel": "stainless"}}}
    found = summary(LIFE365, THRESHOLD, ERF, sweep)["warnings"]
    assert any(w.startswith('Sweep (dear): parameters.life365.steel = "stainless"') for w in found)


def test_a_plain_value_in_place_of_a_distribution_is_warned_of():
    assert '{ mean = "3e-12 m2/s" }' in warnings(
        FIB, SAMPLED, {"chloride.diffusivity": "3e-12 m2/s"}
    )
    assert "exposure.1.chloride.value is fixed" in warnings(
        VAL, SAMPLED, {"exposure.chloride.value": "5 kg/m3"}
    )
    assert "is fixed" not in warnings(FIB, SAMPLED, {"chloride.diffusivity.mean": "3e-12 m2/s"})


def test_a_mean_inside_a_history_keeps_its_scatter():
    loaded = case(VAL, {"exposure.chloride.value.mean": "5 kg/m3"})
    assert Batch(loaded).scalar("exposure.chloride.value") == pytest.approx(5)
    assert loaded.exposure[0].chloride.value.distribution.sd == pytest.approx(2.5)


def test_a_design_that_lacks_scatter_is_warned_of():
    designed = {**STEEL, **SAMPLED, "design": {}}
    cover = {"reinforcement.cover": normal("50 mm", "8 mm")}
    concrete = {"chloride.diffusivity": lognormal("1e-12 m2/s", 0.3)}
    assert "The cover has no scatter" in warnings(designed, concrete)
    assert "Nothing scatters but the cover" in warnings(designed, cover)
    assert "scatter" not in warnings(designed, cover, concrete)


def test_form_warns_where_two_faces_can_each_fail_first():
    salt = {"dist": "lognormal", "mean": "5 kg/m3", "cov": 0.2}
    faces = [{"faces": face, "chloride": salt} for face in ("front", "back")]
    for exposure, count in ((faces, 1), (faces[:1], 0)):
        built = case(STEEL, {"exposure": exposure, "reliability.method": "form"})
        assert sum("one design point" in w for w in covercrete.check(built)["warnings"]) == count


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
