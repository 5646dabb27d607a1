"""This module solves diffusion from a surface held at 1 exactly, as a function of τ = ∫D dt."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import zip_longest

import numpy as np
import scipy

from covercrete.arrays import Flags, Floats, Real

_BESSEL_TERMS = 14
_SHORT_TIME = 0.006  # τ/R² below which the Bessel series gives way to the expansion
_LARGEST_Z = 27.0  # erfc underflows beyond this z
_NEGLIGIBLE_Z = 3.2  # erfc is 6e-6 at this z
# At this τ/L², a slab that is sealed at the depth L lacks 3e-9 of its surface content.
FILLED_FOURIER_NUMBER = 8.0
_MOST_IMAGES = 2000
_TABLE_STEP = 0.005  # in √z
_MOST_ITERATIONS = 80
_PRECISION = 1e-7  # of ln τ


def similarity(depth: Floats, tau: Floats) -> Floats:
    """Return the similarity variable z = x / (2 √τ)."""
    return np.maximum(depth, 0) / (2 * np.sqrt(np.maximum(tau, 1e-300)))


def _truncated_erfc(z: Floats) -> Floats:
    return scipy.special.erfc(z, out=np.zeros(z.shape), where=z < _NEGLIGIBLE_Z)


def far_side(
    profile: Callable[[Floats], Floats], depth: Floats, no_flux_depth: Floats, tau: Floats
) -> Floats | float:
    """Return what a no-flux plane at a given depth adds to a `profile` of z, by mirror images."""
    depth = np.clip(depth, 0, no_flux_depth)
    added: Floats | float = 0.0
    for image in range(1, _MOST_IMAGES):
        nearer = similarity(2 * image * no_flux_depth - depth, tau)
        if nearer.min(initial=np.inf) >= _NEGLIGIBLE_Z:
            break
        pair = profile(nearer) - profile(similarity(2 * image * no_flux_depth + depth, tau))
        added = added + (pair if image % 2 else -pair)
    return added


def flat_faces(
    depths: Sequence[Floats], tau: Floats, no_flux_depths: Sequence[Floats] = ()
) -> Floats:
    """Return the solution at depths below faces at right angles: erfc, 1 − erf·erf, and so on.

    Without `no_flux_depths` (see `far_side`), the concrete below each face is semi-infinite.
    """
    shares = []
    for depth, no_flux_depth in zip_longest(depths, no_flux_depths):
        own = (
            tau
            if no_flux_depth is None
            else np.minimum(tau, FILLED_FOURIER_NUMBER * no_flux_depth**2)
        )
        share = scipy.special.erfc(similarity(depth, own))
        shares.append(
            share
            if no_flux_depth is None
            else share + far_side(_truncated_erfc, depth, no_flux_depth, own)
        )
    return reduce(lambda total, share: total + (1 - total) * share, shares)


def reaches_far_side(
    depths: Sequence[Floats], tau: Floats, no_flux_depths: Sequence[Floats]
) -> Flags:
    reached = (
        np.maximum(2 * r - d, 0) ** 2 < (2 * _NEGLIGIBLE_Z) ** 2 * tau
        for d, r in zip(depths, no_flux_depths, strict=False)
    )
    return reduce(np.logical_or, reached, np.zeros(tau.shape, dtype=bool))


def tau_for(depth: Floats, faces: int, share: Floats) -> Floats:
    """Return the τ at which `flat_faces` reaches a share, at the same depth below each face."""
    with np.errstate(divide="ignore", invalid="ignore"):
        inside = np.clip(share, 0, 1)
        each = inside if faces == 1 else -np.expm1(np.log1p(-inside) / faces)
        tau = (np.maximum(depth, 0) / (2 * scipy.special.ndtri(each / 2) / np.sqrt(2))) ** 2
    return np.where(share >= 1, np.inf, tau)


def tau_reaching(response: Callable[[Floats], Floats], share: Floats, guess: Floats) -> Floats:
    """Return the τ at which a response that rises to 1 reaches a share.

    The secant method works on a scale on which the response of a flat face is linear in ln τ. A
    guess of 0 or infinity is returned as it is.
    """

    def linearised(value: Floats) -> Floats:
        return -2 * np.log(-scipy.special.ndtri(np.clip(value, 1e-300, 1 - 1e-15) / 2))

    is_open = (guess > 0) & np.isfinite(guess)
    here = np.log(np.where(is_open, guess, 1.0))
    goal = linearised(share)
    low = here - 40
    high = here + 40
    before = None
    gap_before = None
    for _ in range(_MOST_ITERATIONS):
        gap = np.where(is_open, linearised(response(np.exp(here))) - goal, 0.0)
        low = np.where(gap < 0, here, low)
        high = np.where(gap > 0, here, high)
        is_found = (np.abs(gap) < _PRECISION) | (high - low < _PRECISION)
        if is_found.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            step = gap if before is None else gap * (here - before) / (gap - gap_before)
        ahead = here - np.clip(step, -3, 3)
        halfway = np.clip((low + high) / 2, here - 3, here + 3)
        before, gap_before = here, gap
        here = np.where(is_found, here, np.where((low < ahead) & (ahead < high), ahead, halfway))
    return np.where(is_open, np.exp(here), guess)


def cylinder(depth: Floats, radius: Floats, tau: Floats) -> Floats:
    """Return the solution in a cylinder, by Crank's Bessel series or his short-time expansion."""
    place = np.clip(1 - depth / radius, 1e-3, 1)
    time = np.maximum(tau / radius**2, 1e-300)
    is_late = np.broadcast_to(time >= _SHORT_TIME, np.broadcast_shapes(place.shape, time.shape))
    late = np.ones(np.count_nonzero(is_late))
    late_time = np.broadcast_to(time, is_late.shape)[is_late]
    # Each place is usually read at many times, and needs its Bessel functions only once.
    rows = np.broadcast_to(np.arange(place.size).reshape(place.shape), is_late.shape)[is_late]
    used = np.bincount(rows, minlength=place.size) > 0
    places = place.ravel()[used]
    rows = (np.cumsum(used) - 1)[rows]
    for root in _bessel_roots():
        mode = 2 * scipy.special.j0(root * places) / (root * scipy.special.j1(root))
        late -= mode[rows] * np.exp(-(root**2) * late_time)
    z = np.minimum(similarity(1 - place, time), _LARGEST_Z)
    erfc = scipy.special.erfc(z)
    first = np.exp(-z * z) / np.sqrt(np.pi) - z * erfc
    second = (erfc - 2 * z * first) / 4
    early = erfc + (1 - place) * np.sqrt(time) * first / (4 * place)
    early += (9 - 7 * place**2 - 2 * place) * time * second / (32 * place**2)
    shares = early / np.sqrt(place)
    shares[is_late] = late
    return np.clip(shares, 0, 1)


