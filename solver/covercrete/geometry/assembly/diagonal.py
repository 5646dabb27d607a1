"""This module halves the work for a square section that is symmetric about its diagonal."""

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.geometry.assembly.domain import Domain
from covercrete.geometry.assembly.merging import merged


def _images(domain: Domain) -> Integers | None:
    """Return each site's mirror image when x and y change places, or None if one has none."""
    points = np.round(domain.mesh.points[domain.node_of_site], 9)
    regions = domain.operators.region_of_site
    swapped = points[:, [1, 0, *range(2, points.shape[1])]]
    own, other = (np.lexsort((regions, *each.T)) for each in (points, swapped))
    if not (
        np.array_equal(points[own], swapped[other]) and np.array_equal(regions[own], regions[other])
    ):
        return None
    images = np.empty(len(own), dtype=int)
    images[other] = own
    return images


def _is_alike(first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, rtol=1e-6, atol=0.0))


def _is_symmetric(domain: Domain, images: Integers) -> bool:
    operators, count = domain.operators, len(images)
    by_site = [operators.volumes, *(domain.exposure_distances + 1e-3)]
    by_site += [np.bincount(each.sites, each.areas, count) for each in operators.surfaces]
    tails = operators.tails.astype(np.int64)
    heads = operators.heads.astype(np.int64)
    own, other = (
        np.minimum(*ends) * count + np.maximum(*ends)
        for ends in ((tails, heads), (images[tails], images[heads]))
    )
    first, second = np.argsort(own), np.argsort(other)
    return (
        all(_is_alike(values, values[images]) for values in by_site)
        and np.array_equal(own[first], other[second])
        and _is_alike(operators.weights[first], operators.weights[second])
    )


def folded(domain: Domain) -> Domain:
    """Merge each site with its mirror image, if the equations cannot tell them apart."""
    operators, shape = domain.operators, domain.shape
    if operators.is_chain or domain.is_shared or operators.cracks:
        return domain
    images = None if shape.tides(0) or shape.tides(1) else _images(domain)
    if images is None or not _is_symmetric(domain, images):
        return domain
    nodes, points = domain.node_of_site, domain.mesh.points
    leaders = np.arange(len(points))
    leaders[nodes] = np.where(points[nodes, 0] > points[nodes, 1], nodes, nodes[images])
    return merged(domain, leaders, operators.weights)
