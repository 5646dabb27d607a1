"""This module turns values at the sites of a symmetric part into fields for pictures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from covercrete.arrays import Floats
from covercrete.geometry.assembly.domain import Domain
from covercrete.summary.findings import Fields

_SECTORS = 90


def unfold(domain: Domain, times: Floats, values: Mapping[str, Floats]) -> Fields | None:
    """Return the whole member's fields on the first rank, and None on the others."""
    while domain.unmerged:
        domain, sites = domain.unmerged
        values = {name: value[:, sites] for name, value in values.items()}
    mesh = domain.mesh
    cells = domain.cell_sites[domain.cell_sites[:, 0] >= 0][:, list(mesh.cell_type.vtk_order)]
    fields = Fields(mesh.points[domain.node_of_site], mesh.cell_type.name, cells, times, values)
    if domain.is_shared:
        parts = domain.communicator.gather(fields)
        if parts is None:
            return None
        fields = _joined(parts)
    if mesh.is_radial:
        return _revolved(fields)
    if mesh.sectors:
        pair = _mirrored(fields, 1, 0.0)
        turns = np.exp(2j * np.pi * np.arange(0, mesh.sectors, 2) / mesh.sectors)
        images = (pair.points @ [1, 1j] * turn for turn in turns)
        return _joined([replace(pair, points=np.c_[z.real, z.imag]) for z in images])
    for axis, plane in mesh.mirrors.items():
        fields = _mirrored(fields, axis, plane)
    return fields


def _mirrored(fields: Fields, axis: int, plane: float) -> Fields:
    """Join the fields to their mirror image, whose cells are given a positive orientation."""
    image = fields.points.copy()
    image[:, axis] = 2 * plane - image[:, axis]
    cells = fields.cells[:, ::-1]
    if fields.cell_type == "hexahedron":
        cells = np.roll(fields.cells, 4, axis=1)
    return _joined([fields, replace(fields, points=image, cells=cells)])


def _joined(parts: list[Fields]) -> Fields:
    starts = np.cumsum([0] + [len(part.points) for part in parts])
    return replace(
        parts[0],
        points=np.vstack([part.points for part in parts]),
        cells=np.vstack([part.cells + start for part, start in zip(parts, starts, strict=False)]),
        values={name: np.hstack([part.values[name] for part in parts]) for name in parts[0].values},
    )


def _revolved(line: Fields) -> Fields:
    angles = np.linspace(0, 2 * np.pi, _SECTORS, endpoint=False)
    points = np.vstack([line.points * [np.cos(angle), np.sin(angle)] for angle in angles])
    here = line.cells + len(line.points) * np.arange(_SECTORS)[:, None, None]
    cells = np.concatenate([here, np.roll(here, -1, axis=0)[..., ::-1]], axis=2).reshape(-1, 4)
    values = {name: np.tile(value, _SECTORS) for name, value in line.values.items()}
    return Fields(points, "quad", cells, line.times, values)
