"""A process with several unknowns builds its equations with these tables and functions.

Each unknown has its own rows, scale and mass balance, as a process with one unknown has. The
derivatives of unknown i's balance by the value of unknown j form an n × n block at each site, and
two on each link. Their signs are those of `balance.couple` and `balance.add_source`.
"""

from collections.abc import Mapping
from typing import Any

from covercrete.arrays import Real
from covercrete.kernel.layout import Balance, Coupling, ProcessState, ProcessWork, Slot
from covercrete.simd.records import Lanes, MeshRecord, field
from covercrete.simd.tables import Table, Table3


class SiteBlock(MeshRecord):
    """This is one entry of each block at a site."""

    slope: Lanes = field("1/m3", "the derivative of the storage law")
    diagonal: Lanes = field("1/s", "the entry of the Jacobian")
    boundary_jacobian: Lanes = field("1/s", "the fall of the supply per unit of value")


class BlockWork(ProcessWork):
    """A process with several unknowns adds its tables in a subclass. Its own `rows` are empty."""

    unknowns: Table[Slot]
    site_blocks: Table3[SiteBlock]  # by site, balance and value
    link_blocks: Table3[Coupling]  # by link, flux and value

    def __init__(self, lanes: int, given: Mapping[str, Any], by_unknown: list[ProcessWork]) -> None:
        """`by_unknown` is how Python reaches the tables whose addresses `unknowns` holds."""
        super().__init__(lanes, given)
        self.by_unknown = by_unknown


def row_of(work: BlockWork, site: int, unknown: int) -> Balance:
    return work.unknowns[unknown].work.rows[site]


def state_of(work: BlockWork, unknown: int) -> ProcessState:
    return work.unknowns[unknown].work.state


def add_flux(work: BlockWork, index: int, unknown: int, flux: Real) -> None:
    """Add a flux from a link's tail to its head."""
    link = work.links[index]
    row_of(work, link.tail, unknown).change -= flux
    row_of(work, link.head, unknown).change += flux


def add_flux_slopes(
    work: BlockWork, index: int, unknown: int, by: int, forward: Real, backward: Real
) -> None:
    """Add the derivatives of one unknown's flux with respect to the unknown `by`.

    The flux grows by `forward` with the value at the tail, and falls by `backward` with that at the
    head.
    """
    link = work.links[index]
    block = work.link_blocks[index, unknown, by]
    block.forward += forward
    block.backward += backward
    work.site_blocks[link.tail, unknown, by].diagonal += forward
    work.site_blocks[link.head, unknown, by].diagonal += backward


def add_supply(work: BlockWork, site: int, unknown: int, supply: Real) -> None:
    """Add what does not come along a link: a reaction, or a flux through a face."""
    row_of(work, site, unknown).change += supply
    state_of(work, unknown).supply += supply


def add_supply_slope(work: BlockWork, site: int, unknown: int, by: int, slope: Real) -> None:
    """Add a derivative of a supply, which falls by `slope` as the unknown `by` rises."""
    block = work.site_blocks[site, unknown, by]
    block.diagonal += slope
    block.boundary_jacobian += slope
