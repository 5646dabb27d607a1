"""These features choose what starts corrosion, and what follows it."""

from verification.generator.draft import (
    Dice,
    Draft,
    Stage,
    Trait,
    feature,
    magnitude,
    quantity,
)


@feature(Stage.STEEL, 0.6, needs=["chloride", "carbonation"])
def criterion(draft: Draft, dice: Dice) -> None:
    chosen = dice.one_of("chloride", "carbonation", "either", "combined")
    draft.set({"reinforcement.criterion": chosen})
    if chosen == "carbonation":
        draft.set({"reinforcement.critical_chloride": None})


@feature(Stage.STEEL, 0.2, needs=["reinforcement.critical_chloride", "concrete.porosity"])
def free_chloride_threshold(draft: Draft, dice: Dice) -> None:
    free = quantity(dice.between(4, 12), "g/L")
    draft.set(
        {"reinforcement.critical_chloride": None, "reinforcement.critical_free_chloride": free}
    )


@feature(Stage.STEEL, 0.2, needs=["reinforcement.critical_chloride"])
def threshold_by_binder(draft: Draft, dice: Dice) -> None:
    content = magnitude(draft.get("reinforcement.critical_chloride"))
    draft.set({"reinforcement.critical_chloride": quantity(content / 3.5, "%binder")})
    if not draft.has("concrete.binder_content"):
        draft.set({"concrete.binder_content": "350 kg/m3"})


@feature(Stage.STEEL, 0.15, needs=["carbonation"], spoils=[Trait.SMOOTH, Trait.FORMULA])
def critical_ph(draft: Draft, dice: Dice) -> None:
    if draft.get("reinforcement.criterion") != "chloride":
        draft.set({"reinforcement.critical_ph": dice.between(9, 11.5)})


@feature(Stage.STEEL, 0.2)
def propagation(draft: Draft, dice: Dice) -> None:
    corroding = {
        "rate": quantity(dice.between(2, 8), "uA/cm2"),
        "bar_diameter": "12 mm",
        "attack": dice.one_of("uniform", "pitting"),
        "first_crack": dice.one_of("liu-weyers", "alonso"),
    }
    if draft.has("carbonation") and dice.chance(0.5):  # each cause then has its own rate
        rate = corroding.pop("rate")
        is_salted = draft.has("chloride") and draft.get("reinforcement.criterion") != "carbonation"
        corroding |= {"chloride_rate": rate} if is_salted else {}
    draft.set({"propagation": dice.one_of(corroding, {"period": quantity(draft.years / 5, "yr")})})


@feature(Stage.STEEL, 0.1)
def cost(draft: Draft, dice: Dice) -> None:
    draft.set({"cost": {"first": 100, "repair": dice.between(20, 90), "discount_rate": 0.03}})
