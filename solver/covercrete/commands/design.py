"""The `design` command finds the cover, another input or the year that meets the target."""

import math
from dataclasses import replace

from covercrete.case.case import Case
from covercrete.checks.cautions import cautions
from covercrete.commands import design_cover, design_value, design_year
from covercrete.commands.partial_factors import design_values
from covercrete.commands.run import run_case
from covercrete.laws.constants import YEAR
from covercrete.reliability.estimate import target_for
from covercrete.reliability.verdict import judged_limit_states
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import listening, report_progress, share_of_what_is_left
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.sections.studies import Design
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import DesignAnswer
from covercrete.summary.whole import Summary

_FEWEST_FAILURES = 20  # that the samples must be expected to give at the target
_USUAL_TRIALS = 12


def ready_for_design(case: Case) -> Case:
    """Check that the case can be designed, and return it with a value to start the search from."""
    case.needed(case.reinforcement, "reinforcement")
    settings = case.design or Design()
    if settings.finds_a_cover:
        case = design_cover.with_a_first_cover(case, settings.find)
    elif design_year.is_age_of_a_measure(settings.find):
        case = design_year.in_year(case, settings.find, design_year.possible_years(case)[0])
    else:
        design_value.Varied.of(case, settings.find)
    if not (case.partial_factors or case.reliability):
        raise case.error("reliability", "is missing; `design` needs it, or [partial_factors]")
    if case.partial_factors and settings.limit_state != "initiation":
        raise case.error(
            "design.limit_state", "partial factors are for initiation; remove one of the two"
        )
    if case.partial_factors:
        design_values(case)
    return case


def _aimed(case: Case) -> Case:
    """Return the case with the limit state of its design as the one that decides."""
    settings = case.design or Design()
    case = case.but(design=settings)
    if case.reliability is None:
        return case
    level: str | None = settings.limit_state
    if not settings.given("limit_state") and not case.partial_factors:
        usual = None if design_year.is_age_of_a_measure(settings.find) else level
        level = case.reliability.limit_state or usual
    return case.but(reliability=case.reliability.but(limit_state=level))


def _check_samples(case: Case) -> None:
    settings = case.reliability
    if case.partial_factors or settings is None:
        return
    for name in judged_limit_states(case, case.levels):
        pf = case.needed(target_for(case, name), "reliability.target_pfs").pf
        if settings.method in SAMPLING_METHODS and settings.sample_count * pf < _FEWEST_FAILURES:
            message = f'too few for Pf = {pf:.2g}; add more, or use method = "subset"'
            raise case.error("reliability.samples", message)


def design_case(case: Case, workers: Workers, in_full: bool) -> Findings:
    key = (case.design or Design()).find
    _check_samples(_aimed(case))
    if (case.design or Design()).finds_a_cover:
        found = design_cover.design_cover(_aimed(case), workers, in_full)
        return found | _other_targets(case, found.summary)
    trials: list[Summary] = []

    def study(trial: Case) -> Summary:
        report_progress(f"Searching for {key}", min(len(trials) / _USUAL_TRIALS, 1))
        if trial.partial_factors and not trial.observations:
            trial = trial.but(reliability=None)
        with listening(None):
            trials.append(run_case(_aimed(trial), workers, in_full=False).summary)
        return trials[-1]

    with share_of_what_is_left(0.8 if in_full else 0.9):
        if design_year.is_age_of_a_measure(key):
            year, findings = design_year.best_year(case, key, study)
            final, value = design_year.in_year(case, key, year), year * YEAR
            answer = design_year.required_year(case, year)
        else:
            varied = design_value.Varied.of(case, key)
            search = design_value.Search(varied, lambda trial: present(study(trial).verdict))
            limit, is_upper = search.limit()
            findings, final = search.findings(limit, is_upper=is_upper), varied.case_at(limit)
            value = final.at_the_means(varied.key)
            answer = design_value.required_value(varied, limit, is_upper=is_upper)
    found = run_case(design_cover.without_further_studies(_aimed(final)), workers, in_full)
    verdict, at_steel = present(found.summary.verdict), found.summary.at_steel
    design = DesignAnswer(
        find=key,
        method="partial factors" if case.partial_factors else "reliability",
        limit_state=verdict.limit_state,
        governed_by=final.mechanisms[0] if len(final.mechanisms) == 1 else None,
        required=answer,
    )
    if design.governed_by is None and at_steel:
        design = replace(design, governed_by=at_steel.governed_by)
    note = f"The other results are for {key} = {answer.value}, before it is rounded."
    own = Findings(Summary(required_value=value, design=design), assumptions=(note,))
    about_the_answer = Findings(warnings=cautions(final, "design").warnings)
    return own | findings | found | about_the_answer | _other_targets(case, found.summary)


def _other_targets(case: Case, found: Summary) -> Findings:
    """Warn of the targets that `run` would hold the designed member to, and that it misses."""
    if not (case.reliability and found.reliability and found.verdict):
        return Findings()
    lives = {name: own.probability.service_life_yr for name, own in found.reliability.items()}
    if found.updating:
        lives = {k: own.service_life_yr for k, own in found.updating.after.limit_states.items()}
    missed = [
        name
        for name in judged_limit_states(case, case.levels)
        if name != found.verdict.limit_state and lives[name] not in (None, math.inf)
    ]
    if not missed:
        return Findings()
    text = (
        f"This design is for {found.verdict.limit_state}, and misses the target for"
        f" {', '.join(missed)}, so `run` would not pass it. Design for that with"
        " design.limit_state, or name the one that counts in reliability.limit_state."
    )
    return Findings(warnings=(Caution(Code.OTHER_RULES, "design.limit_state", text),))
