"""Samples of a posterior in standard normal space, by sequential Monte Carlo with tempering."""

from collections.abc import Callable

import numpy as np
from scipy import special

from covercrete.arrays import Floats
from covercrete.errors import SolveError
from covercrete.runtime.progress import report_progress

_MOST_STAGES = 40
_MOST_MOVES = 12
_KEPT_SHARE = 0.5  # of the effective sample size, at each stage


def sample_posterior(
    log_likelihood: Callable[[Floats], Floats],
    dimension: int,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    points = generator.standard_normal((count, dimension))
    likelihoods, heat, stride = log_likelihood(points), 0.0, 1.0
    for _ in range(_MOST_STAGES):
        rise = _largest_rise(likelihoods, 1 - heat)
        heat += rise
        shares = np.cumsum(special.softmax(rise * likelihoods))
        kept = np.minimum(
            np.searchsorted(shares, (np.arange(count) + generator.random()) / count), count - 1
        )
        points, likelihoods = points[kept], likelihoods[kept]
        # Moves keep the cloud's own normal fit, so only its departure from that is tested.
        centre = points.mean(axis=0)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(dimension))
        white, travelled = np.linalg.solve(root, (points - centre).T).T, 0.0
        for _ in range(_MOST_MOVES):
            tried = np.sqrt(1 - stride**2) * white + stride * generator.standard_normal(white.shape)
            proposed = centre + tried @ root.T
            values = log_likelihood(proposed)
            gain = (tried**2 - white**2 - proposed**2 + points**2).sum(axis=1) / 2
            moves = np.log(generator.random(count)) < gain + heat * (values - likelihoods)
            points[moves], white[moves], likelihoods[moves] = (
                proposed[moves],
                tried[moves],
                values[moves],
            )
            travelled += moves.mean() * stride**2
            stride = min(stride * np.exp(moves.mean() - 0.35), 1.0)
            if travelled > 1.5:
                break
        report_progress("Updating", heat)
        if heat >= 1 - 1e-12:
            return points
    raise SolveError(
        "the observations lie too far from the case's distributions to update them; check their "
        "units, widen the distributions, or allow a larger error"
    )


def _largest_rise(likelihoods: Floats, most: float) -> float:
    def kept_share(rise: float) -> float:
        return float(1 / np.sum(special.softmax(rise * likelihoods) ** 2) / len(likelihoods))

    rise = most
    while kept_share(rise) < _KEPT_SHARE and rise > 1e-30:
        rise *= 0.8
    return rise
