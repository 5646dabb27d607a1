"""This relation compares the default solve under cycles with one that follows every cycle."""

from collections.abc import Iterator, Mapping
from typing import Any

from covercrete.summary.caution import Code
from verification.generator.comparing import Runner, records
from verification.generator.draft import Dice, magnitude
from verification.generator.piers import pier
from verification.generator.relations import Relation

WITHIN = 0.03
_TRACE = 0.15  # of the threshold; the error of a smaller content counts against this

Summary = Mapping[str, Any]


def default_and_resolved(case: Runner) -> tuple[Summary, Summary]:
    finely = {"analysis.cycles": "resolved", "analysis.accuracy": case.get("analysis.accuracy") / 4}
    return case.run().summary, case.run(finely).summary


def errors(case: Runner, default: Summary, resolved: Summary) -> dict[str, float]:
    """Return the relative errors of the last content and of the time of initiation."""
    contents = [
        max(place["chloride_kg_m3"][-1] for place in summary["steel"].values())
        for summary in (default, resolved)
    ]
    least = _TRACE * magnitude(case.get("reinforcement.critical_chloride"))
    duration = magnitude(case.get("analysis.duration"))
    times = [summary["initiation_yr"] or duration for summary in (default, resolved)]
    return {
        "state": (contents[0] - contents[1]) / max(contents[1], least),
        "initiation": times[0] / times[1] - 1,
    }


@Relation(1, draw=pier, excuses=(Code.DISCRETISATION_ERROR,), may_refine=False)
def default_is_near_every_cycle_resolved(case: Runner, dice: Dice) -> Iterator[str]:
    default, resolved = default_and_resolved(case)
    case.warnings = records(default)
    for name, error in errors(case, default, resolved).items():
        if case.fails(abs(error) > WITHIN):
            yield f"the {name} differs by {error:+.1%} from that with every cycle resolved"
