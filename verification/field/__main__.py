"""This program prints the constants of `laws/binder.py`, calibrated on all the field data."""

from dataclasses import astuple

from verification.field import carbonation, chloride

for name, constants in (
    ("CARBONATION", carbonation.calibrated(False)),
    ("CARBONATION_BY_STRENGTH", carbonation.calibrated(True)),
    ("CHLORIDE", chloride.calibrated()),
):
    print(name, *(f"{value:.3f}" for value in astuple(constants)))
