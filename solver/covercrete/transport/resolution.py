"""This module sets cell sizes and step tolerances, from the spacing and each process's depth."""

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
GROWTH = 0.055  # the rise of the cell size per unit of depth
_TOLERANCE = 1.5e-3  # the error allowed in one step
_REACH = 4.0  # cells grow fast beyond this many diffusion lengths
_BEYOND_DEEPEST = 1.8  # or beyond this multiple of the deepest point that is read
_SHORTEST_LENGTH = 2e-4  # in metres; the least depth that the mesh and the steps focus on
# By dimension, these multiply the cells in the boundary layer of a wetted face, below it, and at a
# front. The layer leaves an error of 1 to 2 % anyway, and the whole is to stay within 3 % in 2D and
# 5 % in 3D.
_UNDER_WETTING = {2: (1.1, 2.2, 4.0), 3: (1.2, 3.0, 4.0)}


@dataclass(frozen=True)
class Spacing:
    """A spacing scales the cells and steps that give the standard accuracy in hard cases."""

    cells: float
    steps: float
    halvings: int = 0  # every cell is then cut in two this many times
    samples: float = 1.0  # it scales the gaps between the sampled cycles
    decisive_time: float = 0.0  # the state counts then, as at a report time

    @classmethod
    def for_accuracy(cls, accuracy: float) -> Self:
        """Return the spacing for an accuracy, given that both errors are of second order."""
        ratio = float(np.sqrt(accuracy / STANDARD_ACCURACY))
        return cls(ratio, ratio, samples=ratio)

    def scaled(self, cells: float = 1.0, steps: float = 1.0, samples: float = 1.0) -> Self:
        return replace(
            self, cells=cells * self.cells, steps=steps * self.steps, samples=samples * self.samples
        )

    def halved(self, times: int) -> Self:
        steps, samples = self.steps / 2**times, self.samples / 2**times
        return replace(self, steps=steps, samples=samples, halvings=self.halvings + times)


@dataclass(frozen=True)
class Resolution:
    """This says how fine the mesh and the steps of one solve are."""

    grading: Grading
    tolerance: float  # the error allowed in one step, before a process changes it
    needs: dict[str, Needs]  # by process
    deepest: float  # nothing is read below this depth
    spacing: Spacing


def _first_and_last_times(case: Case) -> Floats:
    """Return the least time that an exposure acts before it ends or is read, and the duration."""
    timing = case.timing
    ends = np.unique([*timing.report_times, *(e.end for e in case.exposure)])
    acted = [ends[ends > e.start].min(initial=np.inf) - e.start for e in case.exposure]
    return np.array([min(acted), timing.duration])


def resolution_for(
    batch: Batch, shape: Shape, spacing: Spacing, depths: Floats, deepest: float
) -> Resolution:
    """Return the resolution that meets the needs of all the processes.

    `depths` are those of the probes and the steel; nothing is read below `deepest`.
    """
    case = batch.case
    times = _first_and_last_times(batch.case)
    needs = {}
    offset = float(max(np.mean(batch(exposure.convection_depth)) for exposure in case.exposure))
    shallowest = float(np.min(depths[depths > offset] - offset, initial=np.inf))
    tolerance = _TOLERANCE * spacing.steps**3  # the error of one step goes as its cube
    processes = {process.name: process.numerics() for process in processes_in(case)}
    has_slow_process = not all(numerics.drives_others for numerics in processes.values())
    for name, numerics in processes.items():
        each = [numerics.lengths(batch, material, times) for material in case.all_materials]
        early = min(float(np.median(lengths[:, 0])) for lengths in each)
        late = max(float(lengths[:, 1].max()) for lengths in each)
        typical = min(early, shape.thickness() / 4)
        focus = max(min(max(shallowest / 2, typical / 20), typical), _SHORTEST_LENGTH)
        is_a_driver = numerics.drives_others and has_slow_process
        usual = Needs(
            early=early,
            late=late,
            shallowest=shallowest,
            fineness=spacing.cells,
            step_fineness=spacing.steps,
            is_a_driver=is_a_driver,
            focus=focus,
            tolerance=tolerance,
            finest=focus,
        )
        needs[name] = numerics.refine(batch, usual)
    thinnest = min(needs.values(), key=lambda own: own.boundary_layer_cell)
    has_boundary_layer = np.isfinite(thinnest.boundary_layer_cell) and not shape.is_chain
    in_the_layer, below_the_layer, at_a_front = (
        _UNDER_WETTING[shape.dimension] if has_boundary_layer else [1.0] * 3
    )
    growth = GROWTH * spacing.cells * below_the_layer
    grading = Grading(
        first=growth * min(own.finest for own in needs.values()),
        growth=growth,
        reach=min(_REACH * max(own.late for own in needs.values()), _BEYOND_DEEPEST * deepest),
        front_size=at_a_front * min(own.front_size for own in needs.values()),
        front_depth=max(own.front_depth for own in needs.values()),
        boundary_layer_cell=in_the_layer * thinnest.boundary_layer_cell,
        boundary_layer_growth=in_the_layer * thinnest.boundary_layer_growth,
        offset=offset if len(needs) == 1 and not case.has_stages else 0.0,
        splits=spacing.halvings,
    )
    return Resolution(grading, tolerance, needs, deepest, spacing)
