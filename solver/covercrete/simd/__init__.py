"""This package compiles plain Python functions to code that works on many samples at once.

Every per-sample number is a vector with one sample in each *lane*. The lane count is part of its
type, so one source gives scalar code for a single solve and SIMD code for a batch. This package
knows no physics. `translator` says which part of Python a kernel may use. It and the modules below
it are imported only when something must be compiled.
"""
