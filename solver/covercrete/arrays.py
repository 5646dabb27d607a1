"""This module names arrays for annotations, as NumPy's stubs lose a dtype in arithmetic."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]

# A vector of lanes inside a compiled kernel, an array elsewhere.
Real: TypeAlias = Any
