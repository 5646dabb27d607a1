"""The pieces that a report is made of. All text is plain, and is escaped when it is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    is_text: bool = False  # its columns are words, not figures


@dataclass(frozen=True)
class Chart:
    name: str  # by which Python asks for it
    figure: Figure
    caption: str


Block = str | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
