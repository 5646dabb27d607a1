"""Cell sizes and step tolerances, from how fine they are to be and how deep each process gets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.meshing.grading import Grading
from covercrete.geometry.shapes.shape import Shape
from covercrete.processes.numerics import Needs
from covercrete.processes.registry import processes_in

# These hold at the standard accuracy, and were set against exact solutions.
STANDARD_ACCURACY = 0.005
GROWTH = 0.055
_TOLERANCE = 1.5e-3
_REACH = 4.0  # diffusion lengths
_BEYOND_DEEPEST = 1.8
_SHORTEST_LENGTH = 2e-4
# By dimension, factors on the cells in the skin of a wetted face, below it, and at a front. The
# skin leaves an error of 1 to 2 % anyway, and the whole is to stay within 3 % in 2D and 5 % in 3D.
_UNDER_WETTING = {2: (1.1, 2.2, 4.0), 3: (1.2, 3.0, 4.0)}


@dataclass(frozen=True)
class Spacing:
    """Of the cells and of the steps, over those that give the standard accuracy in hard cases."""

    cells: float
    steps: float
    halvings: int = 0  # every cell is then cut in two this many times

    @classmethod
    def for_accuracy(cls, accuracy: float) -> Self:
        """Both errors are second order."""
        ratio = float(np.sqrt(accuracy / STANDARD_ACCURACY))
        return cls(ratio, ratio)

    def halved(self, times: int) -> Self:
        return replace(self, steps=self.steps / 2**times, halvings=self.halvings + times)


@dataclass(frozen=True)
class Resolution:
    grading: Grading
    tolerance: float  # of one step, before a process changes it
    needs: dict[str, Needs]  # by process
    deepest: float  # nothing is read below it


def _first_and_last_times(case: Case) -> Floats:
    """The first is the shortest time for which an exposure has acted when it ends or is read."""
    timing = case.timing
    ends = np.unique([*timing.report_times, *(e.end for e in case.exposure)])
    acted = [ends[ends > e.start].min(initial=np.inf) - e.start for e in case.exposure]
    return np.array([min(acted), timing.duration])


def resolution_for(
    batch: Batch, shape: Shape, spacing: Spacing, depths: Floats, deepest: float
) -> Resolution:
    """`depths` are those of the probes and the steel; nothing is read below `deepest`."""
    case, times, needs = batch.case, _first_and_last_times(batch.case), {}
    offset = float(max(np.mean(batch(exposure.convection_depth)) for exposure in case.exposure))
    shallowest = float(np.min(depths[depths > offset] - offset, initial=np.inf))
    tolerance = _TOLERANCE * spacing.steps**3  # the error of one step goes as its cube
    processes = {process.name: process.numerics() for process in processes_in(case)}
    has_a_slow_one = not all(numerics.drives_others for numerics in processes.values())
    for name, numerics in processes.items():
        each = [numerics.lengths(batch, material, times) for material in case.all_materials]
        early = min(float(np.median(lengths[:, 0])) for lengths in each)
        late = max(float(lengths[:, 1].max()) for lengths in each)
        typical = min(early, shape.thickness() / 4)
        focus = max(min(max(shallowest / 2, typical / 20), typical), _SHORTEST_LENGTH)
        is_a_driver = numerics.drives_others and has_a_slow_one
        usual = Needs(
            early,
            late,
            shallowest,
            spacing.cells,
            spacing.steps,
            is_a_driver,
            focus,
            tolerance,
            focus,
        )
        needs[name] = numerics.refine(batch, usual)
    skinned = min(needs.values(), key=lambda own: own.skin)
    has_a_skin = np.isfinite(skinned.skin) and not shape.is_chain
    in_the_skin, below_it, at_a_front = _UNDER_WETTING[shape.dimension] if has_a_skin else [1.0] * 3
    growth = GROWTH * spacing.cells * below_it
    grading = Grading(
        first=growth * min(own.finest for own in needs.values()),
        growth=growth,
        reach=min(_REACH * max(own.late for own in needs.values()), _BEYOND_DEEPEST * deepest),
        front_size=at_a_front * min(own.front_size for own in needs.values()),
        front_depth=max(own.front_depth for own in needs.values()),
        skin=in_the_skin * skinned.skin,
        skin_growth=in_the_skin * skinned.skin_growth,
        offset=offset * (len(needs) == 1 and not case.has_stages),
        splits=spacing.halvings,
    )
    return Resolution(grading, tolerance, needs, deepest)
