"""This feature adds a parameter set, which fills in what the other features have left open."""

from verification.generator.draft import Dice, Draft, Stage, feature


@feature(Stage.STEEL, 0.12, needs=["chloride"])
def parameter_set(draft: Draft, dice: Dice) -> None:
    """Add a set, but state the ageing: the set's would keep chloride from the steel too long."""
    chosen = dice.one_of(
        {"life365": {"fly_ash": dice.one_of("0 %", "20 %")}},
        {"fib34": {"binder": dice.one_of("CEM I", "CEM III/B")}},
    )
    if draft.has("chloride.binding", "chloride.ageing", "chloride.activation_energy"):
        return
    ageing = {"kind": "apparent", "exponent": 0.2, "reference_age": "2 yr"}
    mix = {"concrete.water_cement": 0.45, "concrete.binder_content": "350 kg/m3"}
    draft.set({"parameters": chosen, "chloride.ageing": ageing, **mix})
