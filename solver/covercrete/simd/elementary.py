"""These are exp, log and powers for many lanes, which LLVM would take one lane at a time.

Each is right to a few units in the last place. Numbers below 1e-308 count as zero.
"""

import math

import numpy as np

from covercrete.arrays import Real
from covercrete.simd.builtins import binary_exponent, power_of_two

# The first part of ln 2 is so short that its multiples are exact.
_LN_2, _REST_OF_LN_2 = 0.6931471803691238, 1.9082149292705877e-10
_LEAST, _MOST = -708.0, 709.0  # the arguments whose exponentials are ordinary numbers
_SMALLEST = 2.3e-308
_ROOT_2 = math.sqrt(2.0)


def exp(x: Real) -> Real:
    """Return 2^k · exp(r), with Taylor's series for a remainder r of at most half of ln 2."""
    k = np.floor(x * (1.0 / _LN_2) + 0.5)
    r = (x - k * _LN_2) - k * _REST_OF_LN_2
    square = r * r
    # Each line adds two terms, and they are grouped so that few products wait for one another.
    late = 1 / 3628800 + r * (1 / 39916800) + square * (1 / 479001600 + r * (1 / 6227020800))
    middle = 1 / 720 + r * (1 / 5040) + square * (1 / 40320 + r * (1 / 362880))
    early = 1 / 2 + r * (1 / 6) + square * (1 / 24 + r * (1 / 120))
    fourth = square * square
    found = (1.0 + (r + square * (early + fourth * (middle + fourth * late)))) * power_of_two(k)
    return np.where(x < _LEAST, 0.0, np.where(x > _MOST, math.inf, found))


def log(x: Real) -> Real:
    """Return k ln 2 + 2 atanh s, by its series, where x is 2^k (1 + s) / (1 − s)."""
    k = binary_exponent(x * _ROOT_2)
    mantissa = x * power_of_two(-k)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    square = z * z
    late = 1 / 15 + z * (1 / 17) + square * (1 / 19 + z * (1 / 21))
    middle = 1 / 7 + z * (1 / 9) + square * (1 / 11 + z * (1 / 13))
    series = 1 / 3 + z * (1 / 5) + square * (middle + square * square * late)
    found = k * _LN_2 + (2.0 * (s + s * z * series) + k * _REST_OF_LN_2)
    beyond = np.where(x < 0.0, math.nan, np.where(x < _SMALLEST, -math.inf, x))
    return np.where((x >= _SMALLEST) & (x < 1.0 / _SMALLEST), found, beyond)


def power(base: Real, exponent: Real) -> Real:
    """Raise a base that is not negative to a power."""
    return np.where(exponent == 0.0, 1.0, exp(exponent * log(base)))
