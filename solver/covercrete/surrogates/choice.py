"""Which model stands in for the PDE solver under sampling."""

from typing import Any

from covercrete.case.case import Case
from covercrete.findings import Findings
from covercrete.model import Model
from covercrete.reliability.workers import Workers
from covercrete.surrogates import similarity, storage
from covercrete.surrogates.chaos import ChaosModel
from covercrete.surrogates.training import Trainer, why_not_trainable
from covercrete.surrogates.validation import Pool, validate
from covercrete.transport.model import NumericalModel

_CHEAP_SECONDS = 15.0
_WORRYING_BETA_ERROR = 0.05
# Model runs for a whole curve, as a number or in multiples of the samples.
_SEARCH_RUNS = 5000
_SAMPLE_MULTIPLES = {"importance-sampling": 8, "subset": 25}


def fast_model(
    case: Case, workers: Workers, needs_full_state: bool, repeats: int = 1
) -> tuple[Model, Findings]:
    """`repeats` is how many assessments it will serve."""
    settings, direct = case.needed(case.reliability, "reliability"), NumericalModel(case)
    obstacle = (
        "your own limit states need the whole state"
        if needs_full_state
        else why_not_trainable(case)
    )
    if obstacle and (settings.surrogate == "chaos" or settings.surrogate_file):
        raise case.error(
            "reliability.surrogate", f'none can be trained, as {obstacle}; choose "auto"'
        )
    if settings.surrogate_file:
        model = storage.load(settings.surrogate_file, case)
        return model, _chaos_findings(case, model, 0, 0)
    if settings.surrogate == "auto" and similarity.is_reducible(case):
        reduced = similarity.reduce(case)
        return reduced, Findings(
            {"surrogate": {"kind": "exact reduction", "pde_solves": reduced.solves}}
        )
    runs = settings.sample_count * _SAMPLE_MULTIPLES.get(settings.method, 1)
    runs = repeats * (_SEARCH_RUNS if settings.method in ("form", "sorm") else runs)
    if settings.surrogate == "none" or (
        settings.surrogate == "auto" and runs * direct.seconds_per_sample() < _CHEAP_SECONDS
    ):
        return direct, Findings({"surrogate": {"kind": "none"}})
    if obstacle:
        return direct, Findings(
            {"surrogate": {"kind": "none"}},
            assumptions=(f"Every sample is solved, as {obstacle}.",),
        )
    trainer = Trainer(case, workers)
    model = trainer.train()
    return model, _chaos_findings(case, model, trainer.solves, trainer.unsolved)


def _chaos_findings(case: Case, model: ChaosModel, solves: int, unsolved: int) -> Findings:
    checked, warnings = (
        validate(model, Pool(case, case.needed(case.reliability, "reliability").seed)),
        [],
    )
    summary: dict[str, Any] = {
        "kind": "polynomial chaos",
        "inputs": model.names,
        "terms": len(model.exponents),
        "pde_solves": solves,
        "held_out_runs": checked.runs,
        "held_out_error": checked.relative_error,
        "beta_error": checked.beta_error,
    }
    if checked.beta_error > _WORRYING_BETA_ERROR:
        warnings.append(
            f"The surrogate's error may move β by {checked.beta_error:.2f}; raise most_solves, or "
            'set surrogate = "none".'
        )
    if unsolved:
        warnings.append(
            f"{unsolved} training runs could not be solved; the surrogate does not know them."
        )
    files = {storage.FILE_NAME: storage.to_bytes(model, case)}
    return Findings({"surrogate": summary}, files=files, warnings=tuple(warnings))
