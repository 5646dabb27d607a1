"""These relations compare a study with the plain runs that it is made of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import covercrete
from covercrete.summary.caution import Code
from covercrete.surrogates import reduction
from covercrete.surrogates.training import why_not_trainable
from verification.generator.comparing import Runner, shown, worst_at_steel
from verification.generator.draft import CHAINS, Dice, Trait, quantity, scaled
from verification.generator.relations import CHLORIDE, NotApplicableError, Relation
from verification.generator.relations.closed_forms import is_refused
from verification.generator.relations.sampling import SURROGATE_PF_TOLERANCE, aimed_threshold

# Two estimates of one Pf from a few hundred samples each.
_SAMPLED_PF_TOLERANCE = 0.07
_WITH_A_CORNER = (*CHAINS, *CHAINS, "rectangle")
_FURTHER_KEYS = ("reinforcement.critical_chloride", "concrete.porosity", "chloride.initial")
_SIZES = ("mean", "sd", "median", "mode", "lower", "upper")  # of a distribution


@Relation(1, CHAINS, keeps=(Trait.FEW_STEPS,))
def sweep_rows_equal_their_runs(case: Runner, dice: Dice) -> Iterator[str]:
    keys = ("reinforcement.cover", f"{case.main_process}.diffusivity")
    key = dice.one_of(*filter(case.get, keys))
    value = scaled(case.get(key), dice.between(0.7, 1.3))
    row = case.run({"sweep": {"values": {key: [value]}}}).summary["sweep"]["rows"][0]
    alone = case.run({key: value}).summary
    for name in sorted(row.keys() & alone.keys()):
        own = alone[name][-1] if isinstance(alone[name], list) else alone[name]
        if case.fails(row[name] != own and (row[name], own) != ("", None)):
            yield f"with {key} = {value}, {name} is {row[name]} in a sweep and {own} alone"


@Relation(
    2, _WITH_A_CORNER, keeps=(Trait.FEW_STEPS,), is_random=True, excuses=(Code.SURROGATE_ERROR,)
)
def rows_that_share_solves_equal_their_runs(case: Runner, dice: Dice) -> Iterator[str]:
    """A row may use the solves of the case as written, but only where they serve it."""
    case.change(aimed_threshold(case, 1.0) | {"observations": None})
    if why_not_trainable(loaded := covercrete.load_case(case.variant())):
        raise NotApplicableError
    if not reduction.is_reducible(loaded):
        case.change({"reliability.surrogate": "chaos", "reliability.most_solves": 120})
    keys = ("reinforcement.cover", f"{case.main_process}.diffusivity", *_FURTHER_KEYS)
    key = dice.one_of(*filter(case.get, keys))
    value, factor = case.get(key), dice.between(0.7, 1.3)
    if isinstance(value, dict):
        value = {k: scaled(own, factor) if k in _SIZES else own for k, own in value.items()}
    else:
        value = scaled(value, factor)
    row = case.run({"sweep": {"alternatives": {"other": {key: value}}}}).summary["sweep"]["rows"][0]
    alone = case.run({key: value}).summary["reliability"]["initiation"]["pf"][-1]
    if case.fails(abs(row["initiation_pf"] - alone) > SURROGATE_PF_TOLERANCE / 2):
        yield f"with {key} = {value}, Pf is {row['initiation_pf']} in a sweep and {alone} alone"


@Relation(
    1, (*CHAINS, "rectangle"), (*CHLORIDE * 3, ("chloride", "heat")), keeps=(Trait.FEW_STEPS,)
)
def compare_ends_at_the_run(case: Runner, dice: Dice) -> Iterator[str]:
    if is_refused(case, "erf-1d"):
        raise NotApplicableError
    compared = case.run(command="compare").summary["compare"]
    measure = compared["measure"]
    changes = [e["change"]["value"] for e in compared["effects"]]
    summed = np.sum([compared["formula"]["value"], *changes], axis=0)
    own = worst_at_steel(case.run())[measure]
    # `compare` leaves out the propagation, whose rate law would take part in choosing the steps.
    share = case.tolerance if case.get("propagation.rate_factor") else 1e-6
    if case.fails(not np.allclose(summed, own, share, 1e-9)):
        yield f"the formula and its effects add up to {shown(summed)}, and `run` gives {shown(own)}"


@Relation(1, keeps=(Trait.FEW_STEPS,), excuses=(Code.DISCRETISATION_ERROR,))
def verify_bounds_the_error(case: Runner, dice: Dice) -> Iterator[str]:
    finer = {"analysis.accuracy": case.get("analysis.accuracy") / 10}
    yield from case.differences(
        "--verify and a finer solve", case.run(verify=True), case.run(finer)
    )


@Relation(
    1,
    processes=CHLORIDE,
    keeps=(Trait.FALLING, Trait.FEW_STEPS, Trait.ONE_MESH),
    is_random=True,
    excuses=(Code.SURROGATE_ERROR,),
)
def designed_cover_meets_its_target(case: Runner, dice: Dice) -> Iterator[str]:
    target = dice.between(0.1, 0.3)
    changes = aimed_threshold(case, 1.2) | {"reliability.target_pf": target, "propagation": None}
    changes["reliability.samples"] = 512
    try:
        found = case.run(changes, command="design").summary["required_cover_mm"]
    except covercrete.SolveError as error:
        if "no cover" in str(error):
            raise NotApplicableError from None
        raise
    if found < 5 or "lower" in case.get("reinforcement.cover"):  # bounds move with the mean
        raise NotApplicableError
    spread = {
        "dist": case.get("reinforcement.cover.dist"),
        "cov": case.get("reinforcement.cover.cov"),
    }
    built = {"reinforcement.cover": spread | {"mean": quantity(found, "mm")}}
    direct = case.run(changes, built, {"reliability.surrogate": "none"})
    pf = direct.summary["reliability"]["initiation"]["pf"][-1]
    if case.fails(abs(pf - target) > _SAMPLED_PF_TOLERANCE):
        yield f"with {changes}, design gives {found:.4g} mm, under which Pf is {pf:.3g}"


@Relation(
    1, processes=CHLORIDE, keeps=(Trait.FEW_STEPS, Trait.SMOOTH, Trait.ONE_MESH), is_random=True
)
def random_field_has_the_pf_of_a_section(case: Runner, dice: Dice) -> Iterator[str]:
    """The expected share that corrodes is the probability that any one section does."""
    field = {"length": "2 m", "correlation_lengths": {"reinforcement.cover": "1 m"}, "members": 400}
    methods = ["one-at-a-time", "form"]
    if not case.get("reliability.correlations"):
        methods.append("sobol")
    studies: dict[str, Any] = {
        "reliability.samples": 1024,
        "reliability.field": field,
        "reliability.sensitivity": [dice.one_of(*methods)],
    }
    summary = case.run(aimed_threshold(case, 1.0), studies).summary
    share = summary["corroded_share"]["expected"]
    pf = summary["reliability"]["initiation"]["pf"]
    if case.fails(np.abs(np.subtract(share, pf)).max() > 1.5 * _SAMPLED_PF_TOLERANCE):
        yield f"the corroded share is {shown(share)}, and Pf of a section {shown(pf)}"
