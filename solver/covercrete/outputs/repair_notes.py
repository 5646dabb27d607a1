"""This module says what each repair and each later coating does to corrosion that is running."""

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.limit_states.repairs import depths_to_clear, gets_behind
from covercrete.summary.findings import Findings
from covercrete.values.units import LENGTH, show

_COATING = (
    "A coating slows what gets in. It neither stops corrosion that has started nor mends cracks."
)


def notes_on_repairs(case: Case) -> Findings:
    if not (case.reinforcement and case.mechanisms):
        return Findings()
    notes = [_COATING for e in case.exposure if e.coating and e.coating.age]
    needed = depths_to_clear(case).T if case.modelled_repairs else np.zeros((0, 0))
    for number, (repair, depths) in enumerate(zip(case.modelled_repairs, needed, strict=True), 1):
        is_behind = gets_behind(Batch(case).scalar(repair.depth), depths)
        least = show(depths.min(), LENGTH, 3)
        if is_behind.any():
            steel = "the steel" if is_behind.all() else "some of the steel"
            notes.append(
                f"repairs.{number} gets behind {steel} (that takes {least} at the mean cover)."
                " There it stops corrosion and removes the cracks; the section that is lost stays"
                " lost. Bars under a thicker cover than it reaches go on corroding."
            )
        else:
            notes.append(
                f"repairs.{number} does not get behind the steel (that takes {least} at the mean"
                " cover). It delays initiation, but corrosion that has started goes on."
            )
    return Findings(assumptions=tuple(dict.fromkeys(notes)))
