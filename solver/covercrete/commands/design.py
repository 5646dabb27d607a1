"""The `design` command finds the cover that meets a reliability target or partial factors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.commands.run import nominal_run, run_case
from covercrete.commands.updated import updated_case
from covercrete.errors import SolveError
from covercrete.geometry.shapes.choice import has_holes, shape_of
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.limit_states.judge import Judge
from covercrete.model import Model
from covercrete.model_choice import calibrated, plain_judge, sampling_judge
from covercrete.outputs.specified_cover import specified_covers
from covercrete.reliability.estimate import Curve, beta_of, target_for
from covercrete.reliability.sampling import sample
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import listening, report_progress, share_of_what_is_left
from covercrete.sections.geometry import CrossSection, MeshFile
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.sections.studies import Design, PartialFactors
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import CoverDesign
from covercrete.summary.whole import Summary
from covercrete.values.forms import Random, Value, scaled_value
from covercrete.values.histories import scaled
from covercrete.values.units import LENGTH, show

_LEAST_COVER = 1e-3  # metres
_PRECISION = 1e-5  # metres
_BRACKET_GROWTH = 1.3  # the factor by which the search widens its bracket
_CURVE_SHARES = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)  # of the required cover, for the service life curve
_ASSESSMENTS = 15  # how many covers a search is expected to try
_FEWEST_FAILURES = 20  # that the samples must be expected to give at the target
_CAUSE_SAMPLES = 1000
_NEAR = (0.8, 1.25)  # a surrogate of bars serves between these multiples of its own cover


@dataclass(frozen=True)
class _Answer:
    """An answer holds the required cover, and the ways to assess other covers."""

    cover: float
    life_at: Callable[[float], float]
    cause_at: Callable[[float], str | None]  # of corrosion; None if it does not start
    surrogate: tuple[Model, Findings] | None = None  # the one that the search used


def ready_for_design(case: Case) -> Case:
    """Check that the case can be designed, and return it with a cover to start the search from."""
    steel = case.needed(case.reinforcement, "reinforcement")
    geometry = case.needed(case.geometry, "geometry")
    if isinstance(geometry, MeshFile) or (isinstance(geometry, CrossSection) and geometry.bars):
        raise case.error(
            "geometry", "its steel is fixed in place; use a built-in shape with a cover"
        )
    if not (case.partial_factors or case.reliability):
        raise case.error("reliability", "is missing; `design` needs it, or [partial_factors]")
    if case.partial_factors and case.design and case.design.limit_state != "initiation":
        raise case.error(
            "design.limit_state", "partial factors are for initiation; remove one of the two"
        )
    if steel.cover is not None:
        return case
    start = min(0.05, shape_of(Batch(case)).thickness() / 8)
    return load_case(case, {"reinforcement.cover": show(start, LENGTH)})


def _with_cover(case: Case, mean: float) -> Case:
    steel = case.needed(case.reinforcement, "reinforcement")

    def moved(cover: Value | None) -> Value:
        if isinstance(cover, Random):
            return replace(cover, distribution=cover.distribution.moved_to(mean))
        return mean

    if steel.covers_by_face:
        steel = steel.but(face_covers={f: moved(c) for f, c in steel.covers_by_face.items()})
    return case.but(reinforcement=steel.but(cover=moved(steel.cover)))


def _search(
    case: Case, reserve: Callable[[float], float], start: float, margin: float = 0.0
) -> float:
    """Return the cover at which the reserve, which grows with the cover, is zero."""
    from scipy.optimize import brentq

    room = (0.6 if has_holes(case) else 0.98) * shape_of(Batch(case)).deepest_cover()
    largest = max(min((case.design or Design()).largest_cover, room) - margin, _LEAST_COVER)
    low = high = float(np.clip(start, _LEAST_COVER, largest))
    while reserve(high) < 0:
        if high >= largest:
            raise SolveError(
                f"{case.origin.name}: no cover up to {show(largest + margin, LENGTH, 3)} meets the"
                " target; choose a denser concrete, a higher threshold or a lower target, or allow"
                " more with design.largest_cover and a larger section"
            )
        low = high
        high = min(_BRACKET_GROWTH * high, largest)
    while reserve(low) > 0:
        if low <= _LEAST_COVER:
            return 0.0
        low, high = max(low / _BRACKET_GROWTH, _LEAST_COVER), low
    cover = float(brentq(reserve, low, high, xtol=_PRECISION)) if low < high else low
    while reserve(cover) < 0:  # a sampled Pf moves in steps, and the answer must be on the safe one
        cover = min(cover + _PRECISION, high)
    return cover


def _design_values(case: Case, factors: PartialFactors) -> Case:
    """Return the case with the partial factors applied to its inputs."""
    for mechanism, keys in {
        "chloride": ("critical_chloride", "surface_chloride", "diffusivity"),
        "carbonation": ("humidity", "inverse_resistance"),
    }.items():
        if mechanism in case.mechanisms:
            continue
        for key in factors.given(*keys):
            raise case.error(
                f"partial_factors.{key}", f"would not be used without {mechanism}; remove it"
            )
    if case.materials:
        raise case.error("partial_factors", "they are for one material; use [reliability]")
    if factors.given("humidity"):
        # Drier air is the worse case only if it does nothing but speed up the CO₂.
        is_kinetic = (
            case.timing.model == "numerical"
            and case.carbonation
            and case.carbonation.front == "kinetic"
        )
        if case.chloride or case.moisture or is_kinetic or not case.knows_humidity:
            message = (
                "it needs an exposure's humidity, and carbonation alone by a closed form or a sharp"
                " front; remove it"
            )
            raise case.error("partial_factors.humidity", message)

    def factored_table(table: Any, **factor_by_key: float) -> Any:
        stated = {
            key: value
            for key in factor_by_key
            if table and (value := getattr(table, key)) is not None
        }
        return table and table.but(
            **{key: scaled(value, factor_by_key[key]) for key, value in stated.items()}
        )

    surface = factors.surface_chloride
    threshold = 1 / factors.critical_chloride
    carbonation = case.carbonation
    if carbonation and case.uses_fibs_carbonation:
        carbonation = carbonation.but(
            fib=factored_table(carbonation.fib, inverse_resistance=factors.inverse_resistance)
        )
    elif carbonation and factors.given("inverse_resistance"):
        stated = case.needed(carbonation.diffusivity, "carbonation.diffusivity")
        carbonation = carbonation.but(diffusivity=scaled_value(stated, factors.inverse_resistance))
    return case.but(
        reinforcement=factored_table(
            case.reinforcement, critical_chloride=threshold, critical_free_chloride=threshold
        ),
        chloride=factored_table(case.chloride, transfer_factor=factors.diffusivity),
        exposure=tuple(
            factored_table(e, chloride=surface, solution=surface, humidity=1 / factors.humidity)
            for e in case.exposure
        ),
        carbonation=carbonation,
    )


def _by_partial_factors(case: Case, factors: PartialFactors) -> _Answer:
    factored = _design_values(case, factors)
    margin = factors.cover_margin

    @cache
    def reserve(cover: float) -> float:
        trial = _with_cover(factored, cover)
        return float(
            plain_judge(trial).margin(Batch(trial), "initiation", case.timing.duration)[0][0]
        )

    def outcome(cover: float) -> Summary:
        trial = _with_cover(factored, max(cover - margin, 0.0))
        return nominal_run(trial, pictures=False).findings.summary

    start = Batch(case).scalar("reinforcement.cover")
    return _Answer(
        _search(case, reserve, start, margin) + margin,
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
    name = (case.design or Design()).limit_state
    target = case.needed(target_for(case, name), "reliability.target_pfs")
    duration = case.timing.duration
    is_sampled = settings.method in SAMPLING_METHODS
    if is_sampled and settings.sample_count * target.pf < _FEWEST_FAILURES:
        raise case.error(
            "reliability.samples",
            f'too few for Pf = {target.pf:.2g}; add more, or use method = "subset"',
        )
    cover = Batch(case).scalar("reinforcement.cover")
    surrogate: tuple[Model, Findings] | None = None
    steel = case.needed(case.reinforcement, "reinforcement")
    needs_own_model = shapes_steel = has_holes(case) or bool(steel.covers_by_face)

    def judge_at(cover: float) -> Judge:
        trial = _with_cover(case, cover)
        if needs_own_model:
            with listening(None):
                return sampling_judge(trial, workers, repeats=_ASSESSMENTS)[0]
        return Judge(trial, surrogate[0]) if surrogate else plain_judge(trial)

    def cause(cover: float) -> str | None:
        few = settings.but(method="latin-hypercube", samples=_CAUSE_SAMPLES)
        with listening(None):
            started = sample(judge_at(cover), few, workers).curves["initiation"]
        shares = present(started.details).share_by_cause
        return max(shares, key=shares.__getitem__) if shares and started.pf[-1] > 0.01 else None

    def curve(cover: float, only_at: float | None) -> Curve:
        judge = judge_at(cover)
        with listening(None):
            if is_sampled:
                return sample(judge, settings, workers).curves[name]
            from covercrete.reliability.point_methods import point_curve

            return point_curve(judge, name, settings, workers, only_at)

    @cache
    def reserve(cover: float) -> float:
        report_progress("Searching for the cover", min(reserve.cache_info().currsize / 12, 1))
        found = curve(cover, duration)
        pf = found.pf[found.times > 0]
        allowed = target.at(found.times[found.times > 0])
        return float(np.clip(np.min(beta_of(pf) - beta_of(allowed)), -6, 6))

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
    return _Answer(cover, lambda cover: curve(cover, None).crossing(target), cause, surrogate)


def _governing(case: Case, answer: _Answer) -> str | None:
    """Return the main cause of corrosion, at the largest cover at which enough of it starts."""
    if len(case.mechanisms) == 1:
        return case.mechanisms[0]
    covers = (max(share * answer.cover, _LEAST_COVER) for share in (0.98, *_CURVE_SHARES[::-1]))
    return next(filter(None, map(answer.cause_at, covers)), None)


def design_case(case: Case, workers: Workers, in_full: bool) -> Findings:
    case, findings = calibrated(case)
    case, about_update = updated_case(case, workers)
    findings |= about_update
    factors = case.partial_factors
    with share_of_what_is_left(0.65 if in_full else 1.0):
        answer = _by_partial_factors(case, factors) if factors else _by_reliability(case, workers)
    cover = answer.cover
    level = (case.design or Design()).limit_state
    specified, notes = specified_covers(case, cover)
    design = CoverDesign(
        method="partial factors" if factors else "reliability",
        limit_state=level,
        governed_by=_governing(case, answer),
        covers=specified,
    )
    findings |= Findings(Summary(required_cover_mm=cover / MILLIMETRE, design=design)) | notes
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
    final = _with_cover(case, max(cover, _LEAST_COVER)).but(
        profiles=(), cost=None, design=case.design or Design()
    )
    if final.reliability:
        final = final.but(reliability=final.reliability.but(sensitivity=(), field=None))
    note = "The other results are for the required cover, before it is rounded up."
    return (
        findings
        | Findings(tables={"design": table}, assumptions=(note,))
        | run_case(final, workers, True, surrogate=answer.surrogate)
    )
