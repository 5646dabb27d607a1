"""The `run` command solves a case at its means, and then does the studies that it asks for."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from covercrete.calibration.updating import Update
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.commands.design_point import design_point_pictures
from covercrete.commands.partial_factors import checked_by_factors
from covercrete.commands.progress_plan import ProgressPlan
from covercrete.commands.updated import updated
from covercrete.errors import CovercreteError, InputError
from covercrete.limit_states.judge import Judge, LimitState
from covercrete.limit_states.spells import Spells
from covercrete.model import Model, repair_times
from covercrete.model_choice import (
    calibrated,
    physical_model,
    plain_judge,
    preparing_for_samples,
    sampling_judge,
    with_model,
)
from covercrete.outputs.equivalent_erf import equivalent_erf
from covercrete.outputs.little_known import little_known_inputs
from covercrete.outputs.measured import beside_measurements
from covercrete.outputs.nominal import Nominal, at_the_means
from covercrete.outputs.prediction_band import prediction_band
from covercrete.outputs.repair_notes import notes_on_repairs
from covercrete.outputs.steel_pf import pf_map, points_to_sample
from covercrete.processes.chloride.diffusion_time import climate_signals
from covercrete.reliability.assessment import assess
from covercrete.reliability.cost import life_cycle_cost
from covercrete.reliability.estimate import Curve
from covercrete.reliability.random_field import corroded_share
from covercrete.reliability.sampling import sample
from covercrete.reliability.workers import Workers
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.state import FormulaAnswer
from covercrete.summary.whole import Summary
from covercrete.values.histories import History

_COST_SAMPLES = (128, 32_768)
_MOST_FORMULA_SAMPLES = 100_000
_MOST_IN_A_CHANGING_CLIMATE = 5000  # as each sample must be integrated through it


def nominal_run(
    case: Case, pictures: bool, custom: Mapping[str, LimitState] | None = None
) -> Nominal:
    return at_the_means(plain_judge(case, custom), physical_model, pictures)


def run_case(
    case: Case,
    workers: Workers,
    in_full: bool,
    custom: Mapping[str, LimitState] | None = None,
    verify: bool = False,
    surrogate: tuple[Model, Findings] | None = None,
) -> Findings:
    """Return all the findings of a run, or without `in_full` only the figures that a sweep lists.

    `surrogate` is a model that is already built, with the findings about it.
    """
    if verify and (case.timing.model != "numerical" or case.starts_at_initiation):
        raise case.error(
            "analysis.model", "--verify is for the numerical model; use `compare` for a closed form"
        )
    case, findings = calibrated(case)
    plan = ProgressPlan(case, workers.count, verify, has_model=surrogate is not None)
    with plan.stage("nominal"), nullcontext() if surrogate else preparing_for_samples(case):
        nominal = nominal_run(case, in_full, custom)
    findings |= nominal.findings
    if in_full:
        findings |= prediction_band(case, nominal)
        findings |= beside_measurements(case) | equivalent_erf(case, nominal)
        findings |= little_known_inputs(case, nominal)
    if verify:
        from covercrete.outputs import discretisation_error as verification

        with plan.stage("verify"):
            findings |= verification.verify(plain_judge(case), nominal)
    judged, update = None, None
    if case.reliability:
        if surrogate is None:
            points = points_to_sample(nominal.steel_map) if nominal.steel_map else []
            with plan.stage("model"):
                judge, about_model = sampling_judge(case, workers, custom, map_points=points)
        else:
            judge = Judge(case, surrogate[0])
            about_model = surrogate[1]
        with plan.stage("assessment"):
            assessment = assess(judge, workers)
        curves = assessment.curves
        findings |= about_model | assessment.findings
        if nominal.steel_map:
            with plan.stage("map"):
                findings |= pf_map(nominal.steel_map, judge, curves["initiation"], workers)
        with plan.stage("further"):
            if in_full:
                findings |= _further_studies(judge, workers)
            if case.observations:
                update = updated(judge, workers)
                findings |= update.findings(curves) | Findings(
                    assumptions=_uses_of_the_update(case)
                )
                curves = update.curves
            elif case.cost:
                curves = _sampled_for_cost(judge, curves, workers)
        if in_full and "initiation" in curves:
            pictured = Judge(update.case, update.judge.model) if update else judge
            with plan.stage("design point"):
                findings |= design_point_pictures(
                    pictured, curves["initiation"], workers, uses_observations=bool(update)
                )
        judged = curves
    findings = _with_verdict(case, findings, update)
    if case.cost and nominal.verdicts:
        level = case.level_of_repair
        due = (
            judged[level]
            if judged
            else _curve_of_one_sample(case, nominal.verdicts.unrepaired[level])
        )
        cost = life_cycle_cost(case.cost, level, due, case.timing.duration, repair_times(case))
        findings |= Findings(Summary(cost=cost))
    findings |= notes_on_repairs(case)
    if (
        in_full
        and case.timing.model == "numerical"
        and "chloride" in case.mechanisms
        and case.reinforcement
    ):
        findings |= _plain_formula(case, workers)
    return findings


def _with_verdict(case: Case, findings: Findings, update: Update | None) -> Findings:
    """Add the check by partial factors, which decides if it fails or is the only one."""
    verdict, at_steel = findings.summary.verdict, findings.summary.at_steel
    if verdict and verdict.location is None and at_steel and verdict.pf > 0 and not update:
        verdict = replace(verdict, location=at_steel.worst_location)
    if case.partial_factors and not case.starts_at_initiation:
        try:
            checked = update.case if update else case
            factored, state = checked_by_factors(checked, uses_observations=bool(update))
            findings |= Findings(Summary(factored=state))
            is_decisive = not verdict or (verdict.meets_target and case.design)
            verdict = factored if is_decisive or not factored.meets_target else verdict
        except InputError as error:
            text = f"The partial factors were not checked: {case.origin.reason_of(error)}."
            findings |= Findings(warnings=(Caution(Code.NOT_COMPUTED, "partial_factors", text),))
    return replace(findings, summary=replace(findings.summary, verdict=verdict))


def _sampled_for_cost(
    judge: Judge, curves: Mapping[str, Curve], workers: Workers
) -> Mapping[str, Curve]:
    """Return sampled curves, as a cost follows all the lives, and not a few ages."""
    settings = judge.case.needed(judge.case.reliability, "reliability")
    if settings.method in SAMPLING_METHODS:
        return curves
    count = 64 * judge.batch_size
    settings = settings.but(method="latin-hypercube", samples=int(np.clip(count, *_COST_SAMPLES)))
    sampled = sample(judge, settings, workers).curves
    return {**curves, judge.case.level_of_repair: sampled[judge.case.level_of_repair]}


def _curve_of_one_sample(case: Case, spells: Spells) -> Curve:
    """Return the curve of a single sample, which jumps between 0 and 1."""
    jumps = np.r_[spells.starts[0], spells.ends[0]]
    jumps = jumps[jumps <= case.timing.duration]
    times = np.unique(np.r_[jumps * (1 - 1e-7), jumps, jumps * (1 + 1e-7), case.timing.duration])
    pf = spells.holds_at(times)[0].astype(float)
    return Curve(times, pf, pf, pf, today=case.today, unrepaired=pf)


def _uses_of_the_update(case: Case) -> tuple[str, ...]:
    used = (
        "The verdict, the updated forecast, the design point, the cost and a sweep use the"
        " observations. Every other result is from before updating."
    )
    overdue = (
        "Costs are today's values. Places that are past the limit already are repaired today,"
        " unless a repair that is planned for today mends them."
    )
    return (used, overdue) if case.cost else (used,)


def _further_studies(judge: Judge, workers: Workers) -> Findings:
    case = judge.case
    findings = Findings()
    settings = case.needed(case.reliability, "reliability")
    if settings.sensitivity:
        from covercrete.reliability.sensitivity import sensitivity

        findings |= sensitivity(judge, settings, workers)
    if settings.field:
        findings |= corroded_share(judge, settings.field, settings.seed, workers)
    return findings


def _plain_formula(case: Case, workers: Workers) -> Findings:
    """Return what the 1D erf formula would have given, if it can take the case."""
    formula = with_model(case, "erf-1d").but(propagation=None, beam=None)
    settings = case.reliability
    try:
        nominal = nominal_run(formula, pictures=False).findings
    except CovercreteError:
        return Findings()
    at_steel = present(nominal.summary.at_steel)
    answer = FormulaAnswer(at_steel=at_steel.steel[at_steel.worst_location])
    tables = {"formula_steel": nominal.tables["steel"]}
    if (
        settings
        and settings.method in SAMPLING_METHODS
        and formula.random_inputs
        and not (case.timing_inputs or case.random_processes)
    ):
        climates = (s for e in case.exposure for s in climate_signals(Batch(case), e).values())
        is_changing = any(isinstance(signal, History) for signal in climates)
        most = _MOST_IN_A_CHANGING_CLIMATE if is_changing else _MOST_FORMULA_SAMPLES
        fewer = settings.but(samples=min(settings.sample_count, most))
        assessed = assess(plain_judge(formula.but(reliability=fewer)), workers).findings
        found = present(assessed.summary.reliability)["initiation"].probability
        answer = replace(answer, beta=found.beta, service_life_yr=found.service_life_yr)
        tables["formula_reliability"] = assessed.tables["reliability_initiation"]
    return Findings(Summary(erf_1d=answer), tables)
