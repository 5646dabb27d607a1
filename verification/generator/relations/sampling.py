"""These relations compare ways of finding a probability."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from scipy import special

import covercrete
from covercrete.summary.caution import Code
from covercrete.surrogates import reduction
from covercrete.surrogates.training import why_not_trainable
from verification.generator.comparing import Runner, peak_at_steel, shown
from verification.generator.draft import CHAINS, Dice, Draft, Trait, add_features, quantity
from verification.generator.relations import ANY_PROCESSES, CHLORIDE, NotApplicableError, Relation

_MOSTLY_CHLORIDE = (*CHLORIDE * 10, *ANY_PROCESSES)
_THRESHOLDS = {
    "chloride_kg_m3": ("reinforcement.critical_chloride", "kg/m3"),
    "free_chloride_g_l": ("reinforcement.critical_free_chloride", "g/L"),
}
# Both runs judge the same samples, so this is for the models' errors alone: a tenth in β.
SURROGATE_PF_TOLERANCE = 0.04
_MOST_SOLVES = 120
# FORM takes the limit state for a plane, and the samples that it is held to have their own error.
_POINT_METHOD_BETA_TOLERANCE = 0.25


def aimed_threshold(case: Runner, factor: float) -> dict[str, Any]:
    """Return a threshold near the content that is reached, as a Pf of 0 or 1 would test little."""
    peaks = peak_at_steel(case.run({"reliability": None, "observations": None}))
    for variable, (key, unit) in _THRESHOLDS.items():
        if variable in peaks:
            value = quantity(max(factor * peaks[variable], 0.05), unit)
            is_random = isinstance(case.get(key), dict)
            return {key: {"dist": "lognormal", "mean": value, "cov": 0.2} if is_random else value}
    return {}


def _pf(result: covercrete.Result) -> dict[str, np.ndarray]:
    return {name: np.array(level["pf"]) for name, level in result.summary["reliability"].items()}


def surrogate_differences(
    case: Runner, kind: str, changes: dict[str, Any], tolerance: float
) -> Iterator[str]:
    few = {"reliability.most_solves": _MOST_SOLVES}
    if why_not_trainable(covercrete.load_case(case.variant(changes))):
        raise NotApplicableError
    fast = case.run(changes, few, {"reliability.surrogate": kind})
    if fast.summary["surrogate"]["kind"] == "none":
        if kind == "chaos":
            raise NotApplicableError
        # So few samples are cheap to solve; "auto" would train a surrogate for more of them.
        yield from surrogate_differences(case, "chaos", changes, tolerance)
        return
    direct = _pf(case.run(changes, {"reliability.surrogate": "none"}))
    for name, pf in _pf(fast).items():
        if case.fails(np.abs(pf - direct[name]).max() > tolerance):
            yield (
                f"with {changes}, Pf of {name} is {shown(pf)} by "
                f"{fast.summary['surrogate']['kind']} and {shown(direct[name])} by a solve a sample"
            )


@Relation(
    4,
    processes=_MOSTLY_CHLORIDE,
    is_random=True,
    keeps=(Trait.FEW_STEPS,),
    excuses=(Code.SURROGATE_ERROR,),
)
def surrogate_equals_direct_sampling(case: Runner, dice: Dice) -> Iterator[str]:
    changes = aimed_threshold(case, dice.between(0.75, 1.2))
    yield from surrogate_differences(case, "auto", changes, SURROGATE_PF_TOLERANCE)


@Relation(
    1, processes=CHLORIDE, is_random=True, keeps=(Trait.ONE_MESH,), excuses=(Code.SURROGATE_ERROR,)
)
def surrogate_equals_direct_sampling_through_seasons(case: Runner, dice: Dice) -> Iterator[str]:
    """Allow the exposures that force many steps, which is affordable only with chloride alone."""
    yield from surrogate_equals_direct_sampling(case, dice)


def _with_a_reducible_front(seed: int) -> Draft:
    """Draw cases until the reduction takes one, as few do."""
    dice = Dice(seed, "front")
    processes = dice.one_of(("carbonation",), *[("chloride", "carbonation")] * 2)
    kinetic = ("portlandite_rate", "csh_rate", "activation_energy", "rate_factor")
    for turn in count(1000 * seed):
        draft = Draft(
            dice.one_of(*CHAINS), processes, dice.between(20, 40), dice.between(3, 8), True
        )
        add_features(draft, turn, {Trait.FEW_STEPS})
        case = Runner(draft.document)
        case.change({"carbonation.front": "sharp", **{f"carbonation.{k}": None for k in kinetic}})
        if case.get("chloride.binding"):
            case.change({"carbonation.residual_binding": 1})
        with suppress(covercrete.InputError):  # as for a file that is written only later
            if reduction.is_reducible(covercrete.load_case(case.variant())):
                draft.document = case.variant()
                break
    return draft


@Relation(2, excuses=(Code.SURROGATE_ERROR,), draw=_with_a_reducible_front)
def a_reduced_front_equals_direct_sampling(case: Runner, dice: Dice) -> Iterator[str]:
    """Bring the front to the steel in about half the samples, as chloride is."""
    depth = case.run({"reliability": None, "observations": None}).summary["carbonation_depth_mm"]
    cover = {"dist": "lognormal", "mean": quantity(max(1.1 * depth[-1], 3), "mm"), "cov": 0.15}
    case.change({"reinforcement.cover": cover})
    changes = aimed_threshold(case, dice.between(1.0, 1.4)) if case.get("chloride") else {}
    yield from surrogate_differences(case, "auto", changes, SURROGATE_PF_TOLERANCE)


@Relation(
    2,
    processes=(*CHLORIDE * 6, ("carbonation",)),
    keeps=(Trait.SMOOTH, Trait.FEW_STEPS, Trait.ONE_MESH),
    is_random=True,
    excuses=(Code.DESIGN_POINT, Code.SURROGATE_ERROR),
)
def form_agrees_with_sampling(case: Runner, dice: Dice) -> Iterator[str]:
    changes = aimed_threshold(case, dice.between(1.0, 1.3))
    changes |= {"propagation": None, "analysis.report_at": None, "reliability.samples": 2048}
    if case.get("parameters.life365") is not None:  # its own 6 years put cracking out of reach
        changes["propagation"] = {"period": "0.1 yr"}
    sampled = _pf(case.run(changes))["initiation"][-1]
    if not 0.02 < sampled < 0.9:
        raise NotApplicableError
    method = dice.one_of("form", "form", "form", "sorm", "importance-sampling", "subset")
    changes["reliability.samples"] = None if method in ("form", "sorm") else 1000
    found = _pf(case.run(changes, {"reliability.method": method}))["initiation"][-1]
    if case.fails(
        abs(special.ndtri(found) - special.ndtri(sampled)) > _POINT_METHOD_BETA_TOLERANCE
    ):
        yield f"with {changes}, Pf is {found:.4g} by {method} and {sampled:.4g} by sampling"
