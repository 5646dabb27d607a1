"""This module does plane geometry on arrays of points."""

import numpy as np

from covercrete.arrays import Flags, Floats


def nearest_on_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    """Return a segment's nearest points. The arguments broadcast, with coordinates last."""
    along = end - start
    share = np.sum((points - start) * along, axis=-1) / np.sum(along * along, axis=-1)
    return start + np.clip(share, 0, 1)[..., None] * along


def segment_distance(points: Floats, start: Floats, end: Floats) -> Floats:
    return np.linalg.norm(points - nearest_on_segment(points, start, end), axis=-1)


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def signed_area(ring: Floats) -> float:
    return float(cross(ring, np.roll(ring, -1, axis=0)).sum() / 2)


def inside_ring(points: Floats, ring: Floats) -> Flags:
    start, end = ring[:, None], np.roll(ring, -1, axis=0)[:, None]
    straddles = (start[..., 1] > points[:, 1]) != (end[..., 1] > points[:, 1])
    is_left = (cross(end - start, points - start) > 0) == (end[..., 1] > start[..., 1])
    return np.sum(straddles & is_left, axis=0) % 2 == 1


def any_cross(starts: Floats, ends: Floats) -> bool:
    """Return whether any two of these segments cut each other."""
    along = (ends - starts)[:, None]
    cuts = cross(along, starts - starts[:, None]) * cross(along, ends - starts[:, None]) < -1e-24
    return bool(np.any(cuts & cuts.T))


def circle_points(centre: Floats, radius: float, count: int) -> Floats:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return centre + radius * np.c_[np.cos(angles), np.sin(angles)]


def in_first_sector(points: Floats, sectors: int) -> Floats:
    """Return the points' images in the sector above the x axis, if each sector mirrors the last."""
    width = 2 * np.pi / sectors
    angles = np.abs((np.arctan2(points[:, 1], points[:, 0]) + width) % (2 * width) - width)
    return np.linalg.norm(points, axis=1, keepdims=True) * np.c_[np.cos(angles), np.sin(angles)]
