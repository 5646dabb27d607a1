"""This program prints docs/verification.md, and fails if any check does."""

import sys

import numpy as np

from verification.catalogue import GROUPS
from verification.field.page import validation
from verification.rows import Row, table_line

_OPENING = """# Verification and validation

`make docs` writes this page from `verification/`, and the tests assert every row of part 1.

## 1. Verification: are the equations solved correctly?

All cases run at the default accuracy. Where a row has several values, the one furthest from its
reference is shown. The cases in code font are in `verification/references/`, and each starts with
the source of its answer. Orders of convergence, mass balance, and agreement between engines and
ranks are asserted in `tests/`.
"""
_HEADER = "| Check | Values | Reference | Covercrete | Allowed |\n|---|---|---|---|---|"


def _table_row(row: Row) -> str:
    worst = int(row.relative_errors.argmax())
    expected, got = (
        np.array(values, dtype=float).ravel()[worst] for values in (row.expected, row.got)
    )
    tolerances = []
    if row.rtol:
        tolerances.append(f"{100 * row.rtol:g} %")
    if row.atol:
        tolerances.append(f"{row.atol:g}")
    allowed = " + ".join(tolerances)
    return table_line(
        row.what,
        len(row.relative_errors),
        f"{expected:.5g}",
        f"{got:.5g}",
        allowed if row.holds else f"{allowed} **missed**",
    )


def main() -> int:
    print(_OPENING, end="")
    missed = 0
    for heading, checks in GROUPS.items():
        rows = [row for check in checks.values() for row in check()]
        missed += sum(not row.holds for row in rows)
        print(f"\n### {heading}\n\n{_HEADER}")
        print("\n".join(map(_table_row, rows)))
    print("", *validation(), sep="\n")
    return int(missed > 0)


sys.exit(main())
