"""This package compiles plain Python functions to code that works on many samples at once.

Every per-sample number is a vector with one sample in each *lane*. The lane count is part of its
type, so one source gives scalar code for a single solve and SIMD code for a batch. This package
knows no physics. `vectors`, `access` and `compiler` are all that rests on Numba's private modules,
and they are imported only when something must be compiled.
"""
