"""This relation compares the map of the steel with the verdict."""

from collections.abc import Iterator

import numpy as np

from verification.generator.comparing import Runner
from verification.generator.draft import SECTIONS, Dice, Trait
from verification.generator.relations import CHLORIDE, Relation


# A carbonation front on a triangulated section takes minutes.
@Relation(
    2,
    ("box", "circle", *SECTIONS),
    (*CHLORIDE * 8, ("chloride", "heat"), ("chloride", "moisture")),
    (Trait.FEW_STEPS,),
)
def no_steel_on_the_map_starts_before_the_verdict(case: Runner, dice: Dice) -> Iterator[str]:
    """The verdict looks only where the worst point should be, and the map looks everywhere."""
    result = case.run()
    table = result.table("steel_started")
    started = result.summary["initiation_yr"]
    started = np.inf if started is None else started
    times, shares = table["time_yr"].values, table["share"].values
    if case.fails(shares[times < started * (1 - 2 * case.tolerance)].max(initial=0) > 0):
        yield f"the map starts after {times[shares > 0][0]:.3g} yr, and the verdict {started:.3g}"
    if case.fails(shares[times > started * (1 + 2 * case.tolerance)].min(initial=1) == 0):
        yield f"the verdict starts after {started:.3g} yr, and the map later"
