"""This module turns updated samples into a case's distributions, for any model and method."""

import copy
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.laws.probability import Integrated
from covercrete.reliability.inputs import pearson_correlation
from covercrete.sections.reliability import Correlation
from covercrete.values.units import show

_NODES = np.linspace(-3, 3, 13)  # standard normal; further out, the samples are too few
_FAR = 8.5


@dataclass(frozen=True)
class Sampled(Integrated):
    """This distribution is linear between its quantiles at `_NODES`, and beyond them.

    If they are positive, it is linear in the logarithm.
    """

    quantiles: tuple[float, ...]
    lower: float
    upper: float

    def from_normal(self, normal: Floats) -> Floats:
        is_positive = self.quantiles[0] > 0
        known = np.log(self.quantiles) if is_positive else np.array(self.quantiles)
        beyond = (_FAR - _NODES[-1]) / (_NODES[-1] - _NODES[-3])
        ends = known[[0, -1]] + beyond * (known[[0, -1]] - known[[2, -3]])
        values = np.interp(normal, np.r_[-_FAR, _NODES, _FAR], np.r_[ends[0], known, ends[1]])
        return np.clip(np.exp(values) if is_positive else values, self.lower, self.upper)


def with_inputs_of(batch: Batch, names: list[str]) -> Case:
    """Return the batch's case without its observations, and with the named inputs as sampled.

    Those have the samples' distributions, and are joined by the normal copula of their ranks.
    """
    case = copy.deepcopy(batch.case)  # inputs that materials share stay shared
    inputs = [case.random_inputs[name] for name in names]
    for random in inputs:
        values, kind = batch(random), random.kind
        support = random.distribution.from_normal(np.array([-_FAR, _FAR]))
        quantiles = tuple(np.quantile(values, scipy.special.ndtr(_NODES)))
        random.distribution = found = Sampled(
            quantiles, min(support[0], values.min()), max(support[1], values.max())
        )
        random.description = (
            f"updated, mean {show(found.mean, kind, 4)}, sd {show(found.sd, kind.difference(), 3)}"
        )
    ranks = [batch(random).argsort().argsort() for random in inputs]
    scores = [scipy.special.ndtri((rank + 0.5) / batch.size) for rank in ranks]
    pairs = [
        Correlation.model_construct(
            between=(first.name, second.name),
            value=pearson_correlation(first, second, 0.999 * np.corrcoef(one, other)[0, 1]),
        )
        for (first, one), (second, other) in combinations(zip(inputs, scores, strict=True), 2)
    ]
    settings = case.needed(case.reliability, "reliability")
    # Saved surrogates are for the case as it was written.
    settings = settings.but(correlations=tuple(pairs), surrogate_file=None)
    case._origin = replace(case.origin, observed_at=case.today)
    return case.but(reliability=settings, observations=None, profiles=())
