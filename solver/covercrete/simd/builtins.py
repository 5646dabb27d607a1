"""A kernel can call these functions, besides those of `math` and NumPy in `operations`."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

_F = TypeVar("_F", bound=Callable[..., Any])


def in_any_lane(condition: Any) -> bool:
    """Tell whether a condition holds in any lane. An `if` can test lanes in no other way."""
    return bool(np.any(condition))


def larger_size(largest: Any, candidate: Any) -> Any:
    """Return the larger of a size and a candidate's absolute value, or NaN if either is NaN.

    Unlike a loop that takes `max`, one that takes this can be vectorised.
    """
    return np.maximum(largest, np.abs(candidate))


def add_in_any_order(total: Any, term: Any) -> Any:
    """Add a term to a sum whose order does not matter, so that its loop can be vectorised."""
    return total + term


def binary_exponent(positive: Any) -> Any:
    """Return the whole part of a number's logarithm to the base 2."""
    return np.frexp(positive)[1] - 1.0


def power_of_two(whole: Any) -> Any:
    """Return 2 to the power of a whole number from −1022 to 1023."""
    return np.exp2(whole)


def unlikely(condition: Any) -> bool:
    """Mark a branch that calls out of a loop, so that registers are saved only if it is taken."""
    return bool(condition)


def call(entry: int, target: Any, request: int) -> int:
    """Call other compiled code, or Python, at an address, with tables or another address."""
    raise NotImplementedError("only compiled code can do this")


def gather(address: int, stride: int, rows: Any) -> Any:
    """Load each lane's value from its own row of a field, given its address and stride in bytes."""
    raise NotImplementedError("only compiled code can do this")


def not_inlined(function: _F) -> _F:
    """Mark a function so that it is not inlined, as one without a loop otherwise is."""
    function.is_not_inlined = True  # type: ignore[attr-defined]
    return function
