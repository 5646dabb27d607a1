"""This module updates a case by its `[observations]`, for the studies that start from them."""

import re

from covercrete.calibration.cover_readings import measured_inputs
from covercrete.calibration.points import cores_of, fronts_of, without_works_from
from covercrete.calibration.updating import Update, update
from covercrete.case.case import Case
from covercrete.limit_states.judge import Judge
from covercrete.model_choice import physical_model, sampling_judge
from covercrete.reliability.workers import Workers
from covercrete.results.inputs import understood_inputs
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.whole import Summary

_PHYSICS = ("chloride", "carbonation", "moisture", "heat", "exposure", "layers", "repairs")


def updated(judge: Judge, workers: Workers) -> Update:
    return update(
        judge, workers, physical_model, lambda case: sampling_judge(case, workers, judge.custom)[0]
    )


def updated_case(case: Case, workers: Workers) -> tuple[Case, Findings]:
    """Return the case with updated distributions in place of its observations, if it has any."""
    if case.observations is None:
        return case, Findings()
    found = updated(sampling_judge(case, workers)[0], workers)
    worst, warnings = found.worst, found.notes.warnings
    group = f' for "{worst}", the worst group' if worst else ""
    if case.observations.no_corrosion_until:
        warnings += (
            Caution(
                Code.LEFT_OUT,
                "observations.no_corrosion_until",
                "observations.no_corrosion_until holds for the present cover, and is used only by"
                " `run`.",
            ),
        )
    inputs = {name: random.description for name, random in found.case.random_inputs.items()}
    note = f"The inputs are those updated by the observations{group}."
    return found.case, Findings(
        Summary(updated_inputs=inputs),
        warnings=warnings,
        assumptions=(note, *found.notes.assumptions),
    )


def warn_of_changed_past(case: Case, variant: Case) -> Findings:
    """Warn if an alternative changes what had already acted when the structure was observed."""
    if not (observed := variant.observations):
        return Findings()
    ages = [place.age for place in (*cores_of(variant), *fronts_of(variant))]
    if observed.given("corroding_share"):
        ages.append(observed.age)
    latest = max(ages, default=0.0)
    before, after = (
        {
            (row.key, row.value)
            for row in understood_inputs(without_works_from(one, latest))
            if not _is_to_come(one, row.key, latest)
        }
        for one in (case, variant)
    )
    changes = sorted({key for key, _ in before ^ after})
    keys = [key for key in changes if key.startswith(_PHYSICS) and ages]
    keys += [key for key in changes if key in measured_inputs(variant)]
    if not keys:
        return Findings()
    warning = Caution(
        Code.OVERRULED,
        keys[0],
        f"It changes {keys[0]} from before the observations, which then undo much of the change."
        ' Give a coating or a repair an "age", or an exposure a "from", no earlier than today.',
    )
    return Findings(warnings=(warning,))


def _is_to_come(case: Case, key: str, age: float) -> bool:
    """Tell whether the key belongs to an exposure that has not begun, or ends one after `age`."""
    if not (found := re.match(r"exposure\.(\d+)\.(\w+)", key)):
        return False
    exposure = case.exposure[int(found[1]) - 1]
    return (exposure.end if found[2] == "until" else exposure.start) >= age * (1 - 1e-9)
