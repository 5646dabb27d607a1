"""This module holds the table of plain text that the report, terminal and workbench all show."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    is_text: bool = False  # its columns are words, not figures
    formula_column: int | None = None  # in which `_` and `^` lower and raise what follows

    @property
    def filled_columns(self) -> list[int]:
        """Return the positions of the columns that hold more than blanks and dashes."""
        columns = range(len(self.header))
        return [k for k in columns if any(row[k] not in ("", "–") for row in self.rows)]
