"""This module chooses the model that takes the place of the PDE solver under sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from covercrete.analytical.model import ClosedFormModel
from covercrete.case.case import Case
from covercrete.geometry.shapes.choice import has_holes
from covercrete.geometry.shapes.steel_map import judged_on_map
from covercrete.model import Model
from covercrete.reliability.inputs import frees_the_steel
from covercrete.reliability.workers import Workers
from covercrete.runtime.progress import share_of_what_is_left
from covercrete.sections.analysis import RefinedAnalysis
from covercrete.sections.reliability import SAMPLING_METHODS
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.numerics import ChaosExpansion, Surrogate
from covercrete.summary.records import present
from covercrete.summary.whole import Summary
from covercrete.surrogates import reduction, similarity, storage
from covercrete.surrogates.chaos import ChaosModel
from covercrete.surrogates.pde_check import PdeCheck, check_against_pde
from covercrete.surrogates.training import Trainer, inputs_needing_runs, why_not_trainable
from covercrete.surrogates.unit_solves import random_zones, sources_of
from covercrete.surrogates.validation import SamplePool, Validation, validate
from covercrete.transport.measuring import error_warnings
from covercrete.transport.model import NumericalModel

_CHEAP_SECONDS = 15.0  # direct sampling that takes less on one core is preferred to any training
_AFFORDABLE_SECONDS = 600.0  # and up to this, to a surrogate that draws a warning
_WARNING_BETA_ERROR = 0.05  # a larger error draws a warning
_GROSS_BETA_ERROR = 0.25  # with a larger error every sample is solved, whatever that costs
# Solves for the check against the PDE, in 1D and in 2D or 3D. A reduction is exact or plainly
# wrong, so few will do; a polynomial's errors scatter.
_REDUCTION_CHECKS = (4, 2)
_CHAOS_CHECKS = (32, 8)
_CHECKS_UNDER_WETTING = (32, 4)  # whose solves are slow
# Model runs for a whole curve, as a number or in multiples of the samples.
_SEARCH_RUNS = 5000
_SAMPLE_MULTIPLES = {"importance-sampling": 8, "subset": 25}
_CHAINS_FOR_ONE_SOLVE = 30  # samples in 1D that take as long as the run at the means
_DIRECT = Findings(Summary(surrogate=Surrogate(kind="none")))


@dataclass(frozen=True)
class _Candidate:
    """A candidate is a surrogate, together with the errors that were found in it."""

    model: Model
    about: Surrogate
    check: PdeCheck
    findings: Findings = field(default_factory=Findings)
    held_out_beta_error: float = 0.0

    @property
    def beta_error(self) -> float:
        return max(self.check.beta_error, self.held_out_beta_error)

    def chosen(self) -> tuple[Model, Findings]:
        about = replace(self.about, check_solves=self.check.solves, beta_error=self.beta_error)
        warnings = []
        if self.beta_error > _WARNING_BETA_ERROR:
            warnings.append(
                Caution(
                    Code.SURROGATE_ERROR,
                    "reliability.surrogate",
                    f"The surrogate's error may move β by {self.beta_error:.2f}; raise"
                    ' most_solves, or set surrogate = "none".',
                )
            )
        if self.check.unsolved:
            warnings.append(
                Caution(
                    Code.UNSOLVED,
                    "reliability.surrogate",
                    f"{self.check.unsolved} of {self.check.solves} samples that were to check the "
                    "surrogate could not be solved; it judges such samples without knowing them.",
                )
            )
        return self.model, self.findings | Findings(Summary(surrogate=about), warnings=(*warnings,))


def fast_model(
    case: Case,
    workers: Workers,
    needs_full_state: bool,
    repeats: int = 1,
    map_points: Sequence[int] = (),
) -> tuple[Model, Findings]:
    """Return the model to sample, which is a surrogate or the PDE, and the findings about it.

    `repeats` is how many assessments it will serve, each at another cover. An exact reduction also
    covers the `map_points` of the steel, as that costs it no solve.
    """
    case, estimate = NumericalModel(case).for_a_study()
    model, findings = _saved_or_new_model(case, workers, needs_full_state, repeats, map_points)
    if estimate is None:
        return model, findings
    about = replace(present(findings.summary.surrogate), error_estimate=estimate)
    warnings = error_warnings(case, estimate, "the samples' solves")
    return model, findings | Findings(Summary(surrogate=about), warnings=warnings)


def direct_model(case: Case) -> NumericalModel:
    """Return the PDE solver for a study of the built-in limit states."""
    settings = case.needed(case.reliability, "reliability")
    reads_more = settings.sensitivity or settings.field or case.observations
    return NumericalModel(
        case, counts_failures=settings.method in SAMPLING_METHODS and not reads_more
    )


def _obstacle(case: Case, needs_full_state: bool) -> str | None:
    """Return why no surrogate can be trained, if none can."""
    if needs_full_state:
        return "your own limit states need the whole state"
    return why_not_trainable(case)


def _saved_or_new_model(
    case: Case, workers: Workers, needs_full_state: bool, repeats: int, map_points: Sequence[int]
) -> tuple[Model, Findings]:
    settings = case.needed(case.reliability, "reliability")
    obstacle = _obstacle(case, needs_full_state)
    if obstacle and (settings.surrogate == "chaos" or settings.surrogate_file):
        raise case.error(
            "reliability.surrogate", f'none can be trained, as {obstacle}; choose "auto"'
        )
    if not settings.surrogate_file:
        return _new_model(case, workers, needs_full_state, repeats, map_points)
    loaded = storage.load(settings.surrogate_file, case)
    if loaded is None or (frees_the_steel(case) and not loaded.restarts):
        model, findings = _new_model(case, workers, False, repeats, map_points)
        reason = "it does not know that a repair frees the steel"
        if loaded is None:
            reason = "the mix and the classes give other values than when it was trained"
        text = (
            f"{settings.surrogate_file.name} was not used, as {reason}; remove"
            " reliability.surrogate_file."
        )
        warning = Caution(Code.OVERRULED, "reliability.surrogate_file", text)
        return model, findings | Findings(warnings=(warning,))
    held_out = validate(loaded, SamplePool(case, settings.seed))
    saved = _chaos_candidate(case, loaded, held_out, workers)
    if not _fails_the_pde_check(saved):
        return saved.chosen()
    model, findings = _new_model(case, workers, False, repeats, map_points)
    return model, findings | _rejection_warning(settings.surrogate_file, saved)


def _fails_the_pde_check(candidate: _Candidate) -> bool:
    """Tell whether the check against the PDE shows more error than the held-out runs explain."""
    return candidate.check.beta_error > _WARNING_BETA_ERROR + 2 * candidate.held_out_beta_error


def _rejection_warning(path: Path, saved: _Candidate) -> Findings:
    warning = Caution(
        Code.OVERRULED,
        "reliability.surrogate_file",
        f"{path.name} was not used: against the PDE of this case and this version, it is off by "
        f"about {saved.check.beta_error:.2f} in β. Earlier results from it may be wrong too; "
        "remove reliability.surrogate_file.",
    )
    return Findings(warnings=(warning,))


def _new_model(
    case: Case, workers: Workers, needs_full_state: bool, repeats: int, map_points: Sequence[int]
) -> tuple[Model, Findings]:
    settings = case.needed(case.reliability, "reliability")
    obstacle = _obstacle(case, needs_full_state)
    direct = NumericalModel(case) if needs_full_state else direct_model(case)
    if settings.surrogate == "none":
        return direct, _DIRECT
    if settings.surrogate == "chaos":
        return _best_trained(case, workers).chosen()
    if reduction.is_reducible(case) or similarity.is_a_product_of_slabs(case):
        reduced = _reduction_candidate(case, map_points, for_any_cover=repeats > 1)
        if not _fails_the_pde_check(reduced):
            return reduced.chosen()
    runs = settings.sample_count * _SAMPLE_MULTIPLES.get(settings.method, 1)
    runs = repeats * (_SEARCH_RUNS if settings.method in ("form", "sorm") else runs)
    seconds = runs * direct.seconds_per_sample()
    if seconds < _CHEAP_SECONDS:
        return direct, _DIRECT
    if obstacle is None:
        trained = _best_trained(case, workers)
        is_affordable = seconds < _AFFORDABLE_SECONDS
        if trained.beta_error <= (_WARNING_BETA_ERROR if is_affordable else _GROSS_BETA_ERROR):
            return trained.chosen()
        obstacle = f"the best surrogate could move β by {trained.beta_error:.2f}"
    return direct, _DIRECT | Findings(assumptions=(f"Every sample is solved, as {obstacle}.",))


def _check(case: Case, model: Model, workers: Workers, solves: tuple[int, int]) -> PdeCheck:
    direct = NumericalModel(case)
    in_1d, in_2d_or_3d = solves
    count = in_1d if direct.is_chain else in_2d_or_3d
    if not inputs_needing_runs(case):
        count = 1
    is_batched = direct.is_chain and isinstance(model, ChaosModel)
    together = min(count, direct.batch_size) if is_batched else 1
    return check_against_pde(case, model, workers, count, together)


def _reduction_candidate(case: Case, map_points: Sequence[int], for_any_cover: bool) -> _Candidate:
    model: Model = ClosedFormModel(case, "erf")  # for a product of slabs
    about = Surrogate(kind="exact reduction", pde_solves=0)
    if reduction.is_reducible(case):
        with share_of_what_is_left(0.6):
            model = reduced = reduction.reduce(case, map_points, for_any_cover)
        about = replace(about, pde_solves=reduced.solves)
    with Workers(1) as alone:  # so few solves would not pay for starting processes
        return _Candidate(model, about, _check(case, model, alone, _REDUCTION_CHECKS))


def rough_model(case: Case, map_points: Sequence[int], workers: Workers) -> Model:
    """Return an unchecked model of the steel and some points of its map, from few solves."""
    usual = RefinedAnalysis.of(case.timing, (1.0, 1.0, 1.0))  # or each worker would measure it
    mapped = judged_on_map(case.but(analysis=usual), map_points)
    if case.needed(case.reliability, "reliability").surrogate == "none" or why_not_trainable(case):
        return NumericalModel(mapped)
    if reduction.is_reducible(case):
        return reduction.reduce(mapped)
    if similarity.is_a_product_of_slabs(case):
        return ClosedFormModel(mapped, "erf")
    trainer = Trainer(mapped, workers)
    return trainer.fit(trainer.kinds_to_try()[0])


def expected_solves(case: Case, cores: int) -> tuple[float, float]:
    """Estimate the time to build the model, and that to sample it, in consecutive solves."""
    settings = case.needed(case.reliability, "reliability")
    direct = NumericalModel(case)
    at_once = cores * (_CHAINS_FOR_ONE_SOLVE if direct.is_chain else 1)
    if settings.surrogate == "none" or why_not_trainable(case):
        return 0.0, settings.sample_count / at_once
    if settings.surrogate == "auto" and reduction.is_reducible(case):
        per_source = 4 if random_zones(case) or has_holes(case) else 1
        return len(sources_of(case)) * per_source + 2, 0.0
    return min(20 * len(inputs_needing_runs(case)) + 12, settings.most_solves) / at_once, 0.0


def _best_trained(case: Case, workers: Workers) -> _Candidate:
    trainer = Trainer(case, workers)
    tried = []
    with share_of_what_is_left(0.35):
        kinds = trainer.kinds_to_try()
    for by_profile in kinds:
        with share_of_what_is_left(0.85):
            model, held_out = trainer.train(by_profile)
        with share_of_what_is_left(0.7):
            tried.append(_chaos_candidate(case, model, held_out, workers))
        if tried[-1].beta_error <= _WARNING_BETA_ERROR:
            break
    best = min(tried, key=lambda candidate: candidate.beta_error)
    findings = best.findings
    if trainer.unsolved:
        warning = Caution(
            Code.UNSOLVED,
            "reliability.surrogate",
            f"{trainer.unsolved} training runs could not be solved; the surrogate does not know"
            " them.",
        )
        findings |= Findings(warnings=(warning,))
    return replace(best, about=replace(best.about, pde_solves=trainer.solves), findings=findings)


def _chaos_candidate(
    case: Case, model: ChaosModel, held_out: Validation, workers: Workers
) -> _Candidate:
    chaos = ChaosExpansion(
        inputs=model.names,
        responses=tuple(model.coefficients),
        terms=len(model.exponents),
        held_out_runs=held_out.runs,
        held_out_error=held_out.relative_error,
    )
    is_costly = NumericalModel(case).is_wetted_often
    return _Candidate(
        model,
        Surrogate(kind="polynomial chaos", pde_solves=0, chaos=chaos),
        _check(case, model, workers, _CHECKS_UNDER_WETTING if is_costly else _CHAOS_CHECKS),
        Findings(files={storage.FILE_NAME: storage.to_bytes(model, case)}),
        held_out.beta_error,
    )
