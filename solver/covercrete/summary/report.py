"""These records hold what a report needs to serve as the record of a calculation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from covercrete.summary.records import Unbounded, record


@record
class ReportRecord:
    """This holds the title block of `[report]`, and the units that the report is written in."""

    project: str | None
    number: str | None
    author: str | None
    checker: str | None
    date: str | None
    units: str
    chloride_unit: str
    chloride_unit_kg_m3: float
    """The size of the unit of chloride."""
    erf_comparison: bool
    fingerprint: str
    """A hash of the values of the case and the contents of its files."""
    alternatives: Mapping[str, Sequence[str]]
    """What each alternative of a sweep changes."""


@record
class UserLawRecord:
    """This describes a law that the user gave."""

    function: str | None = None
    """The function's name in Python; left out for a table."""
    digest: str | None = None
    """A hash of the function's code, and of the values and functions that it uses."""
    variables: Sequence[str]
    """The state that it depends on."""


@dataclass(frozen=True)
class Equation:
    """In the text of an equation, `_` starts a subscript and `^` a superscript."""

    name: str
    equation: str
    source: str


@dataclass(frozen=True)
class DerivedValue:
    """This is a value that follows from the inputs."""

    name: str
    value: Unbounded
    unit: str
    basis: str
    is_chloride: bool = False
    """Whether it is a chloride content, which the report shows in its own unit."""
