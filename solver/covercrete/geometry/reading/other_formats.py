"""This module reads Gmsh 2.2, and whatever else meshio reads."""

import contextlib
import io
from pathlib import Path
from typing import Any

import numpy as np

from covercrete.arrays import Integers
from covercrete.errors import InputError
from covercrete.geometry.reading.raw import ElementBlock, RawMesh, by_tag, kind_of

# The cell data in which formats without sets keep their groups.
_TAGS = ("gmsh:physical", "medit:ref", "nastran:ref", "CellEntityIds")


def read_by_meshio(path: Path) -> RawMesh:
    source = _parse(path)
    blocks = [
        ElementBlock(kind_of(path, block.type), np.asarray(block.data), _groups(source, position))
        for position, block in enumerate(source.cells)
    ]
    return RawMesh(source.points, blocks, source.point_sets)


def _parse(path: Path) -> Any:
    import meshio

    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            if path.suffix.lower() == ".msh":
                with contextlib.suppress(meshio.ReadError):
                    return meshio.gmsh.read(path)
            return meshio.read(path)
    except (Exception, SystemExit) as error:  # meshio exits, or raises anything
        reason = (
            str(error) if isinstance(error, Exception) else " ".join(printed.getvalue().split())
        )
        raise InputError(
            f"{path}: meshio cannot read it ({reason or type(error).__name__}); export it again, "
            "for example as Gmsh 4.1"
        ) from error


def _groups(source: Any, position: int) -> dict[str, Integers]:
    sets = {name: s for name, s in source.cell_sets.items() if not name.startswith("gmsh:")}
    groups = {name: s[position] for name, s in sets.items() if s[position] is not None}
    key = next((key for key in _TAGS if key in source.cell_data), None)
    if key and len(source.cell_data[key]) == len(source.cells):
        named = source.field_data.items() if key == "gmsh:physical" else ()
        names = {int(t[0]): name for name, t in named if t[1] == source.cells[position].dim}
        groups |= by_tag(np.abs(source.cell_data[key][position]).ravel().astype(int), names)
    return {name: np.asarray(rows, dtype=int) for name, rows in groups.items()}
