"""This feature changes the units of the report, which must work for every kind of result."""

from verification.generator.draft import Dice, Draft, Stage, feature


@feature(Stage.STEEL, 0.3)
def report_in_other_units(draft: Draft, dice: Dice) -> None:
    unit = dice.one_of("lb/yd3", "%concrete", "ppm")
    draft.set({"report": {"units": dice.one_of("SI", "US"), "chloride_unit": unit}})
