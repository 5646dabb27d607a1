"""This package is the finite-element solver for chloride, CO₂, moisture and heat.

It packs a case into the kernel's tables, runs the kernel, and reads the results. Start with `model`
and `solving`.
"""
