"""This solves block-tridiagonal systems, one in each lane, by Thomas's algorithm.

Each site's equations are brought to: its corrections = `change` + `backward` · those of the next.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from covercrete.arrays import Flags, Real
from covercrete.kernel.blocks import BlockWork, row_of
from covercrete.kernel.requests import DONE
from covercrete.simd.builtins import in_any_lane, unlikely


def _swapped(swaps: Flags, first: Real, second: Real) -> tuple[Real, Real]:
    return np.where(swaps, second, first), np.where(swaps, first, second)


@cache
def block_chain_solver(count: int) -> Callable[[BlockWork, int], int]:
    """Return the solver for `count` unknowns."""

    def swap_rows(work: BlockWork, site: int, first: int, second: int, swaps: Flags) -> None:
        """Exchange two equations of a site, in the lanes where `swaps` is set."""
        one, other = row_of(work, site, first), row_of(work, site, second)
        one.change, other.change = _swapped(swaps, one.change, other.change)
        for j in range(count):
            upper = work.site_blocks[site, first, j]
            lower = work.site_blocks[site, second, j]
            upper.diagonal, lower.diagonal = _swapped(swaps, upper.diagonal, lower.diagonal)
            if site < len(work.links):
                above = work.link_blocks[site, first, j]
                below = work.link_blocks[site, second, j]
                above.backward, below.backward = _swapped(swaps, above.backward, below.backward)

    def subtract_row(work: BlockWork, site: int, target: int, pivot: int, factor: Real) -> None:
        row_of(work, site, target).change -= factor * row_of(work, site, pivot).change
        blocks, links = work.site_blocks, work.link_blocks
        for j in range(count):
            blocks[site, target, j].diagonal -= factor * blocks[site, pivot, j].diagonal
            if site < len(work.links):
                links[site, target, j].backward -= factor * links[site, pivot, j].backward

    def invert(work: BlockWork, site: int) -> None:
        """Invert a site's block by Gauss–Jordan elimination. Each lane chooses its own pivots."""
        blocks = work.site_blocks
        for k in range(count):
            for i in range(k + 1, count):
                swaps = abs(blocks[site, i, k].diagonal) > abs(blocks[site, k, k].diagonal)
                if unlikely(in_any_lane(swaps)):
                    swap_rows(work, site, k, i, swaps)
            inverse = 1.0 / blocks[site, k, k].diagonal
            row_of(work, site, k).change *= inverse
            for j in range(count):
                blocks[site, k, j].diagonal *= inverse
                if site < len(work.links):
                    work.link_blocks[site, k, j].backward *= inverse
            for i in range(count):
                if i != k:
                    subtract_row(work, site, i, k, blocks[site, i, k].diagonal)

    def eliminate(work: BlockWork, site: int) -> None:
        """Take a solved site out of the equations of the next."""
        for i in range(count):
            for k in range(count):
                forward = work.link_blocks[site, i, k].forward
                row_of(work, site + 1, i).change += forward * row_of(work, site, k).change
                for j in range(count):
                    onward = work.link_blocks[site, k, j].backward
                    work.site_blocks[site + 1, i, j].diagonal -= forward * onward

    def join(work: BlockWork, site: int) -> None:
        """Add up the equations of the two sites of an interface node, which share a correction."""
        blocks = work.site_blocks
        for i in range(count):
            row_of(work, site + 1, i).change += row_of(work, site, i).change
            row_of(work, site, i).change = 0.0
            for j in range(count):
                blocks[site + 1, i, j].diagonal += blocks[site, i, j].diagonal
                work.link_blocks[site, i, j].backward = 1.0 if i == j else 0.0

    def solve_block_chain(work: BlockWork, position: int) -> int:
        last = len(work.links)
        for site in range(last):
            if unlikely(work.links[site].weight == 0.0):
                join(work, site)
            else:
                invert(work, site)
                eliminate(work, site)
        invert(work, last)
        for site in range(last - 1, -1, -1):
            for i in range(count):
                for j in range(count):
                    onward = work.link_blocks[site, i, j].backward
                    row_of(work, site, i).change += onward * row_of(work, site + 1, j).change
        return DONE

    return solve_block_chain
