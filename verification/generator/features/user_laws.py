"""These features add a user's own laws, as the tables that a case file can hold."""

from verification.generator.draft import Dice, Draft, Stage, Trait, feature, quantity


def _factor(draft: Draft, dice: Dice, process: str) -> dict[str, object]:
    points: dict[str, list[str] | list[float]] = {"age": ["0 yr", quantity(draft.years, "yr")]}
    if draft.has("chloride") and draft.has("concrete.porosity"):
        points["free_chloride"] = ["0 g/L", "30 g/L"]
    if draft.has("exposure.1.humidity"):
        points["humidity"] = [0.5, 1.0]
    if draft.has("exposure.1.temperature"):
        points["temperature"] = ["5 degC", "35 degC"]
    if draft.has("carbonation") and process != "carbonation":
        points["carbonation_degree"] = [0.0, 1.0]
    if draft.has("carbonation.porosity_ratio") and draft.has("concrete.porosity"):
        points["porosity"] = [0.05, 0.2]
        points["saturation"] = [0.4, 1.0]
    variable = dice.one_of(*points)
    values = [dice.between(0.6, 1.1), dice.between(0.9, 1.8)]
    return {"of": variable, "at": points[variable], "values": values}


@feature(Stage.MEMBER, 0.15)
def diffusivity_factor(draft: Draft, dice: Dice) -> None:
    process = dice.one_of(*(name for name in draft.processes if name != "heat"))
    draft.set({f"{process}.diffusivity_factor": _factor(draft, dice, process)})


@feature(Stage.MEMBER, 0.15, needs=["carbonation"])
def carbonation_rate_factor(draft: Draft, dice: Dice) -> None:
    if draft.get("carbonation.front") == "kinetic":
        draft.set({"carbonation.rate_factor": _factor(draft, dice, "carbonation")})


@feature(Stage.SCATTER, 0.3, needs=["propagation.rate"], spoils=[Trait.FORMULA])
def corrosion_rate_factor(draft: Draft, dice: Dice) -> None:
    draft.set({"propagation.rate_factor": _factor(draft, dice, "propagation")})
