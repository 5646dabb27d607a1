"""This module merges sites that have the same values, so that fewer are solved."""

from dataclasses import replace

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.assembly.domain import Domain
from covercrete.geometry.assembly.operators import Surface


def merged(domain: Domain, leaders: Integers, weights: Floats) -> Domain:
    """Merge each node into its leader, which is one of the nodes. `weights` are the edges'.

    The mesh stays as it is: all the nodes of a merged site show that site's value.
    """
    operators = domain.operators
    nodes = leaders[domain.node_of_site].astype(np.int64)
    kept, sites = np.unique(
        nodes + len(leaders) * operators.region_of_site.astype(np.int64), return_inverse=True
    )
    regions, nodes = np.divmod(kept, len(leaders))
    rows = np.unique(nodes, return_inverse=True)[1]
    tails, heads = sites[operators.tails], sites[operators.heads]
    pairs = (np.minimum(tails, heads) * len(kept) + np.maximum(tails, heads))[tails != heads]
    pairs, pair_of_edge = np.unique(pairs, return_inverse=True)
    areas = [np.bincount(sites[own.sites], own.areas) for own in operators.surfaces]
    operators = replace(
        operators,
        volumes=np.bincount(sites, operators.volumes),
        region_of_site=regions,
        row_of_site=rows.astype(operators.row_of_site.dtype),
        owned_rows=range(rows.max() + 1),
        tails=(pairs // len(kept)).astype(operators.tails.dtype),
        heads=(pairs % len(kept)).astype(operators.tails.dtype),
        weights=np.bincount(pair_of_edge, weights[tails != heads]),
        surfaces=tuple(Surface(np.flatnonzero(each), each[each > 0]) for each in areas),
    )
    return replace(
        domain,
        operators=operators,
        node_of_site=nodes,
        cell_sites=sites[domain.cell_sites],
        unmerged=(domain, sites),
    )
