"""This module estimates Pf by sampling about the design points."""

import numpy as np
import scipy

from covercrete.reliability.estimate import NORMAL_QUANTILE
from covercrete.reliability.form import design_points, form_details
from covercrete.reliability.margin import Margin, PointEstimate


def importance_sampling(
    margin: Margin, generator: np.random.Generator, samples: int
) -> PointEstimate:
    found = design_points(margin)
    centres = np.array([result.point for result in found])
    offsets = generator.standard_normal((samples, centres.shape[1]))
    points = centres[np.arange(samples) % len(centres)] + offsets
    log_ratios = points @ centres.T - (centres**2).sum(axis=1) / 2
    weights = len(centres) * np.exp(-scipy.special.logsumexp(log_ratios, axis=1))
    # Whichever side is the rarer one is counted.
    has_failed_at_origin = found[0].beta < 0
    terms = weights * ((margin(points) <= 0) != has_failed_at_origin)
    rare = float(terms.mean())
    error = float(terms.std(ddof=1) / np.sqrt(samples))
    pf = 1 - rare if has_failed_at_origin else rare
    pf, lower, upper = np.clip(pf + NORMAL_QUANTILE * error * np.array([0, -1, 1]), 0, 1)
    cov = error / pf if pf else np.nan
    return PointEstimate(pf, lower, upper, form_details(margin, found[0]), cov)
