"""The compiled solver: one copy of the physics and the time stepping, for 1D, 2D and 3D.

Every per-sample number is a vector with one sample in each *lane*. The lane count is part of its
type, so the same source compiles to scalar code for one sample and to SIMD code for many.
"""
