"""This module finds the cover that meets a reliability target or partial factors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from covercrete.analytical.model import ClosedFormModel
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.commands.partial_factors import design_values, factored_margin
from covercrete.commands.run import nominal_run, run_case
from covercrete.commands.updated import updated_case
from covercrete.errors import SolveError
from covercrete.geometry.shapes.choice import has_holes, has_slanted_lines, shape_of
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.limit_states.judge import Judge
from covercrete.model import Model
from covercrete.model_choice import calibrated, direct_judge, sampling_judge
from covercrete.outputs.specified_cover import SoughtCover
from covercrete.reliability.estimate import Curve, target_for
from covercrete.reliability.sampling import sample
from covercrete.reliability.verdict import verdict_by_reliability
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import listening, report_progress, share_of_what_is_left
from covercrete.sections.geometry import CrossSection, MeshFile
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.sections.studies import Design, PartialFactors
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import DesignAnswer
from covercrete.summary.whole import Summary
from covercrete.values.forms import Random, Value
from covercrete.values.units import LENGTH, show

_LEAST_COVER = 1e-3  # metres
_PRECISION = 1e-5  # metres
_BRACKET_GROWTH = 1.3  # the factor by which the search widens its bracket
_CURVE_SHARES = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)  # of the required cover, for the service life curve
_ASSESSMENTS = 15  # how many covers a search is expected to try
_KEY = "reinforcement.cover"
_NO_CO2 = 1e-9  # kg/m³
_CAUSE_SAMPLES = 1000
_NEAR = (0.8, 1.25)  # a surrogate of bars serves between these multiples of its own cover


@dataclass(frozen=True)
class _Answer:
    """An answer holds the required cover, and the ways to assess other covers."""

    cover: float
    life_at: Callable[[float], float]
    cause_at: Callable[[float], str | None]  # of corrosion; None if it does not start
    surrogate: tuple[Model, Findings] | None = None  # the one that the search used


def with_a_first_cover(case: Case, key: str) -> Case:
    """Check that the cover can be found, and return the case with one to start the search from."""
    steel = case.needed(case.reinforcement, "reinforcement")
    geometry = case.needed(case.geometry, "geometry")
    if isinstance(geometry, MeshFile) or (isinstance(geometry, CrossSection) and geometry.bars):
        raise case.error(
            "geometry",
            "its steel is fixed in place; use a built-in shape with a cover, or design.find ="
            ' "reinforcement.cover_deviation"',
        )
    shape, face = shape_of(Batch(case)), (case.design or Design()).face
    if not _sought_faces(case):
        example = f"reinforcement.face_covers.{shape.exposed_faces()[0]}"
        raise case.error("design.find", f'every face has its own cover; name one, as "{example}"')
    if (face in case.faces_with_stated_covers) if face else steel.cover is not None:
        return case
    start = case.origin.filled.get("reinforcement", {}).get("cover")
    return load_case(case, {key: start or show(min(0.05, shape.thickness() / 8), LENGTH)})


def _sought_faces(case: Case) -> list[str]:
    if face := (case.design or Design()).face:
        return [face]
    exposed = shape_of(Batch(case)).exposed_faces()
    return [own for own in exposed if own not in case.faces_with_stated_covers]


def _sought(case: Case) -> Value:
    """Return the cover that is to be found, with its distribution."""
    steel = case.needed(case.reinforcement, "reinforcement")
    return case.needed(steel.face_covers.get(_sought_faces(case)[0], steel.cover), _KEY)


def _with_cover(case: Case, mean: float) -> Case:
    steel = case.needed(case.reinforcement, "reinforcement")

    def moved(cover: Value | None) -> Value:
        if isinstance(cover, Random):
            return replace(cover, distribution=cover.distribution.moved_to(mean))
        return mean

    if steel.face_covers:
        sought = _sought_faces(case)
        own = {f: moved(c) for f, c in steel.face_covers.items() if f in sought}
        steel = steel.but(face_covers=steel.face_covers | own)
    if not (case.design or Design()).face:
        steel = steel.but(cover=moved(steel.cover))
    return case.but(reinforcement=steel)


def _search(case: Case, reserve: Callable[[float], float], start: float) -> float:
    """Return the cover at which the reserve, which grows with the cover, is zero."""
    room = (0.6 if has_holes(case) else 0.98) * shape_of(Batch(case)).deepest_cover()
    largest = max(min((case.design or Design()).largest_cover, room), _LEAST_COVER)
    low = high = float(np.clip(start, _LEAST_COVER, largest))
    while reserve(high) < 0:
        if high >= largest:
            others = ""
            if case.faces_with_stated_covers:
                others = ". Or another face's cover fails, which `run` names"
            raise SolveError(
                f"{case.origin.name}: no cover up to {show(largest, LENGTH, 3)} meets the"
                " target; choose a denser concrete, a higher threshold or a lower target, or allow"
                f" more with design.largest_cover and a larger section{others}"
            )
        low = high
        high = min(_BRACKET_GROWTH * high, largest)
    while reserve(low) > 0:
        if low <= _LEAST_COVER:
            return 0.0
        low, high = max(low / _BRACKET_GROWTH, _LEAST_COVER), low
    cover = float(scipy.optimize.brentq(reserve, low, high, xtol=_PRECISION)) if low < high else low
    while reserve(cover) < 0:  # a sampled Pf moves in steps, and the answer must be on the safe one
        cover = min(cover + _PRECISION, high)
    return cover


def _by_partial_factors(case: Case, factors: PartialFactors) -> _Answer:
    factored = design_values(case)

    @cache
    def reserve(cover: float) -> float:
        return factored_margin(_with_cover(factored, cover))

    def outcome(cover: float) -> Summary:
        return nominal_run(_with_cover(factored, cover), pictures=False).findings.summary

    start = case.at_the_means(_sought(case)) + factors.cover_margin
    return _Answer(
        max(_search(case, reserve, start), factors.cover_margin),
        lambda cover: YEAR * present(outcome(cover).reached_yr)["initiation"],
        lambda cover: present(outcome(cover).at_steel).governed_by,
    )


def _may_reduce(case: Case) -> bool:
    """Tell whether a few solves serve every cover, although the cover shapes the steel."""
    if case.timing.model != "numerical":
        return False
    from covercrete.surrogates import similarity

    is_linear = similarity.is_reducible(case) and similarity.bars_follow_cover(case)
    return is_linear or similarity.is_a_product_of_slabs(case)


def _by_reliability(case: Case, workers: Workers) -> _Answer:
    settings = case.needed(case.reliability, "reliability")
    name = settings.limit_state or "initiation"
    target = case.needed(target_for(case, name), "reliability.target_pfs")
    is_sampled = settings.method in SAMPLING_METHODS
    cover = case.at_the_means(_sought(case))
    surrogate: tuple[Model, Findings] | None = None
    needs_own_model = shapes_steel = has_holes(case) or has_slanted_lines(case)

    def model_at(trial: Case) -> tuple[Model, Findings] | None:
        if surrogate and isinstance(surrogate[0], ClosedFormModel):  # it holds its case's covers
            return ClosedFormModel(trial, surrogate[0].name), surrogate[1]
        return surrogate

    def judge_at(cover: float) -> Judge:
        trial = _with_cover(case, cover)
        if needs_own_model:
            with listening(None):
                return sampling_judge(trial, workers, repeats=_ASSESSMENTS)[0]
        found = model_at(trial)
        return Judge(trial, found[0]) if found else direct_judge(without_further_studies(trial))

    def cause(cover: float) -> str | None:
        few = settings.but(method="latin-hypercube", samples=_CAUSE_SAMPLES)
        with listening(None):
            started = sample(judge_at(cover), few, workers).curves["initiation"]
        shares = present(started.details).share_by_cause
        return max(shares, key=shares.__getitem__) if shares and started.pf[-1] > 0.01 else None

    def curve(cover: float, only_at_the_end: bool) -> Curve:
        judge = judge_at(cover)
        with listening(None):
            if is_sampled:
                return sample(judge, settings, workers).curves[name]
            from covercrete.reliability.point_methods import point_curve

            return point_curve(judge, name, settings, workers, only_at_the_end)

    @cache
    def reserve(cover: float) -> float:
        report_progress("Searching for the cover", min(reserve.cache_info().currsize / 12, 1))
        return present(verdict_by_reliability(case, {name: curve(cover, True)})).reserve

    # A surrogate that is best near its own cover is built again at the first answer.
    for _ in range(2):
        kind = "none"
        start = max(cover, 0.01)
        if not shapes_steel or _may_reduce(case):
            with share_of_what_is_left(0.4):
                judge, about = sampling_judge(
                    _with_cover(case, start), workers, repeats=_ASSESSMENTS
                )
            kind = about.summary.surrogate.kind if about.summary.surrogate else "none"
            needs_own_model = shapes_steel and kind != "exact reduction"
            is_used = kind != "none" and not needs_own_model
            surrogate = (judge.model, about) if judge.model and is_used else None
        reserve.cache_clear()
        with share_of_what_is_left(0.6):
            cover = _search(case, reserve, cover)
        has_moved = has_holes(case) and not _NEAR[0] < cover / start < _NEAR[1]
        if not (surrogate and (kind == "polynomial chaos" or has_moved)):
            break
    final = model_at(_with_cover(case, max(cover, _LEAST_COVER)))
    return _Answer(cover, lambda cover: curve(cover, False).crossing(target), cause, final)


def _governing(case: Case, answer: _Answer) -> str | None:
    """Return the main cause of corrosion, at the largest cover at which enough of it starts."""
    if len(case.mechanisms) == 1:
        return case.mechanisms[0]
    covers = (max(share * answer.cover, _LEAST_COVER) for share in (0.98, *_CURVE_SHARES[::-1]))
    return next(filter(None, map(answer.cause_at, covers)), None)


def _answer(case: Case, workers: Workers) -> _Answer:
    factors = case.partial_factors
    return _by_partial_factors(case, factors) if factors else _by_reliability(case, workers)


def _cover_where_steel_corrodes(case: Case, workers: Workers, cover: float) -> float:
    """Return the cover that is needed if the initiation behind dry faces does not count."""
    is_dry = [tuple(exposure.classes or ()) == ("XC1",) for exposure in case.exposure]
    if not any(is_dry) or (case.reliability and case.reliability.limit_state != "initiation"):
        return cover
    pairs = list(zip(case.exposure, is_dry, strict=True))
    if not any(e.co2 is not None or e.brings_chloride for e, dry in pairs if not dry):
        return 0.0
    others = tuple(e.but(co2=_NO_CO2) if dry else e for e, dry in pairs)
    with listening(None):
        return _answer(case.but(exposure=others), workers).cover


def without_further_studies(case: Case) -> Case:
    if case.reliability is None:
        return case
    return case.but(reliability=case.reliability.but(sensitivity=(), field=None))


def design_cover(case: Case, workers: Workers, in_full: bool) -> Findings:
    case, findings = calibrated(case)
    is_observed = case.observations is not None
    case, about_update = updated_case(case, workers)
    findings |= about_update
    factors = case.partial_factors
    with share_of_what_is_left(0.65 if in_full else 1.0):
        answer = _answer(case, workers)
    cover, cause = answer.cover, _governing(case, answer)
    needed = _cover_where_steel_corrodes(case, workers, cover)
    sought = SoughtCover(case, _sought(case), _sought_faces(case), cause)
    specified, notes = sought.specified(cover, needed)
    design = DesignAnswer(
        find=(case.design or Design()).find,
        method="partial factors" if factors else "reliability",
        limit_state=(case.reliability.limit_state if case.reliability else None) or "initiation",
        governed_by=cause,
        covers=specified,
    )
    summary = Summary(required_cover_mm=cover / MILLIMETRE, required_value=cover, design=design)
    findings |= Findings(summary) | notes
    if cover <= (factors.cover_margin if factors else 0.0):
        text = "The target is met with any cover; other rules will govern."
        findings |= Findings(warnings=(Caution(Code.OTHER_RULES, "reinforcement.cover", text),))
    if not in_full:
        return findings
    covers, lives = [], []
    for share in _CURVE_SHARES if cover > 5 * _LEAST_COVER else ():
        try:
            lives.append(answer.life_at(share * cover))
        except SolveError:
            continue  # the curve only illustrates, and may have gaps
        covers.append(share * cover)
    table = {
        "cover_mm": np.array([*covers, cover]) / MILLIMETRE,
        "service_life_yr": np.array([*lives, case.timing.duration]) / YEAR,
    }
    final = without_further_studies(_with_cover(case, max(cover, _LEAST_COVER)).but(profiles=()))
    note = "The other results are for the required cover, before it is rounded up."
    findings |= Findings(tables={"design": table}, assumptions=(note,))
    findings |= run_case(final, workers, True, surrogate=answer.surrogate)
    verdict = replace(present(findings.summary.verdict), uses_observations=is_observed)
    return findings | Findings(Summary(verdict=verdict))
