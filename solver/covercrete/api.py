"""This module offers the commands to Python and to the command line.

Each command imports its code when it is called.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from covercrete.case.case import Case
from covercrete.case.reading.loading import CaseSource, load_case
from covercrete.case.reading.variants import readable_variants, sweep_variants
from covercrete.checks.cautions import cautions
from covercrete.checks.runnable import check_runnable
from covercrete.checks.support import overview
from covercrete.commands import sweep
from covercrete.commands.updated import warn_of_changed_past
from covercrete.errors import InputError
from covercrete.laws.constants import SOLUBILITY, YEAR
from covercrete.limit_states.judge import LimitState
from covercrete.model_choice import solved_if_it_must_be
from covercrete.outputs.basis import basis
from covercrete.outputs.field_error import field_error
from covercrete.outputs.mesh_groups import mesh_groups
from covercrete.reliability.workers import Workers
from covercrete.results.destination import Destination
from covercrete.results.inputs import digest, input_findings
from covercrete.results.record import record_findings
from covercrete.results.result import Result
from covercrete.runtime import parallel
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.runtime.reuse import reusing_solves
from covercrete.runtime.spare_cores import using_cores
from covercrete.summary.caution import texts_of
from covercrete.summary.findings import Findings
from covercrete.summary.records import as_json
from covercrete.summary.whole import Summary
from covercrete.values.user_laws import UserLaw, law_entry
from covercrete.version import __version__

Out = str | os.PathLike[str] | None
_STUDY_SHARE = 0.9  # of the progress bar; the rest is for the report
_ALTERNATIVE_SHARE = 0.7  # the time that a sweep's alternative takes, over that of the case
# A user's limit state cannot take one of these names.
_RESERVED = (
    "initiation",
    "cracking",
    "spalling",
    "collapse",
    "times",
    "duration",
    "doubtful",
    "unsolved",
    "extrapolated",
    "causes",
    "samples",
    "inputs",
)


@parallel.failing_together()
def run(
    case: CaseSource,
    out: Out = None,
    *,
    verify: bool = False,
    limit_states: Mapping[str, LimitState] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Solve a case; with `[reliability]`, also find Pf(t), β(t) and the service life.

    `limit_states` adds your own by name. With `out`, the result folder is written, and a run that
    was interrupted resumes.
    """
    from covercrete.commands.run import run_case

    loaded = load_case(case)
    custom = dict(limit_states or {})
    for name in custom:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _RESERVED:
            raise InputError(
                f'limit_states: "{name}" cannot be a name; use lower-case letters, and no'
                " built-in one"
            )
    if custom and (loaded.starts_at_initiation or not loaded.reinforcement):
        raise loaded.error(
            "reinforcement", "your own limit states need steel, and ingress towards it"
        )

    def prepare(one: Case) -> Case:
        one = solved_if_it_must_be(one)
        check_runnable(one, tuple(custom))
        return one

    def study(one: Case, workers: Workers, in_full: bool) -> Findings:
        return run_case(one, workers, in_full, custom, verify and in_full)

    return _carry_out("run", loaded, prepare, study, out, threads, scheduler, resumes=not custom)


@parallel.failing_together()
def design(
    case: CaseSource, out: Out = None, *, threads: int | None = None, scheduler: str | None = None
) -> Result:
    """Find the cover, or what `design.find` names, by reliability or by `[partial_factors]`."""
    from covercrete.commands.design import design_case

    return _carry_out("design", load_case(case), _designable, design_case, out, threads, scheduler)


@parallel.failing_together()
def compare(
    case: CaseSource, out: Out = None, *, threads: int | None = None, scheduler: str | None = None
) -> Result:
    """Set the closed form beside the numerical model, and find what causes the difference."""
    from covercrete.commands.compare import compare_case

    return _carry_out("compare", load_case(case), _runnable, compare_case, out, threads, scheduler)


@parallel.failing_together()
def fit(case: CaseSource, out: Out = None) -> Result:
    """Fit the case's `[[profiles]]`."""
    from covercrete.commands.fit import fit_case

    return _carry_out(
        "fit", load_case(case), _fittable, lambda one, *_: fit_case(one), out, None, None
    )


def check(case: CaseSource, *, picture: Out = None) -> dict[str, Any]:
    """Validate a case without solving it.

    The answer holds its `inputs`, `report`, `warnings` and `assumptions`. `warning_records` has the
    warnings' codes and keys. `features` and `shortcuts` say what the case has, and what that
    switches off, under the `command` that it seems to be written for. For a mesh file it also gives
    the `groups`, and draws them in the file `picture` if asked.
    """
    loaded = load_case(case)
    lacks_cover = (
        loaded.reinforcement
        and not loaded.reinforcement.has_a_cover
        and not loaded.reinforcement.named_groups
    )
    command, prepare = "run", _ready_to_run
    if loaded.is_only_for_fitting or loaded.fit:
        command, prepare = "fit", _fittable
    elif (
        loaded.partial_factors
        or loaded.design
        or (lacks_cover and loaded.reliability and not getattr(loaded.geometry, "bars", ()))
    ):
        command, prepare = "design", _designable
    others = sweep_variants(loaded, _runnable if command == "fit" else prepare)
    variants = [one for _, one in others]
    ready = prepare(loaded)
    findings = input_findings(loaded, variants) | record_findings(loaded, variants)
    findings |= cautions(ready, command)
    if command != "fit":
        rows = [(label, cautions(one, command).warnings) for label, one in others]
        findings |= Findings(warnings=sweep.warnings_by_row(rows, findings.warnings))
    return {
        "inputs": as_json(findings.summary.inputs),
        "report": as_json(findings.summary.report),
        "warnings": texts_of(findings.warnings),
        "warning_records": as_json(findings.warnings),
        "command": command,
        **overview(ready, command),
        "assumptions": list(findings.assumptions),
        **mesh_groups(loaded, picture),
    }


