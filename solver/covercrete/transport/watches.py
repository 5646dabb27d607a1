"""A watch is what a solve records: a weighted sum of site values, at a point or along a line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.case.batch import Batch
from covercrete.geometry.assembly.domain import Domain
from covercrete.geometry.shapes.shape import Lines
from covercrete.kernel import march_layout
from covercrete.kernel.groups import Groups
from covercrete.kernel.march_layout import Curvature, Term
from covercrete.processes.numerics import Observed
from covercrete.simd.tables import Table

# These set the number of quadrature points on each line.
_POINTS_ON_A_LINE = 4000
_FEWEST_POINTS = 300
_POINTS_IN_ALL = 400_000


@dataclass(frozen=True)
class Watch:
    """This watches one variable at some places. Both arrays are (samples or 1, places, terms)."""

    variable: str
    sites: Integers
    weights: Floats
    keeps_peak: bool = False
    is_a_sum: bool = False  # whether it sums over any sites, rather than the two ends of a cell


def at_points(domain: Domain, points: Floats) -> tuple[Integers, Floats]:
    """Return the sites and weights that interpolate at points.

    The points have the shape (samples or 1, places, dimension).
    """
    stencil = domain.stencil(points.reshape(-1, points.shape[-1]))
    shape = (*points.shape[:2], stencil.sites.shape[1])
    return stencil.sites.reshape(shape), stencil.weights.reshape(shape)


def along_lines(domain: Domain, lines: Lines, variable: str) -> Watch:
    """Return the watch of a variable's integral over the depth of each line."""
    count = np.clip(_POINTS_IN_ALL // len(lines.labels), _FEWEST_POINTS, _POINTS_ON_A_LINE)
    ends = np.r_[0, np.geomspace(1e-4, 1, count)][:, None] * lines.lengths
    sites, weights = at_points(domain, lines.at((ends[1:] + ends[:-1]) / 2))
    weights = weights * np.diff(ends, axis=0)[..., None]
    totals = [
        np.bincount(sites[:, k].ravel(), weights[:, k].ravel()) for k in range(sites.shape[1])
    ]
    width = max(1, *(int(np.count_nonzero(total)) for total in totals))
    sites = np.zeros((1, len(totals), width), dtype=int)
    weights = np.zeros((1, len(totals), width))
    for line, total in enumerate(totals):
        used = np.flatnonzero(total)
        sites[0, line, : len(used)] = used
        weights[0, line, : len(used)] = total[used]
    return Watch(variable, sites, weights, is_a_sum=True)


def pack_watches(
    groups: Groups[Batch], domain: Domain, wanted: list[Watch], observed: Mapping[str, Observed]
) -> dict[str, Any]:
    watches = groups.table(march_layout.Watch, sum(watch.sites.shape[1] for watch in wanted))
    terms = groups.by_group(Term, sum(watch.sites[0].size for watch in wanted))
    first_watch = first_term = 0
    for watch in wanted:
        samples, places, width = watch.sites.shape
        column = observed[watch.variable].column
        own = watches[first_watch : first_watch + places]
        own.address = column.ctypes.data
        own.stride = column.strides[0]
        own.keeps_peak = watch.keeps_peak
        own.is_curved = domain.operators.is_chain and not watch.is_a_sum
        own.first_term = first_term + width * np.arange(places)
        own.last_term = own.first_term + width
        own_terms = terms[:, first_term : first_term + places * width]
        own_terms.site = groups.spread(watch.sites.reshape(samples, -1))
        own_terms.weight = groups.spread(watch.weights.reshape(samples, -1))
        first_watch, first_term = first_watch + places, first_term + places * width
    return {"watches": watches, "terms": terms, "curvatures": _curvatures(groups, domain)}


def _curvatures(groups: Groups[Batch], domain: Domain) -> Table[Curvature]:
    """Return the weights of the parabolas in each cell of a chain, by the cell's first site.

    A parabola does not cross the end of a material.
    """
    operators = domain.operators
    cells = groups.table(Curvature, len(operators.tails) if operators.is_chain else 0)
    if operators.is_chain:
        lengths = np.diff(domain.site_points[:, 0])
        for side, beside in enumerate((np.r_[0, lengths[:-1]], np.r_[lengths[1:], 0])):
            is_known = lengths * beside > 0
            own, other = lengths[is_known], beside[is_known]
            cells.all.own[is_known, side] = own / (own + other)
            cells.all.beside[is_known, side] = own**2 / (other * (own + other))
    return cells


def crust_watch(domain: Domain) -> Watch:
    """Return the watch of the chloride per area on each exposure's faces."""
    areas = domain.total(np.array([surface.areas.sum() for surface in domain.operators.surfaces]))
    return Watch(
        "crust", np.arange(len(areas))[None, :, None], 1 / areas[None, :, None], is_a_sum=True
    )
