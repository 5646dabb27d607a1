"""This module chooses the model of a case: a closed form, the PDE or a surrogate."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from covercrete.analytical.model import ClosedFormModel
from covercrete.case.case import Case
from covercrete.case.reading.loading import load_case
from covercrete.limit_states.judge import Judge, LimitState
from covercrete.model import PhysicalModel
from covercrete.reliability.workers import Workers
from covercrete.sections.exposure_features import LATER_COATING
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings


def physical_model(case: Case) -> PhysicalModel:
    if case.timing.model != "numerical":
        return ClosedFormModel(case, case.timing.model)
    # Numba takes a while to import, which a closed form should not pay for.
    from covercrete.transport.model import NumericalModel

    return NumericalModel(case)


def with_model(case: Case, name: str) -> Case:
    return case.but(analysis=case.timing.but(model=name))


def solved_if_it_must_be(case: Case) -> Case:
    """Return the case under the numerical model, if its closed form would overstate the life.

    A formula lets the chloride that a later coating seals in flow out again.
    """
    if case.model not in ("erf", "erf-1d", "leonovich") or not LATER_COATING.is_in(case):
        return case
    key = case.features[LATER_COATING.name][0]
    reason = f'the closed form "{case.model}" would overstate the life under a later coating'
    if case.model == "leonovich" or case.uses_fibs_carbonation:
        raise case.error(key, f'{reason}; choose model = "numerical"')
    solved = load_case(case, {"analysis.model": "numerical"})
    note = Caution(Code.OVERRULED, key, f"The numerical model was used, as {reason}.")
    solved._origin = replace(solved.origin, notes=(*solved.origin.notes, note))
    return solved


def compared_form(case: Case) -> str:
    """Return the name of the closed form that `compare` sets beside the numerical model."""
    return "erf-1d" if case.timing.model == "numerical" else case.timing.model


def calibrated(case: Case) -> tuple[Case, Findings]:
    """Return the case with any coefficients that it asks to have fitted to the PDE."""
    table = case.carbonation and case.carbonation.semi_empirical
    if not (table and table.fit_to_pde and case.timing.model == "leonovich"):
        return case, Findings()
    from covercrete.calibration.semi_empirical_fit import fitted_to_pde

    return fitted_to_pde(case)


def plain_judge(case: Case, custom: Mapping[str, LimitState] | None = None) -> Judge:
    """Return a judge that uses the case's own model, and never a surrogate."""
    return Judge(case, None if case.starts_at_initiation else physical_model(case), custom or {})


def direct_judge(case: Case) -> Judge:
    """Return the judge that a study has when it takes no surrogate."""
    if case.starts_at_initiation or case.timing.model != "numerical":
        return plain_judge(case)
    from covercrete.surrogates.choice import direct_model

    return Judge(case, direct_model(case))


def preparing_for_samples(case: Case) -> AbstractContextManager[object]:
    """Return a block beside which the error of a study's solves is measured, if it has to be."""
    if not case.reliability or case.starts_at_initiation or case.timing.model != "numerical":
        return nullcontext()
    from covercrete.transport.model import NumericalModel

    return NumericalModel(case).measuring_meanwhile()


def sampling_judge(
    case: Case,
    workers: Workers,
    custom: Mapping[str, LimitState] | None = None,
    repeats: int = 1,
    map_points: Sequence[int] = (),
) -> tuple[Judge, Findings]:
    """Return a judge for many samples, which may use a surrogate, and the findings about that."""
    if case.starts_at_initiation or case.timing.model != "numerical":
        return plain_judge(case, custom), Findings()
    from covercrete.surrogates.choice import fast_model

    model, findings = fast_model(case, workers, bool(custom), repeats, map_points)
    return Judge(case, model, custom or {}), findings
