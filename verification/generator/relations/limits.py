"""Neither a longer duration nor a negligible scatter may change a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from covercrete.summary.caution import Code
from verification.generator.comparing import Runner, records, shown, worst_at_steel
from verification.generator.draft import Dice, magnitude, quantity, scaled
from verification.generator.features.scatter import plain_values
from verification.generator.relations import ANY_PROCESSES, CHLORIDE, NotApplicableError, Relation
from verification.generator.relations.closed_forms import is_refused
from verification.generator.relations.sampling import aimed_threshold

_TINY = 1e-4
# The time that a sample initiates is read between the points of a coarser curve.
_TIME_TOLERANCE = 0.06


def _choose_model(case: Runner, dice: Dice) -> None:
    models = ["numerical", "erf", "erf-1d", "val"]
    if case.get("chloride") and case.get("carbonation"):
        models.append("leonovich")
    model = dice.one_of(*models)
    if model != "numerical" and not is_refused(case, model):
        case.change({"analysis.model": model})
        if case.get("carbonation") and case.get("exposure.1.humidity") and dice.chance(0.5):
            case.change({"carbonation.fib.inverse_resistance": "90000 (mm2/yr)/(kg/m3)"})


@Relation(4, ("slab", "slab", "circle"), excuses=(Code.LEFT_OUT,))
def later_time_never_changes_an_earlier_result(case: Runner, dice: Dice) -> Iterator[str]:
    _choose_model(case, dice)
    end = case.get("analysis.duration")
    first, last = case.get("analysis.report_at")
    longer = scaled(end, dice.between(1.3, 2.5))
    times = [scaled(first, dice.between(0.3, 0.9)), first, last, longer]
    short, long = case.run(), case.run({"analysis.duration": longer, "analysis.report_at": times})
    # Only the secant of an isotherm says that it depends on the duration.
    case.warnings = []
    if case.get("analysis.model") and case.get("chloride.binding"):
        case.warnings = [own for own in records(short.summary) if own.key == "chloride.binding"]
    if any(case.get(f"exposure.1.{key}") for key in ("wet", "rain")):
        case.tolerance *= 3  # as docs/cycles.md allows
    for variable, values in worst_at_steel(short).items():
        later = worst_at_steel(long)[variable][1:3]
        if case.fails(np.abs(case.excess(variable, values, later)).max() > 1):
            yield f"{variable} is {shown(values)}, but {shown(later)} in a run of {longer}"


def _tiny_noise(case: Runner, dice: Dice) -> dict[str, Any]:
    """Return a change that adds a negligible random process, of any step, to one condition."""
    keys = [
        f"exposure.1.{name}" for name in ("chloride", "solution", "co2", "humidity", "temperature")
    ]
    key = dice.one_of(*filter(case.get, keys))
    years = magnitude(case.get("analysis.duration"))
    noise = {"sd": "0.001 K"} if key.endswith("temperature") else {"cov": _TINY}
    step = {"step": quantity(dice.between(0.05, 0.4) * years, "yr")} if dice.chance(0.6) else {}
    return {
        key: {"law": "random", "mean": case.get(key), "correlation_time": "2 yr"} | noise | step
    }


@Relation(4, ("slab", "slab", "circle"), (*CHLORIDE * 4, *ANY_PROCESSES))
def scatter_near_zero_gives_the_fixed_answer(case: Runner, dice: Dice) -> Iterator[str]:
    _choose_model(case, dice)
    if case.get("parameters") or case.get("exposure.1.class") or case.get("carbonation.fib"):
        raise NotApplicableError  # they bring a scatter of their own
    case.change({"propagation": None, "cost": None} | aimed_threshold(case, 0.7))
    fixed = case.run()
    if (started := fixed.summary["initiation_yr"]) is None or started == 0:
        raise NotApplicableError
    keys = ["reinforcement.cover", *dice.some_of(plain_values(case.document), 2)]
    changes = {key: {"dist": "lognormal", "mean": case.get(key), "cov": _TINY} for key in keys}
    case.change(changes | {"reliability.samples": 32})
    if dice.chance(0.6):
        case.change(_tiny_noise(case, dice))
        if case.get("analysis.model") and is_refused(case, case.get("analysis.model")):
            raise NotApplicableError
    result = case.run()
    yield from case.differences("fixed, and at the means", fixed, result)
    life = result.summary["reliability"]["initiation"]["service_life_yr"] or np.inf
    # Where the content is nearly level, its own tolerance allows a wide span of time.
    early, late = (
        case.run({"reliability": None}, _scaled_threshold(case, factor)).summary["initiation_yr"]
        for factor in (1 - case.tolerance, 1 + case.tolerance)
    )
    slack = _TIME_TOLERANCE * np.sqrt(started * magnitude(case.get("analysis.duration")))
    if case.fails(not (early or 0) - slack <= life <= (late or np.inf) + slack):
        yield f"the fixed case starts after {started:.4g} yr, and its samples after {life:.4g}"


def _scaled_threshold(case: Runner, factor: float) -> dict[str, Any]:
    keys = (f"reinforcement.{key}" for key in ("critical_chloride", "critical_free_chloride"))
    means = (f"{key}.mean" if isinstance(case.get(key), dict) else key for key in keys)
    return {key: scaled(case.get(key), factor) for key in means if case.get(key)}
