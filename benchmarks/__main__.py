"""This program prints the tables of docs/performance.md, which takes about two hours.

Names of parts on the command line select rows. `quick` selects all but the slow parts.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass

from benchmarks import (
    closed_form,
    corner,
    cycles,
    estimates,
    laws,
    members,
    processes,
    release,
    slabs,
    surrogates,
)
from benchmarks.common import Row


@dataclass(frozen=True)
class Section:
    """A section of the page has one table, whose rows come from named parts."""

    title: str
    columns: tuple[str, ...]
    parts: dict[str, Callable[[], Iterator[Row]]]


SECTIONS = (
    Section(
        "Against other programs",
        ("Problem", "Covercrete", "Peer", "Ratio"),
        {
            # It comes first, as OpenTURNS prints HDF5 warnings if it is loaded after DOLFINx.
            "closed-form": closed_form.rows,
            "slabs": slabs.rows,
            "corner": corner.rows,
        },
    ),
    Section(
        "Against another run of Covercrete",
        ("Problem", "This run", "The other run", "Ratio"),
        {
            "laws": laws.rows,
            "scaling": processes.scaling,
            "surrogates": surrogates.rows,
            "design": members.design,
            "weather": processes.weather,
            "cycles": cycles.speeds,
            "cycles-pier": cycles.long_run,
        },
    ),
    Section(
        "Against release 1.1.0",
        ("Job", "Now", "1.1.0", "Time"),
        {"release": release.quick_rows, "cycles-release": release.slow_rows},
    ),
    Section(
        "Errors",
        ("Problem", "Covercrete", "Reference", "Error"),
        {
            "surrogate-error": surrogates.error,
            "cycles-errors": cycles.errors,
            "cycles-corner-error": cycles.corner_error,
            "cycles-reliability": cycles.reliability,
            "meshes": members.meshes,
            "meshes-estimates": estimates.meshes,
            "cycles-estimates": estimates.piers,
        },
    ),
)
PARTS = [name for section in SECTIONS for name in section.parts]
QUICK_PARTS = [name for name in PARTS if not name.startswith(("cycles", "meshes"))]


def print_section(section: Section, chosen: list[str]) -> None:
    parts = [part for name, part in section.parts.items() if name in chosen]
    if not parts:
        return
    width = len(section.columns)
    print(f"## {section.title}\n\n| {' | '.join(section.columns)} |\n{'|---' * width}|")
    for part in parts:
        for row in part():
            print(f"| {' | '.join(astuple(row)[:width])} |", flush=True)
    print()


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in (*PARTS, "quick")]:
        sys.exit(f"There is no part {unknown[0]}; choose from quick, {', '.join(PARTS)}.")
    if "quick" in names:
        names = names + QUICK_PARTS
    for section in SECTIONS:
        print_section(section, names or PARTS)


if __name__ == "__main__":
    main(sys.argv[1:])
