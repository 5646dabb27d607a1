"""This module reads XDMF, as meshio and DOLFINx write it.

meshio cannot read the further grids that hold tags.
"""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from covercrete.arrays import Integers
from covercrete.errors import InputError
from covercrete.geometry.reading.hdf5 import opened
from covercrete.geometry.reading.raw import KINDS, ElementBlock, RawMesh, by_tag, kind_of
from covercrete.runtime.confinement import permitted

_NAMES = {
    "polyvertex": "vertex",
    "polyline": "line",
    "edge": "line",
    "tri": "triangle",
    "quadrilateral": "quad",
    "tetrahedron": "tetra",
    "tet": "tetra",
    "hex": "hexahedron",
}
# The kind and the number of nodes, by the code in a mixed topology.
_MIXED = {
    **{
        code: (kind, KINDS[kind][1])
        for code, kind in zip((1, 2, *range(4, 10)), KINDS, strict=True)
    },
    34: ("line", 3),
    35: ("quad", 9),
    36: ("triangle", 6),
    37: ("quad", 8),
    38: ("tetra", 10),
    40: ("wedge", 15),
    48: ("hexahedron", 20),
    50: ("hexahedron", 27),
}


def read_xdmf(path: Path) -> RawMesh:
    root, companions = ElementTree.parse(path).getroot(), []

    def values(parent: ElementTree.Element) -> np.ndarray:
        item = next(parent.iter("DataItem"))
        shape = [*map(int, item.attrib["Dimensions"].split())]
        text = (item.text or "").strip()
        if item.get("Format", "XML") == "XML":
            return np.array(text.split(), dtype=float).reshape(shape)
        if item.get("Format") != "HDF":
            raise ValueError("its numbers are neither in XML nor in HDF5")
        name, _, dataset = text.rpartition(":")
        companions.append(permitted(path.parent / name))
        if not companions[-1].is_file():
            raise InputError(f'{path}: its numbers are in "{name}"; put that file beside it')
        with opened(companions[-1]) as file:
            return file[dataset][()].reshape(shape)

    points, *others = map(values, root.iter("Geometry"))
    if not all(np.array_equal(points, other) for other in others):
        raise InputError(f"{path}: its grids have different nodes; export one mesh with its tags")
    blocks = []
    for grid in root.iter("Grid"):
        if (topology := grid.find("Topology")) is None:
            continue
        name = (topology.get("TopologyType") or topology.attrib["Type"]).lower().partition("_")[0]
        nodes = values(topology).astype(np.int64)
        tagged = [
            values(attribute).ravel()
            for attribute in grid.findall("Attribute")
            if attribute.get("Center") == "Cell" and attribute.get("Name") != "gmsh:geometrical"
        ]
        tagged = [tags.astype(np.int64) for tags in tagged if np.all(tags == np.round(tags))]
        if len(tagged) > 1:
            raise InputError(f"{path}: a grid has several sets of cell tags; keep only one")
        if name == "mixed":
            parts = _unmixed(nodes.ravel())
        else:
            parts = [(kind_of(path, _NAMES.get(name, name)), nodes, np.arange(len(nodes)))]
        for kind, cells, rows in parts:
            blocks.append(ElementBlock(kind, cells, by_tag(tagged[0][rows], {}) if tagged else {}))
    return RawMesh(points, blocks, companions=tuple(dict.fromkeys(companions)))


def _unmixed(numbers: Integers) -> list[tuple[str, Integers, Integers]]:
    """Split a mixed topology by kind, with its cells' nodes and their rows in the whole list."""
    found: dict[int, list[tuple[int, int]]] = {}
    codes, place, row = numbers.tolist(), 0, 0
    while place < len(codes):
        code = codes[place]
        place += 2 if code < 3 else 1  # points and lines also give their number of nodes
        found.setdefault(code, []).append((place, row))
        place, row = place + _MIXED[code][1], row + 1
    tables = {_MIXED[code]: np.array(places) for code, places in found.items()}
    return [(kind, numbers[t[:, :1] + np.arange(n)], t[:, 1]) for (kind, n), t in tables.items()]
