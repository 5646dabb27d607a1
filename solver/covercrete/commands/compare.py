"""The `compare` command goes from the closed form to the full PDE, one effect at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from covercrete.analytical.forms import CLOSED_FORMS
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.reading.consistency import check_consistency
from covercrete.checks.runnable import check_runnable
from covercrete.commands.run import nominal_run
from covercrete.errors import CovercreteError
from covercrete.geometry.shapes.choice import shape_of
from covercrete.geometry.shapes.slab_stand_in import as_slab
from covercrete.laws.constants import YEAR
from covercrete.model_choice import calibrated, compared_form, sampling_judge, with_model
from covercrete.outputs.little_known import little_known_inputs
from covercrete.reliability.assessment import assess
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import listening, share_of_what_is_left
from covercrete.sections.analysis import LONGEST_DURATION
from covercrete.sections.exposure_features import COATINGS, SURFACE_HISTORY
from covercrete.sections.geometry import Slab
from covercrete.shortcuts.shortcut import effect_of
from covercrete.summary.caution import texts_of
from covercrete.summary.findings import Findings
from covercrete.summary.records import present
from covercrete.summary.studies import AddedEffect, ComparedFigures, Comparison, FormulaError
from covercrete.summary.whole import Summary
from covercrete.values.effects import GEOMETRY, Effect

_SAME_BETA = 0.02  # a formula whose β is higher by no more than this still counts as safe
_FURTHER = (3, 10, 30)  # multiples of the duration, to which a model is followed if need be


def _cases_by_effect(full: Case, formula: str, worst_location: str) -> list[tuple[str, Case]]:
    """Return the cases that lead from the closed form to the PDE, and the effect each adds."""
    stages = list[tuple[str, Case]]()
    case = full

    def take_out(is_due: Callable[[Effect], bool]) -> None:
        nonlocal case
        for feature, rest in CLOSED_FORMS[formula].removals(case):
            if is_due(effect := effect_of(feature)):
                if not stages or stages[-1][0] != effect.name:
                    stages.append((effect.name, case))
                case = rest

    take_out(lambda effect: effect > GEOMETRY)
    if formula != "erf" and not isinstance(case.geometry, Slab):
        lines = shape_of(Batch(case)).steel_lines()
        stages.append(("geometry" if lines.covers is None else "geometry and bar", case))
        worst = lines.labels.index(worst_location) if worst_location in lines.labels else 0
        case = as_slab(case, lines.origins[worst])
    take_out(lambda effect: effect < GEOMETRY)
    if formula == "leonovich" or (case.carbonation and "chloride" not in case.mechanisms):
        first_effect = "carbonation law"
    elif SURFACE_HISTORY.is_in(case) or COATINGS.is_in(case):
        first_effect = "history"
    else:
        first_effect = "far side and numerics"
    stages.append((first_effect, case))
    return stages[::-1]


def _solved(case: Case, workers: Workers, pictures: bool = False) -> Findings:
    with share_of_what_is_left(0.2 if case.reliability else 1.0):
        nominal = nominal_run(case, pictures)
        findings = nominal.findings
        if pictures:
            findings |= little_known_inputs(case, nominal, all_of_them=True)
    if case.reliability:
        with share_of_what_is_left(0.8):
            judge, about_model = sampling_judge(case, workers)
        findings |= about_model | assess(judge, workers).findings
    return findings


def _followed(case: Case, findings: Findings) -> tuple[float, float]:
    """Return the years to initiation, also past the duration, and how far it was followed."""
    years, followed = present(findings.summary.reached_yr)["initiation"], case.timing.duration
    for factor in _FURTHER:
        if np.isfinite(years) or factor * case.timing.duration > LONGEST_DURATION:
            break
        longer = case.timing.but(duration=factor * case.timing.duration, report_at=())
        try:
            trial = case.but(analysis=longer, reliability=None, probes={})
            check_consistency(trial)
            with listening(None):
                years = present(nominal_run(trial, False).findings.summary.reached_yr)["initiation"]
        except CovercreteError:  # as when a weather file ends
            break
        followed = longer.duration
    return years, followed / YEAR


def _figures(findings: Findings, measure: str, initiation_yr: float) -> ComparedFigures:
    summary = findings.summary
    locations = present(summary.at_steel).steel.values()
    found = summary.reliability["initiation"].probability if summary.reliability else None
    return ComparedFigures(
        value=np.max([location.curves[measure] for location in locations], axis=0),
        initiation_yr=initiation_yr,
        beta=found.beta if found else None,
        service_life_yr=found.service_life_yr if found else None,
    )


def _change(after: ComparedFigures, before: ComparedFigures) -> ComparedFigures:
    known = {name: value for name, value in vars(after).items() if value is not None}
    with np.errstate(invalid="ignore"):
        return ComparedFigures(**{k: np.subtract(v, getattr(before, k)) for k, v in known.items()})


def _error(formula: ComparedFigures, exact: ComparedFigures) -> FormulaError:
    with np.errstate(divide="ignore", invalid="ignore"):
        later = 100 * (np.float64(formula.initiation_yr) / exact.initiation_yr - 1)
        return FormulaError(
            value_percent=100 * (formula.value / exact.value - 1),
            initiation_percent=np.nan if np.isinf(exact.initiation_yr) else later,
            beta=_change(formula, exact).beta,
        )


def _is_safe(
    formula: ComparedFigures, exact: ComparedFigures, followed: float, tolerance: float
) -> bool | None:
    """Tell whether the formula is no less cautious than the PDE, or return None if nothing shows.

    `followed` is the age up to which a model that never starts corrosion is known not to.
    """
    higher_beta = _change(formula, exact).beta
    if higher_beta is not None and np.any(higher_beta > _SAME_BETA):
        return False
    if min(formula.initiation_yr, exact.initiation_yr) > followed:
        return None
    return bool(formula.initiation_yr <= exact.initiation_yr * (1 + 2 * tolerance))


def compare_case(case: Case, workers: Workers, in_full: bool) -> Findings:
    if case.starts_at_initiation:
        raise case.error("propagation.start", "leaves no ingress to compare; remove it")
    if not case.mechanisms:
        raise case.error("chloride", "no closed form has moisture or heat alone; use `run`")
    case.needed(case.reinforcement, "reinforcement")
    name = compared_form(case)
    full = with_model(case, "numerical")
    for variant in (full, with_model(case, name)):
        if variant.timing.model != case.timing.model:
            check_runnable(
                variant.but(
                    reliability=None,
                    observations=None,
                    propagation=None,
                    beam=None,
                    cost=None,
                    design=None,
                    analysis=variant.timing.but(engine=None),
                )
            )
    full = full.but(propagation=None, beam=None, cost=None, observations=None, design=None)
    if full.reliability:
        full = full.but(reliability=full.reliability.but(limit_state=None))
    closed, findings = calibrated(with_model(full, name))
    with share_of_what_is_left(0.5 if in_full else 0.9):
        exact = _solved(full, workers, in_full)
    with share_of_what_is_left(0.1):
        formula = _solved(closed, workers)
    by_formula = present(formula.summary.at_steel)
    by_pde = present(exact.summary.at_steel)
    measure = next(iter(by_formula.steel[by_formula.worst_location].curves))
    if measure not in by_pde.steel[by_pde.worst_location].curves:
        raise case.error(
            "reinforcement",
            "steel in the geometry has no carbonation depth to compare; give a cover",
        )
    lives = [_followed(closed, formula), _followed(full, exact)]
    followed = min((far for years, far in lives if np.isinf(years)), default=np.inf)
    formula_figures = _figures(formula, measure, lives[0][0])
    pde_figures = _figures(exact, measure, lives[1][0])
    has_a_ratio = np.isinf(followed) and pde_figures.initiation_yr > 0
    comparison = Comparison(
        closed_form=name,
        measure=measure,
        formula=formula_figures,
        pde=pde_figures,
        error=_error(formula_figures, pde_figures),
        is_safe=_is_safe(formula_figures, pde_figures, followed, case.timing.accuracy),
        life_ratio=lives[0][0] / lives[1][0] if has_a_ratio else np.nan,
        followed_to_yr=followed if np.isfinite(followed) else None,
    )
    if not in_full:
        return findings | exact | Findings(Summary(compare=comparison))
    steps, before = [], formula_figures
    for effect, stage in _cases_by_effect(full, name, by_pde.worst_location):
        if stage is not full and stage.reliability:
            stage = stage.but(reliability=stage.reliability.but(surrogate_file=None))
        with share_of_what_is_left(0.4):
            figures = pde_figures
            if stage is not full:
                found = _solved(stage, workers)
                figures = _figures(found, measure, _followed(stage, found)[0])
        steps.append(AddedEffect(effect=effect, figures=figures, change=_change(figures, before)))
        before = figures
    tables = {"formula_steel": formula.tables["steel"]}
    if case.reliability:
        tables["formula_reliability"] = formula.tables["reliability_initiation"]
    note = "Effects are added in the order shown; each one's share depends on those before it."
    own = Findings(
        Summary(compare=replace(comparison, effects=steps)),
        tables,
        assumptions=(*texts_of(formula.warnings), note),
    )
    return findings | exact | own
