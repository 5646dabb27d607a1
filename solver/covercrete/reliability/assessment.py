"""This module assesses a case's reliability by its own method, and gives the results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge
from covercrete.reliability.estimate import CONFIDENCE, FIB_BETA, Curve, Target, beta_of, target_for
from covercrete.reliability.inputs import InputSpace
from covercrete.reliability.sampling import sample
from covercrete.reliability.verdict import judged_limit_states, verdict_by_reliability
from covercrete.reliability.workers import Workers
from covercrete.sections.geometry import Circle, Slab
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.reliability import (
    AgainstTarget,
    ConfidenceLimits,
    LimitStateReliability,
    Probability,
)
from covercrete.summary.whole import Summary

_FEWEST_EXPECTED_FAILURES = 10


@dataclass(frozen=True)
class Assessment:
    curves: Mapping[str, Curve]
    findings: Findings


def check_reliability(case: Case, names: tuple[str, ...]) -> None:
    if (settings := case.reliability) is None:
        return
    InputSpace(case).mixing  # noqa: B018 (it refuses impossible correlations)
    later = set(names) - {"initiation"}
    for name in settings.target_pfs.keys() - later:
        others = ", ".join(other for other in names if other != "initiation") or "none here"
        message = (
            f"is not a limit state after initiation, nor one of your own; choose from: {others}"
        )
        raise case.error(f"reliability.target_pfs.{name}", message)
    if settings.limit_state not in (None, *(name for name in names if target_for(case, name))):
        choices = ", ".join(name for name in names if target_for(case, name))
        raise case.error("reliability.limit_state", f"has no target; choose from: {choices}")
    if settings.correlations and "sobol" in settings.sensitivity:
        raise case.error(
            "reliability.sensitivity", 'Sobol indices need independent inputs; use "form"'
        )
    if case.starts_at_initiation:
        for key in settings.given("target_beta", "target_pf", "field"):
            message = "is about initiation, which is not computed; remove it"
            raise case.error(f"reliability.{key}", message)


def assess(judge: Judge, workers: Workers) -> Assessment:
    case, by_location, findings = judge.case, {}, Findings()
    settings = case.needed(case.reliability, "reliability")
    if settings.method in SAMPLING_METHODS:
        sampled = sample(judge, settings, workers)
        curves, findings = sampled.curves, sampled.findings
        by_location = dict(sampled.by_location)
    else:
        from covercrete.reliability.point_methods import point_curve

        curves = {name: point_curve(judge, name, settings, workers) for name in judge.names}
    for name, curve in curves.items():
        findings |= _findings(case, name, curve, by_location if name == "initiation" else {})
    if "initiation" in curves and not settings.given("target_beta", "target_pf", "target"):
        findings |= Findings(
            assumptions=(f"The target for initiation is fib 34's β = {FIB_BETA}.",)
        )
    has_corners = case.geometry and not isinstance(case.geometry, Slab | Circle)
    steel = case.reinforcement
    if has_corners and steel and not steel.face_covers and case.inputs_behind(steel.cover_values):
        note = "The cover is one variable: a corner's two covers are equal in every sample."
        findings |= Findings(assumptions=(note,))
    summary = Summary(seed=settings.seed, verdict=verdict_by_reliability(case, curves))
    return Assessment(curves, findings | Findings(summary))


def summarise(case: Case, curve: Curve, target: Target | None) -> Probability:
    reported = np.searchsorted(curve.times, case.timing.report_times)
    pf, lower, upper = (values[reported] for values in (curve.pf, curve.lower, curve.upper))
    limits = ConfidenceLimits(
        confidence=CONFIDENCE,
        pf_lower=lower,
        pf_upper=upper,
        beta_lower=beta_of(upper),
        beta_upper=beta_of(lower),
    )
    has_limits = bool(np.isfinite(upper).all())
    return Probability(
        pf=pf,
        beta=beta_of(pf),
        limits=limits if has_limits else None,
        target=_against_target(target, curve, curve.times[reported], has_limits)
        if target
        else None,
    )


def _against_target(target: Target, curve: Curve, times: Floats, has_limits: bool) -> AgainstTarget:
    allowed = target.at(times)
    life = curve.crossing(target)
    lives = (curve.crossing(target, pf * (curve.pf > 0)) for pf in (curve.upper, curve.lower))
    return AgainstTarget(
        target_pf=allowed,
        target_beta=beta_of(allowed),
        service_life_yr=life / YEAR,
        meets_target=curve.meets(target),
        service_life_limits_yr=np.array([*lives]) / YEAR if has_limits else None,
    )


def _findings(case: Case, name: str, curve: Curve, by_location: Mapping[str, Curve]) -> Findings:
    target = target_for(case, name)
    warnings = list(curve.warnings)
    details = present(curve.details)
    table = {
        "time_yr": curve.times / YEAR,
        "pf": curve.pf,
        "pf_lower": curve.lower,
        "pf_upper": curve.upper,
        "beta": beta_of(curve.pf),
    }
    if target is not None:
        table["target_pf"] = target.at(curve.times)
    if target is not None and name in judged_limit_states(case, [name]):
        is_sampled = details.method in SAMPLING_METHODS
        if is_sampled and details.model_runs * target.pf < _FEWEST_EXPECTED_FAILURES:
            warnings.append(
                Caution(
                    Code.SAMPLING_ERROR,
                    "reliability.samples",
                    f"There are too few samples to resolve the target of {name}, Pf ="
                    f' {target.pf:.2g}; add samples, or use method = "subset".',
                )
            )
        # A designed cover sits on its target on purpose.
        elif (
            not (case.design or case.observations)
            and curve.lower[-1] < table["target_pf"][-1] < curve.upper[-1]
        ):
            warnings.append(
                Caution(
                    Code.SAMPLING_ERROR,
                    "reliability.samples",
                    f"The target of {name} lies within the sampling error at the end of the"
                    " duration.",
                )
            )
    table |= {f"beta at {label}": beta_of(own.pf) for label, own in by_location.items()}
    tables = {f"reliability_{name}": table}
    annual_pf = None
    if name == "collapse" and case.beam:
        cumulative = np.r_[0, np.interp(case.year_ends, curve.times, curve.pf, left=np.nan)]
        with np.errstate(invalid="ignore", divide="ignore"):
            annual = np.diff(cumulative) / (1 - cumulative[:-1])
        tables["annual_collapse"] = {"time_yr": case.year_ends / YEAR, "annual_pf": annual}
        annual_pf = annual[
            np.minimum(np.searchsorted(case.year_ends, case.timing.report_times), len(annual) - 1)
        ]
    locations = {label: summarise(case, own, target) for label, own in by_location.items()}
    found = LimitStateReliability(
        probability=summarise(case, curve, target),
        details=details,
        is_before_updating=True if case.observations else None,
        by_location=locations or None,
        annual_pf=annual_pf,
    )
    return Findings(Summary(reliability={name: found}), tables, warnings=tuple(warnings))
