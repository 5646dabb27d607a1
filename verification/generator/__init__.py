"""This package makes valid cases from seeds, mixing every feature.

It checks them by metamorphic relations between runs, which need no reference solution.
"""
