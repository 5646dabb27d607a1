"""This module draws each group of a user's mesh in its own panel, inside the see-through member."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np

from covercrete_post.drawing import STYLE, panels
from covercrete_post.projection import Array, View
from covercrete_readout.colours import COLOURS
from covercrete_readout.words import shortened

_MOST_GROUPS = 24


def draw_groups(file: Path, surface: Array, groups: Sequence[tuple[str, str, Array]]) -> None:
    """Save the picture. A group is a name, a role and an array (pieces, corners, axes) in mm."""

    def in_space(pieces: Array) -> Array:
        return np.pad(pieces, ((0, 0), (0, 0), (0, 3 - pieces.shape[2])))

    with matplotlib.rc_context(STYLE):
        figure, each = panels(min(len(groups), _MOST_GROUPS), columns=3, height=3.6)
        for position, (axes, (name, role, pieces)) in enumerate(zip(each, groups, strict=False)):
            is_solid = surface.shape[2] == 3
            view = View.from_the_side(axes) if is_solid else View.flat(axes)
            view.draw_concrete(in_space(surface))
            view.shade(in_space(pieces), COLOURS[position % (len(COLOURS) - 1)], 0.45)
            axes.set_title(f"{shortened(name)}\n{shortened(role)}")
        if len(groups) > _MOST_GROUPS:
            figure.suptitle(f"The first {_MOST_GROUPS} of {len(groups)} groups")
        figure.savefig(file, dpi=150)
