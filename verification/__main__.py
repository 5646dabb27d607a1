"""Prints docs/verification.md, and fails if any check does."""

import sys

import numpy as np

from verification.catalogue import GROUPS
from verification.rows import Row
from verification.validation import five_year_profile

_OPENING = """# Verification and validation

`make docs` writes this page from `verification/`, and the tests assert every row of part 1.

## 1. Verification: are the equations solved correctly?

All cases run at the default accuracy. Where a row has several values, the one furthest from its
reference is shown. The cases in code font are in `verification/references/`, and each starts with
the source of its answer. Orders of convergence, mass balance, and agreement between engines and
ranks are asserted in `tests/`.
"""
_HEADER = "| Check | Values | Reference | Covercrete | Allowed |\n|---|---|---|---|---|"
_VALIDATION = """
## 2. Validation: do the equations describe concrete?

Jaegermann and Carmel's profiles at 1, 1.5, 2 and 3 years are fitted from 5 mm inwards, and the one
at 5 years is predicted. The closed form is Mejlbro's, with four fitted parameters. The last model
adds a Freundlich isotherm that was not measured on this concrete (alpha 1.05 kg/m³, beta 0.36,
porosity 0.1), and fits the diffusivity, the surface content and its growth. Contents are in
%binder. This is one site and one concrete; moisture, carbonation and propagation have not been
validated against measurements at all.
"""


def _line(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _shown(row: Row) -> str:
    worst = int(row.misses.argmax())
    expected, got = (
        np.array(values, dtype=float).ravel()[worst] for values in (row.expected, row.got)
    )
    allowed = " + ".join(
        [f"{100 * row.rtol:g} %"] * bool(row.rtol) + [f"{row.atol:g}"] * bool(row.atol)
    )
    return _line(
        row.what,
        len(row.misses),
        f"{expected:.5g}",
        f"{got:.5g}",
        allowed + " **missed**" * (not row.holds),
    )


def main() -> int:
    print(_OPENING, end="")
    missed = 0
    for heading, checks in GROUPS.items():
        rows = [row for check in checks.values() for row in check()]
        missed += sum(not row.holds for row in rows)
        print(f"\n### {heading}\n\n{_HEADER}")
        print("\n".join(map(_shown, rows)))
    columns = five_year_profile()
    errors = [values - columns["Measured"] for values in list(columns.values())[2:]]
    print(f"{_VALIDATION}\n{_line(*columns)}\n|{'---|' * len(columns)}")
    for depth, *contents in zip(*columns.values(), strict=True):
        print(_line(f"{depth:g}", *(f"{content:.2f}" for content in contents)))
    print(_line("Mean error", "", *(f"{error.mean():+.2f}" for error in errors)))
    print(_line("Rms error", "", *(f"{np.sqrt(np.mean(error**2)):.2f}" for error in errors)))
    return int(missed > 0)


sys.exit(main())
