"""This module declares what a process gives the solver, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from covercrete.arrays import Floats, Integers
from covercrete.kernel import layout
from covercrete.kernel.groups import Groups
from covercrete.kernel.layout import ProcessWork
from covercrete.processes.inputs import Inputs, Material
from covercrete.sections.exposure import Exposure
from covercrete.sections.member import Crack
from covercrete.simd.tables import Table2
from covercrete.values.histories import Signal
from covercrete.values.timeline import Timeline
from covercrete.values.user_laws import AnyLaw


@dataclass(frozen=True)
class Placement:
    """A placement is a material, with the time at which it was placed."""

    material: Material
    time: float = 0.0


class CrackedLinks(NamedTuple):
    """A crack runs along these links. A weight is area over length, for a unit of its width."""

    crack: Crack
    links: Integers
    weights: Floats


class Setup(Protocol):
    """This is the solve that a process packs its tables for."""

    @property
    def batch(self) -> Inputs: ...

    @property
    def groups(self) -> Groups[Inputs]: ...

    placements: list[Placement]  # the rows of every table of materials
    materials: Table2[layout.Material]  # the kernel's own, which a process may know better
    stops: Floats  # rising times that the steps land on; the last is the end
    site_count: int
    link_count: int
    contact_count: int
    cracks: list[CrackedLinks]
    exposure_distances: Floats  # (exposures, sites)

    def signal(self, exposure: Exposure, condition: Signal | Timeline | None) -> int:
        """Have the kernel follow a condition, and give its position in `work.signals`."""

    def coating_signal(self, exposure: Exposure, against: str) -> int:
        """Give the signal of the share of a substance that the exposure's coating lets through."""

    def law(self, law: AnyLaw | None, own_field: str | None = None) -> int:
        """Give a user's law its position in `work.laws`.

        With `own_field` it is for `apply_law`, which is handed that field. Otherwise it is for
        `law_factor`.
        """

    def iterate_with(self, field: str) -> None:
        """Solve this process and the one that provides a field in turn, until they agree."""


@dataclass(frozen=True)
class Needs:
    """This is the resolution that one process needs. It gets the usual one, and may change it."""

    early: float  # the depth that it reaches by the first report time, in typical samples
    late: float  # the depth that it reaches by the end, in the fastest sample
    shallowest: float  # the least depth of the steel and the probes
    fineness: float  # the factor on the cells; 1 at the standard accuracy
    step_fineness: float  # the same factor on the steps
    is_a_driver: bool  # it matters only for what it does to a slower process
    focus: float  # the least depth at which errors count in full
    tolerance: float  # the error allowed in one step, as a share of its scale
    finest: float  # the depth that the first cell is a small part of
    boundary_layer_cell: float = np.inf  # the size of the first cell in a boundary layer
    boundary_layer_growth: float = 0.0  # the rise of the cell size there, per unit of depth
    front_size: float = np.inf  # these two are as in `Grading`
    front_depth: float = 0.0
    boundary_layer_depth: float = np.inf  # these two are as in `ProcessState`
    boundary_layer_weight: float = 0.0
    first_share: float = 1e-2  # the first step, over the time to the first stop
    longest_share: float = 1e30  # the longest step, over the time so far


@dataclass(frozen=True)
class Observed:
    """This is a variable that can be read at points."""

    column: np.ndarray  # a field of a table, by site
    shown: Callable[[Floats], Floats] = np.asarray  # converts it to what the results show


@dataclass(frozen=True)
class Numerics:
    """This is all that the solver needs of a process."""

    work: type[ProcessWork]
    code: Callable[[Any, int], int]  # from `newton.process_code`
    # It is given the `Setup`, and then the `ProcessState` of each unknown to set its choices in. It
    # returns its own tables by their names in `work`. A process that lists another's table under
    # the same name shares it.
    pack: Callable[..., Mapping[str, Any]]
    observed: Callable[[Any, Inputs], Mapping[str, Observed]]
    # It gives the depth that the process reaches by each of two times, as (samples or 1, 2).
    lengths: Callable[[Inputs, Material, Floats], Floats]
    refine: Callable[[Inputs, Needs], Needs] = field(default=lambda batch, needs: needs)
    # It gives any state beside the unknown that remembers the cycles, and so differs under means.
    memory: Callable[[Any], Floats] = field(default=lambda work: np.zeros(0))
    drives_others: bool = False  # it is fast, and soon forgets its errors
    is_diffusion: bool = False  # by itself, its equations are symmetric and may be solved roughly
