"""This module measures how far apart two states of the slow processes are."""

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import ProcessWork
from covercrete.transport.packing import Packed

_SHALLOWEST_FRONT = 5e-3  # a front's depth is judged against at least this


def amounts_of(works: list[ProcessWork]) -> list[Floats]:
    return [work.rows.all.amount.copy() for work in works]


def difference(packed: Packed, first: list[Floats], second: list[Floats], is_read: bool) -> float:
    """Return the largest relative difference between two sets of amounts.

    With `is_read` it looks at the depths that are read, and otherwise anywhere below the boundary
    layer.
    """
    worst, resolution = 0.0, packed.resolution
    for process, work, one, other in zip(
        packed.processes, packed.works, first, second, strict=True
    ):
        needs = resolution.needs[process.name]
        sites = work.sites.all
        if needs.is_a_driver:
            continue
        if work.state.is_smooth:
            low = min(needs.focus, needs.boundary_layer_depth / 2)
            high = np.inf
            if is_read and np.isfinite(needs.shallowest):
                low = 0.9 * needs.shallowest
                high = 1.1 * resolution.deepest
            gaps = np.abs(one - other) / np.maximum(np.abs(one), work.state.scale)
            gap = gaps[(low <= sites.depth) & (sites.depth <= high)].max(initial=0.0)
        else:
            moved, held = packed.domain.total(
                np.array([sites.volume @ np.abs(amounts) for amounts in (one - other, one)])
            )
            area = packed.domain.total(work.contacts.all.area.sum())
            gap = np.max(moved / np.maximum(held, _SHALLOWEST_FRONT * area * work.state.scale))
        worst = max(worst, float(gap))
    return packed.domain.largest(worst)
