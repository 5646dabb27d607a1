"""Reading a result folder."""

import csv
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return json.loads((self.path / "summary.json").read_text(encoding="utf-8"))

    def table(self, name: str) -> dict[str, NDArray[Any]] | None:
        """The columns of NAME.csv, as numbers (NaN where empty) or as text; None if it is absent."""
        path = self.path / f"{name}.csv"
        if not path.exists():
            return None
        with path.open(encoding="utf-8-sig", newline="") as file:
            return {column[0]: _typed(column[1:]) for column in zip(*csv.reader(file), strict=True)}


def _typed(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)
