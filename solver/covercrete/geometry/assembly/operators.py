"""This module holds the lumped finite elements: nodal volumes, edge weights, boundary areas."""

from dataclasses import dataclass

from covercrete.arrays import Floats, Integers


@dataclass(frozen=True)
class Region:
    """A region is a set of cells that are of one material at all times."""

    material: str | None  # None is the main one
    repairs: tuple[int, ...] = ()  # positions in `case.repairs` of those that replace it


@dataclass(frozen=True)
class Surface:
    """A surface is the part of the boundary on which one exposure acts."""

    sites: Integers  # every site of every node on it
    areas: Floats  # their shares of its area, which add up over sites and ranks


@dataclass(frozen=True)
class CrackEdges:
    edges: Integers
    weights: Floats  # as the concrete's, per metre of crack width


@dataclass(frozen=True)
class Operators:
    """These operators cover the cells of this rank.

    A site is a node's share of one region on one rank, so volumes and weights add up over the
    sites of a node. An edge joins two sites of one region, and its weight is minus the
    off-diagonal entry of the stiffness matrix.

    In a chain (1D), edge k joins sites k and k + 1, and an edge without weight joins the two sites
    of a node between regions.
    """

    is_chain: bool
    volumes: Floats
    region_of_site: Integers
    row_of_site: Integers  # its node's number over all ranks
    owned_rows: range
    tails: Integers
    heads: Integers
    weights: Floats
    regions: tuple[Region, ...]
    surfaces: tuple[Surface, ...] = ()  # one for each of `case.exposure`
    cracks: tuple[CrackEdges, ...] = ()  # one for each of `case.cracks`
