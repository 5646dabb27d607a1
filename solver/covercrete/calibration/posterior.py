"""This module samples a posterior in standard normal space, by tempered sequential Monte Carlo."""

from collections.abc import Callable

import numpy as np
import scipy

from covercrete.arrays import Floats
from covercrete.errors import SolveError
from covercrete.runtime.progress import report_progress

_MOST_STAGES = 40
_MOST_MOVES = 12
_KEPT_SHARE = 0.5  # of the effective sample size, at each stage
_TARGET_ACCEPTANCE = 0.35
_ENOUGH_TRAVEL = 1.5  # a stage ends when the accepted steps' mean squares add up to this


def sample_posterior(
    log_likelihood: Callable[[Floats], Floats],
    dimension: int,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    points = generator.standard_normal((count, dimension))
    log_likelihoods = log_likelihood(points)
    tempering_exponent = 0.0
    step_size = 1.0
    for _ in range(_MOST_STAGES):
        increment = _largest_increment(log_likelihoods, 1 - tempering_exponent)
        tempering_exponent += increment
        shares = np.cumsum(scipy.special.softmax(increment * log_likelihoods))
        kept = np.minimum(
            np.searchsorted(shares, (np.arange(count) + generator.random()) / count), count - 1
        )
        points, log_likelihoods = points[kept], log_likelihoods[kept]
        # Moves keep the cloud's own normal fit, so only its departure from that is tested.
        centre = points.mean(axis=0)
        covariance = np.atleast_2d(np.cov(points.T))
        cholesky_factor = np.linalg.cholesky(covariance + 1e-12 * np.eye(dimension))
        whitened = np.linalg.solve(cholesky_factor, (points - centre).T).T
        travelled = 0.0
        for _ in range(_MOST_MOVES):
            noise = generator.standard_normal(whitened.shape)
            tried = np.sqrt(1 - step_size**2) * whitened + step_size * noise
            proposed = centre + tried @ cholesky_factor.T
            values = log_likelihood(proposed)
            gain = (tried**2 - whitened**2 - proposed**2 + points**2).sum(axis=1) / 2
            log_ratio = gain + tempering_exponent * (values - log_likelihoods)
            is_accepted = np.log(generator.random(count)) < log_ratio
            points[is_accepted] = proposed[is_accepted]
            whitened[is_accepted] = tried[is_accepted]
            log_likelihoods[is_accepted] = values[is_accepted]
            travelled += is_accepted.mean() * step_size**2
            step_size = min(step_size * np.exp(is_accepted.mean() - _TARGET_ACCEPTANCE), 1.0)
            if travelled > _ENOUGH_TRAVEL:
                break
        report_progress("Updating", tempering_exponent)
        if tempering_exponent >= 1 - 1e-12:
            return points
    raise SolveError(
        "the observations lie too far from the case's distributions to update them; check their "
        "units, widen the distributions, or allow a larger error"
    )


def _largest_increment(log_likelihoods: Floats, most: float) -> float:
    def kept_share(increment: float) -> float:
        weights = scipy.special.softmax(increment * log_likelihoods)
        return float(1 / np.sum(weights**2) / len(log_likelihoods))

    increment = most
    while kept_share(increment) < _KEPT_SHARE and increment > 1e-30:
        increment *= 0.8
    return increment
