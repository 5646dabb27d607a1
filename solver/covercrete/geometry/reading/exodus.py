"""This module reads Exodus II, with its blocks, side sets and node sets.

meshio needs a further package for it, and loses the blocks' names and the side sets.
"""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import scipy

from covercrete.arrays import Integers
from covercrete.errors import InputError
from covercrete.geometry.reading.hdf5 import opened
from covercrete.geometry.reading.raw import FACET_KINDS, ElementBlock, RawMesh

_KINDS = {
    "vertex": "SPHERE|CIRCLE",
    "line": "BAR|BEAM|TRUSS|EDGE|ROD|SHELL2",
    "triangle": "TRI|SHELL[367]",
    "quad": "QUA|SHELL",
    "tetra": "TET",
    "pyramid": "PYR",
    "wedge": "WED",
    "hexahedron": "HEX",
}
# The corners of each side, counted from 1, in the order of Exodus's side numbers.
_SIDES = {
    "triangle": "12 23 31",
    "quad": "12 23 34 41",
    "tetra": "124 234 143 132",
    "pyramid": "125 235 345 415 1432",
    "wedge": "1254 2365 1463 132 456",
    "hexahedron": "1265 2376 3487 1584 1432 5678",
}
_FACES_OF_A_SHELL = {"triangle": "123 132 ", "quad": "1234 1432 "}  # which come before its edges
Arrays = Mapping[str, np.ndarray]


def read_exodus(path: Path, data: bytes) -> RawMesh:
    arrays, types = _contents(path, data)
    axes = [arrays[f"coord{axis}"] for axis in "xyz" if f"coord{axis}" in arrays]
    points = np.transpose(axes or arrays["coord"])
    blocks, first = [], 1
    side_sets = list(_named(arrays, "ss", "elem_ss"))
    for name, number in _named(arrays, "eb", "connect"):
        code, nodes = types[f"connect{number}"], arrays[f"connect{number}"].astype(np.int64) - 1
        kind = next((kind for kind, codes in _KINDS.items() if re.match(codes, code)), None)
        if kind is None:
            raise InputError(
                f'{path}: its Exodus block "{name}" has {code} cells, which are not read'
            )
        blocks.append(ElementBlock(kind, nodes, {name: np.arange(len(nodes))}))
        is_shell = points.shape[1] == 3 and not code.startswith("QUA")
        sides = (_FACES_OF_A_SHELL.get(kind, "") if is_shell else "") + _SIDES.get(kind, "12 12")
        for set_name, own in side_sets:
            rows, numbers = arrays[f"elem_ss{own}"] - first, arrays[f"side_ss{own}"]
            is_here = (rows >= 0) & (rows < len(nodes))
            blocks += _facets(set_name, nodes[rows[is_here]], numbers[is_here], sides.split())
        first += len(nodes)
    node_sets = {name: arrays[f"node_ns{k}"] - 1 for name, k in _named(arrays, "ns", "node_ns")}
    return RawMesh(points, blocks, node_sets)


def _contents(path: Path, data: bytes) -> tuple[Arrays, dict[str, str]]:
    """Return the arrays of either kind of netCDF file, and the type of each block's elements."""
    if data.startswith(b"\x89HDF"):
        with opened(path) as file:
            found = {
                name: (item[()], item.attrs.get("elem_type", b""))
                for name, item in file.items()
                if hasattr(item, "dtype") and not name.startswith("vals_")
            }
    elif data.startswith((b"CDF\x01", b"CDF\x02")):
        with scipy.io.netcdf_file(io.BytesIO(data)) as file:
            found = {
                name: (np.array(item.data), getattr(item, "elem_type", b""))
                for name, item in file.variables.items()
            }
    else:
        raise InputError(f"{path}: this kind of Exodus file is not read; save it as netCDF 3 or 4")
    types = {name: _text(np.array(code)).upper() for name, (_, code) in found.items()}
    return {name: array for name, (array, _) in found.items()}, types


def _text(letters: np.ndarray) -> str:
    if letters.dtype.kind == "U":
        return str(letters).strip()
    return letters.tobytes().partition(b"\0")[0].decode(errors="replace").strip()


def _named(arrays: Arrays, kind: str, array: str) -> Iterator[tuple[str, int]]:
    """Yield the name and the position from 1 of each block or set that is not empty.

    One without a name is called "block 1", "sideset 1" or "nodeset 1", by its id.
    """
    word = {"eb": "block", "ss": "sideset", "ns": "nodeset"}[kind]
    names = arrays.get(f"{kind}_names")
    for position, number in enumerate(arrays.get(f"{kind}_prop1", ()), 1):
        if f"{array}{position}" in arrays:
            name = "" if names is None else _text(names[position - 1])
            yield name or f"{word} {number}", position


def _facets(name: str, nodes: Integers, numbers: Integers, sides: list[str]) -> list[ElementBlock]:
    blocks = []
    for number in np.unique(numbers).tolist():
        if not 1 <= number <= len(sides):
            raise ValueError(f'the side set "{name}" names a side {number}')
        facets = nodes[numbers == number][:, [int(corner) - 1 for corner in sides[number - 1]]]
        kind = FACET_KINDS[facets.shape[1]]
        blocks.append(ElementBlock(kind, facets, {name: np.arange(len(facets))}))
    return blocks
