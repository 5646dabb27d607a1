"""This package makes long runs under tides, cycles and weather without following every cycle.

Here a *sample* is a few cycles that are followed in full, and not a random sample of the inputs.
"""
