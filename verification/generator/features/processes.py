"""These features add the processes and their laws, at rates that reach the steel in time."""

from covercrete.laws.constants import MILLIMETRE, YEAR
from verification.generator.draft import Dice, Draft, Stage, Trait, feature, quantity, scaled

_CO2_IN_AIR = 1.1e-3  # kg/m³, at 600 ppm


def _diffusivity_to_reach_steel(draft: Draft) -> float:
    return (draft.cover * MILLIMETRE) ** 2 / (draft.years * YEAR)


@feature(Stage.BASE, 1.0)
def analysis(draft: Draft, dice: Dice) -> None:
    times = [quantity(share * draft.years, "yr") for share in (dice.between(0.3, 0.6), 1)]
    accuracy = 0.01 if draft.shape in ("slab", "circle", "hollow-circle") else 0.03
    timing = {"duration": times[-1], "report_at": times, "accuracy": accuracy}
    draft.set({"format": 1, "analysis": timing, "exposure": [{"faces": draft.face}]})
    draft.set({"reinforcement.cover": quantity(draft.cover, "mm")})
    if draft.processes != ("chloride",) or dice.chance(0.8):
        draft.set({"concrete.porosity": dice.between(0.08, 0.14)})


@feature(Stage.BASE, 1.0)
def chloride(draft: Draft, dice: Dice) -> None:
    if "chloride" in draft.processes:
        diffusivity = dice.between(0.25, 0.9) * _diffusivity_to_reach_steel(draft)
        draft.set(
            {
                "chloride.diffusivity": quantity(diffusivity, "m2/s"),
                "exposure.1.chloride": quantity(dice.between(4, 8), "kg/m3"),
                "reinforcement.critical_chloride": quantity(dice.between(0.9, 2), "kg/m3"),
            }
        )


@feature(Stage.BASE, 1.0)
def carbonation(draft: Draft, dice: Dice) -> None:
    if "carbonation" in draft.processes:
        capacity, reach = dice.between(40, 90), dice.between(0.6, 1.2)
        diffusivity = reach**2 * _diffusivity_to_reach_steel(draft) * capacity / (2 * _CO2_IN_AIR)
        draft.set(
            {
                "carbonation.front": dice.one_of("kinetic", "sharp"),
                "carbonation.capacity": quantity(capacity, "kg/m3"),
                "carbonation.diffusivity": quantity(diffusivity, "m2/s"),
                "exposure.1.co2": "600 ppm",
            }
        )


@feature(Stage.BASE, 1.0)
def moisture(draft: Draft, dice: Dice) -> None:
    if "moisture" in draft.processes:
        draft.set(
            {
                "moisture.law": dice.one_of("bazant-najjar", "van-genuchten"),
                "moisture.initial": dice.between(0.7, 0.95),
                "exposure.1.humidity": dice.between(0.62, 0.9),
            }
        )


@feature(Stage.BASE, 1.0)
def heat(draft: Draft, dice: Dice) -> None:
    if "heat" in draft.processes:
        draft.set({"heat.initial": quantity(dice.between(8, 25), "degC")})
    if "heat" in draft.processes or dice.chance(0.25):
        draft.set({"exposure.1.temperature": quantity(dice.between(14, 28), "degC")})
        if draft.has("chloride"):
            draft.set({"chloride.activation_energy": quantity(dice.between(30, 45), "kJ/mol")})


@feature(Stage.PROCESS, 0.35, needs=["chloride"])
def ageing(draft: Draft, dice: Dice) -> None:
    law = {
        "kind": dice.one_of("apparent", "instantaneous"),
        "exponent": dice.between(0.2, 0.6),
        "reference_age": quantity(draft.years / 2, "yr"),
    }
    if dice.chance(0.3):
        law["until"] = quantity(0.7 * draft.years, "yr")
    if dice.chance(0.3):
        law["age_at_exposure"] = "28 d"
    draft.set({"chloride.ageing": law})


@feature(Stage.PROCESS, 0.45, needs=["chloride", "concrete.porosity"])
def binding(draft: Draft, dice: Dice) -> None:
    strength = dice.between(0.6, 1.4)
    bound = [quantity(strength * content, "kg/m3") for content in (1, 2.5, 3)]
    isotherm = dice.one_of(
        {"isotherm": "linear", "alpha": scaled(0.2, strength)},
        {"isotherm": "langmuir", "alpha": strength, "beta": "0.29 L/g"},
        {"isotherm": "freundlich", "alpha": quantity(strength, "kg/m3"), "beta": 0.36},
        {"isotherm": "table", "free": ["2 g/L", "15 g/L", "60 g/L"], "bound": bound},
    )
    faster = scaled(draft.get("chloride.diffusivity"), 3)
    draft.set({"chloride.binding": isotherm, "chloride.diffusivity": faster})


@feature(Stage.PROCESS, 0.1, needs=["chloride", "concrete.porosity"])
def concentration_effect(draft: Draft, dice: Dice) -> None:
    draft.set({"chloride.concentration_effect": True})


@feature(Stage.PROCESS, 0.15, needs=["chloride"])
def transfer_factor(draft: Draft, dice: Dice) -> None:
    draft.set({"chloride.transfer_factor": dice.between(0.7, 1.4)})


@feature(Stage.PROCESS, 0.35, needs=["chloride"], spoils=[Trait.FALLING])
def initial_chloride(draft: Draft, dice: Dice) -> None:
    draft.set({"chloride.initial": quantity(dice.between(0.1, 1.6), "kg/m3")})


@feature(Stage.PROCESS, 0.5, needs=["carbonation"])
def carbonated_concrete_differs(draft: Draft, dice: Dice) -> None:
    keys = ["porosity_ratio", "diffusivity_ratio"]
    keys += [f"{name}_diffusivity_ratio" for name in ("chloride", "moisture") if draft.has(name)]
    draft.set({f"carbonation.{key}": dice.between(0.7, 1.2) for key in dice.some_of(keys, 2)})


@feature(Stage.PROCESS, 0.5, needs=["carbonation", "chloride.binding"])
def residual_binding(draft: Draft, dice: Dice) -> None:
    draft.set({"carbonation.residual_binding": dice.between(0.1, 0.7)})


@feature(Stage.PROCESS, 0.3, needs=["heat", "moisture"])
def heat_follows_water(draft: Draft, dice: Dice) -> None:
    draft.set(dice.one_of({"heat.wet_conductivity": "2.4 W/(m*K)"}, {"heat.latent_heat": True}))


@feature(Stage.PROCESS, 0.2, needs=["chloride", "moisture"])
def salt_holds_water(draft: Draft, dice: Dice) -> None:
    draft.set({"moisture.salt_effect": True})


@feature(Stage.PROCESS, 0.2, needs=["moisture"])
def hysteresis(draft: Draft, dice: Dice) -> None:
    if draft.get("moisture.law") == "van-genuchten":
        draft.set({"moisture.hysteresis": {}})
