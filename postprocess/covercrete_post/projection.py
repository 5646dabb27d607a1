"""This module draws a member see-through, by parallel projection. It needs no graphics driver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from covercrete_post.axis_units import label_coordinates

Array = NDArray[np.float64]
_AZIMUTH, _ELEVATION = np.radians(52), np.radians(20)
_SHARP_FOLD_COSINE = np.cos(np.radians(35))  # facets that fold more meet at an edge of the member
_CONCRETE, _EDGE = "#7d8794", "#6b7280"
_PARTS_OF_A_SEGMENT = 3


@dataclass(frozen=True)
class View:
    """A view draws points, segments or polygons, as arrays (pieces, corners, 3) with z up."""

    axes: Axes
    frame: Array  # its rows point right, up and at the viewer

    @classmethod
    def flat(cls, axes: Axes) -> "View":
        label_coordinates(axes)
        axes.set(aspect="equal")
        axes.grid(False)
        return cls(axes, np.eye(3))

    @classmethod
    def from_the_side(cls, axes: Axes, side: Array | None = None) -> "View":
        """Return a view from the quadrant of x and y that `side` points into."""
        signs = np.array([1, -1]) if side is None else np.where(side[:2] > 0, 1, -1)
        x, y = signs * [np.cos(_AZIMUTH), np.sin(_AZIMUTH)]
        right = np.array([-y, x, 0])
        towards = np.array([x * np.cos(_ELEVATION), y * np.cos(_ELEVATION), np.sin(_ELEVATION)])
        axes.set(aspect="equal")
        axes.set_axis_off()
        view = cls(axes, np.array([right, np.cross(towards, right), towards]))
        view._draw_directions()
        return view

    def _draw_directions(self) -> None:
        for name, way in zip("xyz", self.frame[:2].T, strict=True):
            arrow = {"arrowstyle": "<-", "color": _EDGE, "shrinkA": 0, "shrinkB": 0}
            style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
            style |= {"ha": "center", "va": "center", "color": _EDGE, "fontsize": 8}
            self.axes.annotate(name, (0.1, 0.02), 24 * way, arrowprops=arrow, **style)

    def project(self, points: Array) -> Array:
        return points @ self.frame[:2].T

    def draw_concrete(self, surface: Array) -> None:
        """Draw the outline of the concrete, from segments in 2D and from triangles in 3D."""
        if surface.shape[1] == 3:
            self.shade(surface, _CONCRETE, 0.09)
            surface = self._edges(surface)
        self.axes.add_collection(LineCollection(list(self.project(surface)), colors=_EDGE, lw=0.7))
        self.axes.autoscale_view()

    def _edges(self, triangles: Array) -> Array:
        """Return the edges that lie at folds, or where a curved face turns away from the viewer."""
        turned = np.concatenate([np.roll(triangles, k, axis=1) for k in range(3)])
        middles = turned[:, :2].mean(axis=1).round(4) + 0.0
        _, first, same, counts = np.unique(
            middles, return_index=True, return_inverse=True, return_counts=True, axis=0
        )
        other = np.zeros(len(first), dtype=int)
        other[same.ravel()] = np.arange(len(turned))
        start = turned[first, 0]
        along = turned[first, 1] - start
        one, two = (np.cross(along, turned[rows, 2] - start) for rows in (first, other))
        sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(two, axis=1)
        is_fold = -np.sum(one * two, axis=1) < _SHARP_FOLD_COSINE * sizes
        turns_away = (one @ self.frame[2]) * (two @ self.frame[2]) > 0
        return turned[first[(counts != 2) | is_fold | turns_away], :2]

    def shade(self, pieces: Array, colour: str, opacity: float) -> None:
        flat = self.project(pieces)
        if pieces.shape[1] == 1:
            self.axes.scatter(flat[:, 0, 0], flat[:, 0, 1], color=colour, s=8)
        elif pieces.shape[1] == 2:
            self.axes.add_collection(LineCollection(list(flat), colors=colour, rasterized=True))
        else:
            style: dict[str, Any] = {
                "alpha": opacity,
                "lw": 0,
                "antialiased": False,
                "rasterized": True,
            }
            self.axes.add_collection(PolyCollection(list(flat), facecolors=colour, **style))

    def paint(
        self,
        points: Array,
        cells: NDArray[np.intp],
        values: Array,
        norm: Normalize,
        colours: Colormap,
    ) -> None:
        """Draw points, segments or triangles, coloured by the values at their corners."""
        cells = cells[np.argsort((points @ self.frame[2])[cells].mean(axis=1), kind="stable")]
        flat = self.project(points)
        style: dict[str, Any] = {"cmap": colours, "norm": norm, "rasterized": True}
        if cells.shape[1] == 1:
            self.axes.scatter(
                flat[cells[:, 0], 0], flat[cells[:, 0], 1], c=values[cells[:, 0]], s=12, **style
            )
        elif cells.shape[1] == 3:
            self.axes.tripcolor(
                Triangulation(flat[:, 0], flat[:, 1], cells), values, shading="gouraud", **style
            )
        else:
            starts, stops = np.c_[flat, values][cells.T]
            ends = np.linspace(starts, stops, _PARTS_OF_A_SEGMENT + 1, axis=1)
            parts = np.stack([ends[:, :-1], ends[:, 1:]], axis=2).reshape(-1, 2, 3)
            width = 2.2 if self.frame[2, 2] == 1 else 1.3
            lines = LineCollection(list(parts[..., :2]), lw=width, capstyle="round", **style)
            lines.set_array(parts[..., 2].mean(axis=1))
            self.axes.add_collection(lines)
