"""This module reads Salome's MED files, in which an element's family lists its groups."""

from pathlib import Path
from typing import Any

import numpy as np

from covercrete.arrays import Integers
from covercrete.errors import InputError
from covercrete.geometry.reading.hdf5 import opened
from covercrete.geometry.reading.raw import ElementBlock, RawMesh, kind_of

_KINDS = {
    "vertex": ("PO1",),
    "line": ("SE2", "SE3", "SE4"),
    "triangle": ("TR3", "TR6", "TR7"),
    "quad": ("QU4", "QU8", "QU9"),
    "tetra": ("TE4", "T10"),
    "pyramid": ("PY5", "P13"),
    "wedge": ("PE6", "P15", "P18"),
    "hexahedron": ("HE8", "H20", "H27"),
}


def read_med(path: Path) -> RawMesh:
    with opened(path) as file:
        names = list(file["ENS_MAA"])
        if len(names) != 1:
            raise InputError(f"{path}: it holds {len(names)} meshes; export one of them alone")
        mesh = file["ENS_MAA"][names[0]]
        if mesh.attrs.get("TYP", 0):
            raise InputError(
                f"{path}: it is a structured MED grid; convert it to an unstructured one"
            )
        if mesh.attrs.get("REP", 0) in (1, 2):
            raise InputError(
                f"{path}: its coordinates are cylindrical or spherical; make them x, y, z"
            )
        families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{names[0]}", {})
        step = mesh if "NOE" in mesh else mesh[min(mesh)]
        blocks = []
        for code, elements in step["MAI"].items():
            kind = next((kind for kind, codes in _KINDS.items() if code in codes), f"MED {code}.")
            groups = _groups(elements, families.get("ELEME", {}))
            blocks.append(ElementBlock(kind_of(path, kind), _table(elements["NOD"]) - 1, groups))
        node_sets = _groups(step["NOE"], families.get("NOEUD", {}))
        return RawMesh(_table(step["NOE"]["COO"]), blocks, node_sets)


def _table(dataset: Any) -> np.ndarray:
    is_by_row = dataset.attrs.get("ILC") == 0  # MED 6 can store full interlace
    return dataset[()].reshape(dataset.attrs["NBR"], -1, order="C" if is_by_row else "F")


def _groups(entities: Any, families: Any) -> dict[str, Integers]:
    numbers: dict[str, list[int]] = {}
    for family in families.values() if "FAM" in entities else ():
        letters = family["GRO/NOM"][()].tobytes() if "GRO" in family else b""
        for start in range(0, len(letters), 80):
            name = letters[start : start + 80].partition(b"\0")[0].decode(errors="replace")
            numbers.setdefault(name.strip(), []).append(family.attrs["NUM"])
    return {name: np.flatnonzero(np.isin(entities["FAM"][()], n)) for name, n in numbers.items()}
