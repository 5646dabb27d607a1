"""This feature adds measured cores, and the updates that they bring."""

from verification.generator.draft import Dice, Draft, Stage, feature
from verification.rows import ROOT

_CORES = ROOT / "cases" / "data" / "synthetic-survey.csv"


@feature(Stage.STEEL, 0.08, needs=["chloride", "concrete.binder_content"])
def measured_cores(draft: Draft, dice: Dice) -> None:
    if len(draft.get("exposure")) == 1:
        names = dice.some_of([f"K{number}" for number in range(1, 11)], 3)
        age = f"{dice.between(0.3, 0.8) * draft.years:.3g} yr"
        draft.set({"profiles": [{"file": str(_CORES), "age": age, "select": names}]})
