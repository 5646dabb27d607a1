"""The `run` command solves a case at its means, and then does the studies that it asks for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.commands.progress_plan import ProgressPlan
from covercrete.commands.updated import updated
from covercrete.errors import CovercreteError
from covercrete.laws.constants import YEAR
from covercrete.limit_states.judge import Judge, LimitState
from covercrete.model import Model
from covercrete.model_choice import (
    calibrated,
    physical_model,
    plain_judge,
    sampling_judge,
    with_model,
)
from covercrete.outputs.equivalent_erf import equivalent_erf
from covercrete.outputs.little_known import little_known_inputs
from covercrete.outputs.measured import beside_measurements
from covercrete.outputs.nominal import Nominal, at_the_means
from covercrete.outputs.prediction_band import prediction_band
from covercrete.outputs.steel_pf import pf_map, points_to_sample
from covercrete.processes.chloride.diffusion_time import climate_signals
from covercrete.reliability.assessment import assess
from covercrete.reliability.cost import life_cycle_cost
from covercrete.reliability.estimate import Curve
from covercrete.reliability.random_field import corroded_share
from covercrete.reliability.workers import Workers
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.state import FormulaAnswer
from covercrete.summary.whole import Summary
from covercrete.values.histories import History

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
    with plan.stage("nominal"):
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
    curves: Mapping[str, Curve] = {}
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
                findings |= update.findings | Findings(assumptions=_uses_of_the_update(case))
                curves = {name: update.after.curve(name) for name in judge.names}
    if case.cost and nominal.verdicts:
        level = case.cost.repair_at or ("cracking" if case.propagation else "initiation")
        when = min(nominal.verdicts.times[level][0], 2 * case.timing.duration)
        curve = curves.get(level) or _certain_failure(when)
        today = case.observations.age if case.observations else 0.0
        cost = life_cycle_cost(case.cost, level, curve, case.timing.duration, today)
        findings |= Findings(Summary(cost=cost))
    if (
        in_full
        and case.timing.model == "numerical"
        and "chloride" in case.mechanisms
        and case.reinforcement
    ):
        findings |= _plain_formula(case, workers)
    return findings


def _certain_failure(time: float) -> Curve:
    """Return a curve of Pf that jumps from 0 to 1 at a time."""
    pf = np.array([0.0, 1.0])
    return Curve(np.array([time, time + 1e-9 * YEAR]), pf, pf, pf)


def _uses_of_the_update(case: Case) -> tuple[str, ...]:
    used = "The updated forecast, the cost and a sweep use the observations; other results do not."
    overdue = (
        "Costs are today's values. Places that are past the limit already are repaired today,"
        " whatever else is planned."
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
