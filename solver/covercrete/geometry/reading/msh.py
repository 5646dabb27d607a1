"""This module reads Gmsh's formats 4.1 and 4.2.

meshio would lose reversed entities, and all but one unnamed group of each entity.
"""

import re
from pathlib import Path

import numpy as np

from covercrete.errors import InputError
from covercrete.geometry.reading.raw import KINDS, ElementBlock, RawMesh, kind_of, positions

_INT, _SIZE, _REAL = "<i4", "<u8", "<f8"
_HEADER = re.compile(rb"\$MeshFormat\s+(4\.[1-9]|[5-9][.\d]*)\s+(\d)")


class _Section:
    """A section holds the numbers after `$Name`, as text or in binary."""

    def __init__(self, data: bytes, name: str, is_binary: bool) -> None:
        start = re.search(rb"\$%b[ \t]*\r*\n" % name.encode(), data)
        end = data.find(b"$End" + name.encode())
        if start is None or end < 0:
            raise ValueError(f"its ${name} section is missing or cut short")
        self.body, self.place = data[start.end() : end], 0
        self.numbers = None if is_binary else np.array(self.body.split(), dtype=float)

    def take(self, kind: str, count: int) -> np.ndarray:
        if self.numbers is None:
            taken = np.frombuffer(self.body, kind, count, self.place)
            self.place += taken.nbytes
        else:
            taken = self.numbers[self.place : self.place + count]
            self.place += count
        if len(taken) != count:
            raise ValueError("a section is cut short")
        return taken if kind == _REAL else taken.astype(np.int64)

    def count(self) -> int:
        return int(self.take(_SIZE, 1)[0])


def is_msh_41_or_later(data: bytes) -> bool:
    return bool(_HEADER.search(data[:10_000]))


def read_msh(path: Path, data: bytes) -> RawMesh:
    from meshio.gmsh import gmsh_to_meshio_type

    if b"$PartitionedEntities" in data:
        raise InputError(f"{path}: it is partitioned; save the whole mesh, without partitions")
    version, encoding = _HEADER.findall(data[:10_000])[0]
    if version not in (b"4.1", b"4.2"):
        raise InputError(f"{path}: its format is too new; save it with Mesh.MshFileVersion = 4.1")
    is_binary = encoding == b"1"
    groups = _groups_of_entities(data, is_binary, lists_embedded=version == b"4.2")
    tags, points = _nodes(_Section(data, "Nodes", is_binary))
    section, found = _Section(data, "Elements", is_binary), []
    for _ in range(section.take(_SIZE, 4)[0]):
        dimension, entity, code = section.take(_INT, 3).tolist()
        count = section.count()
        name = gmsh_to_meshio_type.get(code, f"Gmsh's type {code} of")
        kind = kind_of(path, name)
        width = 1 + int(name.removeprefix(kind) or KINDS[kind][1])
        nodes = section.take(_SIZE, count * width).reshape(count, width)[:, 1:]
        found.append((kind, nodes, dict.fromkeys(groups.get((dimension, entity), ()), count)))
    numbers = positions(path, tags, np.concatenate([n.ravel() for _, n, _ in found]), "node")
    parts = np.split(numbers, np.cumsum([nodes.size for _, nodes, _ in found]))
    blocks = [
        ElementBlock(
            kind, part.reshape(nodes.shape), {n: np.arange(size) for n, size in named.items()}
        )
        for (kind, nodes, named), part in zip(found, parts, strict=False)
    ]
    return RawMesh(points, blocks)


def _groups_of_entities(
    data: bytes, is_binary: bool, lists_embedded: bool
) -> dict[tuple[int, int], list[str]]:
    if b"$Entities" not in data:
        return {}
    listed = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0]
    names = {
        (int(dimension), int(tag)): _decoded(name)
        for dimension, tag, name in re.findall(rb'(\d)\s+(\d+)\s+"(.*)"', listed)
    }
    section, groups = _Section(data, "Entities", is_binary), {}
    for dimension, count in enumerate(section.take(_SIZE, 4)):
        for _ in range(count):
            entity = int(section.take(_INT, 1)[0])
            section.take(_REAL, 6 if dimension else 3)
            # A minus sign only says that the group holds the entity reversed.
            tags = np.abs(section.take(_INT, section.count())).tolist()
            groups[dimension, entity] = [names.get((dimension, tag)) or str(tag) for tag in tags]
            if dimension:
                section.take(_INT, section.count())
            if dimension and lists_embedded:
                section.take(_INT, 2 * section.count())  # a dimension and a tag for each
    return groups


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")


def _nodes(section: _Section) -> tuple[np.ndarray, np.ndarray]:
    tags, points = [], []
    for _ in range(section.take(_SIZE, 4)[0]):
        dimension, _, is_parametric = section.take(_INT, 3).tolist()
        count = section.count()
        width = 3 + dimension if is_parametric else 3
        tags.append(section.take(_SIZE, count))
        points.append(section.take(_REAL, count * width).reshape(count, width)[:, :3])
    return np.concatenate(tags), np.vstack(points)
