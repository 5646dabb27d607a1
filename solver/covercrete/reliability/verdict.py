"""This module draws one verdict from the probabilities of all the limit states."""

from collections.abc import Iterable, Mapping

import numpy as np

from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.reliability.estimate import Curve, Target, beta_of, target_for
from covercrete.summary.verdict import Verdict

LARGEST_RESERVE = 6.0  # in β; it stands for a Pf of 0 or 1


def judged_limit_states(case: Case, names: Iterable[str]) -> list[str]:
    """Return the limit states whose targets count.

    With `[cost]`, damage is repaired at one level, so the other levels count only if asked for.
    """
    settings = case.needed(case.reliability, "reliability")
    if settings.limit_state:
        return [settings.limit_state]
    with_target = [name for name in names if target_for(case, name)]
    if not case.cost or settings.target:
        return with_target
    stated = {case.level_of_repair, *settings.target_pfs}
    stated |= {"initiation"} if settings.given("target_beta", "target_pf") else set()
    return [name for name in with_target if name in stated]


def worst_of(verdicts: Iterable[Verdict]) -> Verdict | None:
    """Return one that fails, or else one that is in doubt, and of those the furthest short."""
    order = {False: 0, None: 1, True: 2}
    return min(verdicts, key=lambda own: (order[own.meets_target], own.reserve), default=None)


def verdict_by_reliability(
    case: Case, curves: Mapping[str, Curve], *, uses_observations: bool = False
) -> Verdict | None:
    return worst_of(
        _verdict_on(case, name, curves[name], target, uses_observations)
        for name in judged_limit_states(case, curves)
        if name in curves and (target := target_for(case, name))
    )


def _verdict_on(
    case: Case, name: str, curve: Curve, target: Target, uses_observations: bool
) -> Verdict:
    target_betas = beta_of(target.at(curve.times))
    with np.errstate(invalid="ignore"):
        reserves = np.nan_to_num(beta_of(curve.pf) - target_betas, nan=LARGEST_RESERVE)
    reserves = np.clip(reserves, -LARGEST_RESERVE, LARGEST_RESERVE)
    meets = curve.meets(target)
    row = len(reserves) - 1
    if meets is False and reserves[row] >= 0:  # the target is stricter at an earlier age
        row = int(np.where(curve.times > curve.today, reserves, np.inf).argmin())
    limits = beta_of(np.array([curve.upper[row], curve.lower[row]]))
    return Verdict(
        meets_target=meets,
        method="reliability",
        limit_state=name,
        location=curve.location,
        age_yr=curve.times[row] / YEAR,
        beta=float(beta_of(curve.pf[row])),
        target_beta=target_betas[row],
        pf=curve.pf[row],
        beta_limits=None if np.isnan(limits).any() else limits,
        reserve=reserves[row],
        service_life_yr=curve.crossing(target) / YEAR,
        uses_observations=uses_observations,
    )
