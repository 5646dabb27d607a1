"""The pieces that a report is made of. All text is plain, and is escaped when it is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    name: str  # by which a notebook asks for it
    figure: "Figure"
    caption: str


@dataclass(frozen=True)
class Verdict:
    """A sentence for the top of the report."""

    text: str
    passed: bool | None = None


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Table | Chart]
    verdicts: Sequence[Verdict] = ()