def isotherm(bound: Callable[[float], float]) -> dict[str, Any]:
    """Turn your own binding isotherm into a value for `chloride.binding`.

    `bound` gives kg/m³ of concrete from g/L in the pore water. It is tabulated up to the solubility
    of salt, so the case stays plain data that can be saved and sent to workers.
    """
    free = np.geomspace(1e-4, SOLUBILITY, 400).tolist()
    contents = [f"{float(bound(value))!r} kg/m3" for value in free]
    return {"isotherm": "table", "free": [f"{value!r} g/L" for value in free], "bound": contents}


def law(function: Callable[..., float], /, **parameters: Any) -> dict[str, Any]:
    """Turn your own law into a value for a factor, `chloride.binding` or `propagation.rate`.

    The names of its arguments choose what it gets: `free_chloride` (g/L), `saturation`, `humidity`,
    `porosity`, `temperature` (K), `carbonation_degree` and `age` (s). Any other argument is a
    parameter, whose value is given here as a number or a distribution. So is `porosity`, if it has
    a default or is given a value here.
    """
    try:
        return law_entry(function, parameters)
    except ValueError as error:
        raise InputError(f"covercrete.law: {error}") from None


def _runnable(case: Case) -> Case:
    check_runnable(case)
    return case


def _ready_to_run(case: Case) -> Case:
    return _runnable(solved_if_it_must_be(case))


def _designable(case: Case) -> Case:
    from covercrete.commands.design import ready_for_design

    return _ready_to_run(ready_for_design(case))


def _fittable(case: Case) -> Case:
    from covercrete.commands.fit import check_fittable

    check_fittable(case)
    return case


def _suits_threads(case: Case) -> bool:
    if not (case.analysis and case.timing.model == "numerical" and case.random_inputs):
        return False
    from covercrete.transport.measuring import suits_threads

    return suits_threads(case)


def _carry_out(
    command: str,
    written: Case,
    prepare: Callable[[Case], Case],
    study: Callable[[Case, Workers, bool], Findings],
    out: Out,
    threads: int | None,
    scheduler: str | None,
    resumes: bool = True,
) -> Result:
    """Run a command's `study` on the case and on its sweep, and save the result if asked.

    `prepare` checks each case first, and may complete it.
    """
    case = prepare(written)
    saved = None
    others = [] if command == "fit" else sweep_variants(written, prepare)
    variants = [one for _, one in others]
    # `fit` runs no sweep, but saves a case that has one.
    kept = readable_variants(written) if command == "fit" else variants
    inputs = input_findings(written, kept)
    record = record_findings(written, variants)
    # Saved batches could not tell that a user's function has changed.
    laws = (own for one in (case, *variants) for own in one.user_laws.values())
    destination = None if out is None else Destination(out)
    if destination and resumes and not any(isinstance(own, UserLaw) for own in laws):
        saved = destination.scratch / f"batches-{digest(inputs, command)}"
    heading = Summary(
        version=__version__,
        command=command,
        title=case.title or Path(case.origin.name).stem,
        model=None if command == "fit" else case.timing.model,
        duration_yr=None if command == "fit" else case.timing.duration / YEAR,
    )
    with (
        _claiming(destination),
        Workers(threads, scheduler, saved, all(map(_suits_threads, (case, *variants)))) as workers,
        using_cores(threads or parallel.core_count()),
        reusing_solves(),
    ):
        with share_of_what_is_left(_STUDY_SHARE / (1 + _ALTERNATIVE_SHARE * len(others))):
            findings = Findings(heading) | study(case, workers, True) | cautions(case, command)
            if command != "fit":
                findings |= field_error(case)
        findings |= basis(case, command, variants)
        if others:
            with share_of_what_is_left(_STUDY_SHARE):
                findings |= sweep.run_sweep(
                    others,
                    lambda one: (
                        study(one, workers, False)
                        | cautions(one, command)
                        | warn_of_changed_past(case, one)
                    ),
                    findings,
                )
        findings |= Findings(Summary(resumed_batches=workers.resumed))
        workers.close()  # their memory is free for the report
        result = Result(findings | record | inputs)
        if out is not None:
            result.save(out)
    return result


@contextmanager
def _claiming(destination: Destination | None) -> Iterator[None]:
    """Keep other runs from the result folder, if there is one. The first rank holds the lock."""
    with ExitStack() as stack:
        if destination:
            parallel.on_first_rank(lambda: stack.enter_context(destination.claimed()))
        yield
