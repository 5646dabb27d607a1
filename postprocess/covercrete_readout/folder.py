"""This module reads a result folder."""

import csv
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

# A spreadsheet would run text that starts with these, so it is written after an apostrophe.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
_TEXT_COLUMNS = ("probe", "location", "profile", "alternative", "group")
_SAME_AT_THE_DESIGN_POINT = ("duration_yr", "report", "solver")

Summary = Mapping[str, Any]  # summary.json, or a part of it
Columns = dict[str, NDArray[Any]]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return dict(json.loads((self.path / "summary.json").read_text(encoding="utf-8")))

    def file(self, name: str) -> Path:
        return self.path / name

    @property
    def before_updating(self) -> str:
        """Return the words that mark what does not use the observations, if there are any."""
        return ", before updating" if "updating" in self.summary else ""

    @property
    def inputs_text(self) -> str:
        """Return the words that say which values of the inputs a picture shows."""
        return f"every input at its mean{self.before_updating}"

    @cached_property
    def states(self) -> list["Folder"]:
        """Return this folder, and the same at the design point if the result has one."""
        return [self, DesignPointFolder(self)] if "design_point" in self.summary else [self]

    def table(self, name: str) -> Columns:
        """Return the columns of NAME.csv, or an empty dict if there is no such file."""
        path = self.file(f"{name}.csv")
        return self.read_table(path.name) if path.exists() else {}

    def read_table(self, file_name: str) -> Columns:
        with (self.path / file_name).open(encoding="utf-8-sig", newline="") as file:
            columns = list(zip(*csv.reader(file), strict=True))
        return {name.removeprefix("'"): _typed(name, cells) for name, *cells in columns}

    def field_files(self) -> list[tuple[float, Path]]:
        """Return the time in years and the path of each file of fields."""
        index = self.path / "fields.pvd"
        entries = ElementTree.parse(index).iter("DataSet") if index.exists() else ()
        return [(float(e.attrib["timestep"]), self.path / e.attrib["file"]) for e in entries]

    def mesh(self, file: Path) -> Any:
        import meshio

        try:
            return meshio.vtu.read(file)
        except meshio.ReadError as error:
            raise ValueError(f"{file.name} is damaged") from error


class DesignPointFolder(Folder):
    """This reads the state at the design point as if it were a result of its own."""

    def __init__(self, means: Folder) -> None:
        super().__init__(means.path)
        kept = {
            key: means.summary[key] for key in _SAME_AT_THE_DESIGN_POINT if key in means.summary
        }
        found = means.summary["design_point"]
        self.summary = kept | found
        self._age, self._is_updated = found["age_yr"], found["uses_observations"]

    def file(self, name: str) -> Path:
        return self.path / f"design_point_{name}"

    @property
    def inputs_text(self) -> str:
        updated = ", with the observations" if self._is_updated else ""
        return f"the inputs at the design point{updated}"

    def field_files(self) -> list[tuple[float, Path]]:
        path = self.path / "design_point.vtu"
        return [(self._age, path)] if path.exists() else []


def _typed(name: str, cells: list[str]) -> NDArray[Any]:
    """Return a column as numbers, with NaN for an empty cell, or else as text."""
    if name not in _TEXT_COLUMNS:
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    return np.array([cell.removeprefix("'") for cell in cells])


def groups(table: Columns, key: str) -> dict[Any, Columns]:
    """Split a table by the values of one column, in the order in which they first appear."""
    values = dict.fromkeys(table[key].tolist()) if table else {}
    return {
        value: {name: column[table[key] == value] for name, column in table.items()}
        for value in values
    }
