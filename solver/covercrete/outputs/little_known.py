"""This module shows how far initiation under wetting and drying turns on little-known inputs.

Each is varied in the slab under the worst steel, at the usual spacing, as only ratios are needed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import SolveError
from covercrete.geometry.shapes.slab_stand_in import slab_through
from covercrete.laws.constants import DAY, MILLIMETRE, YEAR
from covercrete.limit_states.initiation import judged_chloride
from covercrete.limit_states.passage import first_passage
from covercrete.model import curve_times
from covercrete.outputs.nominal import Nominal
from covercrete.outputs.wetting import is_wetted_and_dried
from covercrete.runtime.progress import listening
from covercrete.runtime.spare_cores import side_by_side
from covercrete.sections.geometry import Slab
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import InputRange
from covercrete.summary.whole import Summary

_MATTERS = 0.1  # a larger relative change of the time of initiation draws a warning
_HUMIDITIES = (0.8, 0.98)  # from concrete that has dried for months, to one that was just cured
_SHORTEST_HALF_LIFE = 2 * DAY
_THINNEST = 3.0  # covers
_NOTE = (
    "Under wetting and drying, initiation can turn on the initial humidity and on the member's"
    " thickness; `compare` shows how much."
)

_Ends = dict[str, Case]  # the slab at each end of a range, by the words for that end


def _humidities(slab: Case) -> _Ends:
    moisture = present(slab.moisture)
    return {f"{end:g}": slab.but(moisture=moisture.but(initial=end)) for end in _HUMIDITIES}


def _thicknesses(slab: Case) -> _Ends:
    batch, geometry = Batch(slab), slab.geometry
    assert isinstance(geometry, Slab)
    own, least = batch.scalar(geometry.thickness), _THINNEST * batch.scalar(slab.reference_cover)
    return {
        f"{end / MILLIMETRE:.0f} mm": slab.but(geometry=geometry.but(thickness=end))
        for end in (min(max(own / 2, least), own), 2 * own)
    }


def _half_lives(slab: Case) -> _Ends:
    def with_it(half_life: float | None) -> Case:
        return slab.but(exposure=tuple(e.but(crust_half_life=half_life) for e in slab.exposure))

    has_one = any(exposure.crust_half_life is not None for exposure in slab.exposure)
    return {"2 d": with_it(_SHORTEST_HALF_LIFE), "no wind": with_it(None) if has_one else slab}


@dataclass(frozen=True)
class _Input:
    key: str
    ends: Callable[[Case], _Ends]
    is_a_default: bool


def _inputs(case: Case, summary: Summary) -> Iterator[_Input]:
    yield _Input("moisture.initial", _humidities, case.is_filled_in("moisture.initial"))
    yield _Input("geometry.thickness", _thicknesses, is_a_default=False)
    if summary.crust_g_m2:
        is_left_out = all(exposure.crust_half_life is None for exposure in case.exposure)
        yield _Input("exposure.crust_half_life", _half_lives, is_left_out)


def _peaks(slab: Case, times: Floats) -> Floats:
    from covercrete.transport.resolution import Spacing
    from covercrete.transport.solving import Problem

    with listening(None):
        state = Problem.of(Batch(slab), Spacing(cells=1.0, steps=1.0)).at_steel(times)[0]
    return np.maximum.accumulate(judged_chloride(slab, state)[0].max(axis=0))


def _ranges(case: Case, nominal: Nominal, inputs: list[_Input]) -> dict[str, InputRange]:
    summary, lines = nominal.findings.summary, present(nominal.lines)
    at_steel, times = present(summary.at_steel), curve_times(case)
    slab = slab_through(case, *lines.entry_of(at_steel.worst_location))
    ends = {own.key: own.ends(slab) for own in inputs}
    others = [variant for own in ends.values() for variant in own.values() if variant is not slab]
    cases = [slab, *others]
    solved = dict(
        zip(map(id, cases), side_by_side(partial(_peaks, times=times), cases), strict=True)
    )
    usual = solved[id(slab)]
    # The level that this slab has when the member's steel starts to corrode.
    if np.isfinite(started := present(summary.reached_yr)["initiation"]):
        level = np.interp(started * YEAR, times, usual)
    else:
        ((key, threshold),) = present(summary.threshold).items()
        highest = np.asarray(nominal.findings.tables["steel"][key], dtype=float).max()
        level = usual[-1] * threshold / max(highest, 1e-12)

    def start_in(variant: Case) -> float:
        return float(first_passage(np.array(level), solved[id(variant)], times)) / YEAR

    return {
        key: InputRange(values=list(own), initiation_yr=np.array([*map(start_in, own.values())]))
        for key, own in ends.items()
    }


def _warnings(case: Case, started: float, key: str, found: InputRange) -> Iterator[Caution]:
    duration = case.timing.duration / YEAR
    changes = np.minimum(found.initiation_yr, duration) / min(started, duration) - 1
    if np.abs(changes).max() > _MATTERS:
        first, last = (
            f"{time:.3g} yr" if time <= duration else f"over {duration:.3g} yr"
            for time in found.initiation_yr
        )
        text = (
            f"{key} was left at its default, but the answer turns on it: from {found.values[0]} to"
            f" {found.values[1]}, initiation moves from about {first} to {last}. State it if you"
            " know it."
        )
        yield Caution(Code.ASSUMED, key, text)


def little_known_inputs(case: Case, nominal: Nominal, all_of_them: bool = False) -> Findings:
    """Vary the inputs that were left at a default, or else all, and warn if a default matters."""
    summary = nominal.findings.summary
    if not (is_wetted_and_dried(case) and "chloride" in case.mechanisms and summary.at_steel):
        return Findings()
    started = present(summary.reached_yr)["initiation"]
    if started == 0 or summary.at_steel.governed_by == "carbonation":
        return Findings()
    findings = Findings(assumptions=() if all_of_them else (_NOTE,))
    if not (inputs := [own for own in _inputs(case, summary) if all_of_them or own.is_a_default]):
        return findings
    try:
        ranges = _ranges(case, nominal, inputs)
    except SolveError:
        text = f"A solve failed, so the effect of {', '.join(i.key for i in inputs)} is not known."
        return findings | Findings(warnings=(Caution(Code.NOT_COMPUTED, "", text),))
    defaults = [own.key for own in inputs if own.is_a_default]
    warnings = tuple(w for key in defaults for w in _warnings(case, started, key, ranges[key]))
    return findings | Findings(Summary(input_ranges=ranges), warnings=warnings)
