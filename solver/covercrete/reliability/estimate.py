"""This module holds what every reliability method gives for a limit state, and its target."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.case import Case
from covercrete.laws.constants import YEAR
from covercrete.limit_states.spells import end_of
from covercrete.sections.reliability import Reliability
from covercrete.summary.caution import Caution
from covercrete.summary.reliability import MethodDetails

CONFIDENCE = 0.95
NORMAL_QUANTILE = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
FIB_BETA = 1.3
_KONECNY = {"initiation": 0.25, "cracking": 0.07, "spalling": 0.007, "collapse": 7e-5}
_KONECNY_AGE = 50 * YEAR


def beta_of(pf: Floats | float) -> Floats:
    return -scipy.special.ndtri(pf)


@dataclass(frozen=True)
class Target:
    pf: float
    by_age: bool = False

    def at(self, times: Floats) -> Floats:
        share = np.minimum(times / _KONECNY_AGE, 1) if self.by_age else np.ones(len(times))
        return -np.expm1(share * np.log1p(-self.pf))


def target_for(case: Case, name: str) -> Target | None:
    settings = case.reliability or Reliability()
    by_age = settings.target == "konecny"
    if name in settings.target_pfs:
        return Target(settings.target_pfs[name], by_age)
    if name == "initiation" and not by_age:
        beta = FIB_BETA if settings.target_beta is None else settings.target_beta
        return Target(settings.target_pf or float(scipy.special.ndtr(-beta)))
    return Target(_KONECNY[name], by_age) if name in _KONECNY else None


@dataclass(frozen=True)
class Curve:
    """A curve is Pf against time, with confidence limits, which are NaN for FORM and SORM."""

    times: Floats
    pf: Floats
    lower: Floats
    upper: Floats
    details: MethodDetails | None = None
    warnings: tuple[Caution, ...] = ()
    location: str | None = None  # where it is likeliest to be reached
    today: float = 0.0  # a miss of the target that a repair has ended by then does not count
    unrepaired: Floats | None = None  # as `pf`, less what later repairs mend, if it was sampled

    def at(self, times: Floats) -> Floats:
        return np.interp(times, np.r_[0, self.times], np.r_[0, self.pf])

    def meets(self, target: Target) -> bool | None:
        """Tell whether the target holds to the end, or return None if the samples are too few."""
        if np.isfinite(self.crossing(target)):
            return False
        # With no failures at all, only the upper limit says anything.
        is_unknown = self.pf[-1] == 0 and self.upper[-1] > target.at(self.times)[-1]
        return None if is_unknown else True

    def crossing(self, target: Target, pf: Floats | None = None) -> float:
        """Return the time at which Pf first passes the target, or infinity if it does not."""
        pf = self.pf if pf is None else pf
        allowed = target.at(self.times)
        is_over = pf > allowed
        after_today = np.searchsorted(self.times, end_of(self.today), side="right")
        is_over[: np.flatnonzero(~is_over[: after_today + 1]).max(initial=0)] = False
        over = np.flatnonzero(is_over)
        if len(over) == 0:
            return np.inf
        if over[0] == 0:
            return 0.0
        pair = slice(over[0] - 1, over[0] + 1)
        times, gap = self.times[pair], pf[pair] - allowed[pair]
        if times[0] > 0 and pf[pair].min() > 0 and pf[pair].max() < 1:
            # β is nearly linear in the logarithm of time.
            gap = beta_of(allowed[pair]) - beta_of(pf[pair])
            return float(np.exp(np.interp(0, gap, np.log(times))))
        return float(np.interp(0, gap, times))