@cache
def _bessel_roots() -> Floats:
    return scipy.special.jn_zeros(0, _BESSEL_TERMS)


@cache
def _log_psi_over_erfc(power: float) -> Floats:
    """Tabulate ln(Ψ_p / erfc) on a grid of √z.

    Ψ_p is e^(−z²)/√π ∫ w^p (z² + w)^(−p−½) e^(−w) dw, a form that is free of cancellation.
    """
    z = np.arange(0, np.sqrt(_LARGEST_Z) + 2 * _TABLE_STEP, _TABLE_STEP)[:, None] ** 2
    step = 0.25
    w = np.exp(np.arange(-50, 6.5, step))
    terms = (power + 1) * np.log(w) - (power + 0.5) * np.log(z * z + w) - w
    return scipy.special.logsumexp(terms, axis=1) + np.log(
        step / np.sqrt(np.pi) / scipy.special.erfcx(z[:, 0])
    )


def power_in_tau(growth: Real, ageing: Real) -> Real:
    """Return the p of Ψ_p, if the surface content grows as t^growth and τ as t^(1 − ageing)."""
    return growth / (1 - ageing)


def psi(power: Floats, z: Floats) -> Floats:
    """Return Mejlbro's Ψ_p(z), the profile under a surface content that grows as τ^p."""
    place = np.sqrt(np.minimum(z, _LARGEST_Z)) / _TABLE_STEP
    column = place.astype(np.intp)

    def along(table: Floats, rows: np.ndarray | int) -> Floats:
        low = table[rows, column]
        return low + (place - column) * (table[rows, column + 1] - low)

    if np.ptp(power) == 0:
        return scipy.special.erfc(z) * np.exp(
            along(_log_psi_over_erfc(float(power.flat[0]))[None], 0)
        )
    level = 100 * np.log1p(power)
    row = level.astype(np.intp)
    table = np.array([_log_psi_over_erfc(float(np.expm1(k / 100))) for k in range(row.max() + 2)])
    logarithm = along(table, row) * (1 + row - level) + along(table, row + 1) * (level - row)
    return scipy.special.erfc(z) * np.exp(logarithm)
