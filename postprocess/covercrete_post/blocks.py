"""A report is made of these blocks. All their text is plain, and is escaped when it is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from covercrete_readout.text_table import TextTable


@dataclass(frozen=True)
class Chart:
    name: str  # by which Python asks for it
    figure: Figure
    caption: str
    file: str | None = None  # under which it is saved by itself too


Block = str | TextTable | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
