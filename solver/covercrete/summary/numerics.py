"""These records say how an answer was computed, and give its numerical errors."""

from collections.abc import Mapping, Sequence
from typing import Literal

from covercrete.summary.records import Inline, Unbounded, record


@record
class Cycles:
    """This says how tides, cycles and weather were followed."""

    method: Literal["resolved", "averaged"]
    samples: int | None = None
    """How many stretches of cycles were followed in full."""
    followed_share: float | None = None
    """The share of the duration that was followed in full."""
    estimated_error: float | None = None
    """The relative error that averaging adds."""


@record
class Discretisation:
    ranks: int
    """The number of MPI ranks."""
    dimension: int
    nodes: int
    is_radial: bool
    mirror_planes_mm: Mapping[str, float]
    """By axis, the planes of symmetry beyond which nothing was solved."""
    steps: int
    rejected_steps: int
    linear_solves: int
    mass_balance_error: Mapping[str, float]
    """By substance: the gain less what crossed the faces, as a share of the amount."""
    undershoot_kg_m3: float | None = None
    """How far below zero the chloride fell at any node."""
    cycles: Cycles | None = None


@record
class ErrorEstimate:
    """This is the error of the mesh, the steps and the averaging, from coarser solves."""

    state: float
    """The largest relative error at the steel at a report time; without steel, at the probes."""
    aim: float
    """The error that the solver refined towards."""
    by_source: Mapping[str, float]
    """The largest error that the `mesh`, the `steps` and the `averaging` each make."""
    spacing: Mapping[str, float]
    """For the same three, the chosen spacing over the usual one at the default accuracy."""
    initiation: float | None = None
    """The relative error of the time of initiation, if that is within the duration."""


@record
class Solver:
    """This describes the run with every input at its mean."""

    engine: str
    discretisation: Inline[Discretisation | None] = None
    error_estimate: ErrorEstimate | None = None


@record
class Verification:
    """This is the numerical error that `--verify` estimates."""

    estimated_error: float
    """The largest relative error, in which that of a time counts half except under cycles."""
    observed_order: float | None
    """The order of convergence; null if there was room for only two solves."""
    errors: Mapping[str, float]
    """The relative error of each figure, by its dotted key."""
    nodes: int
    """The number of nodes of the finest solve."""
    steps: int
    averaging_error: float | None = None
    """The part of the error that averaging the cycles makes, by the solver's own estimate."""


@record
class ChaosExpansion:
    """This describes a polynomial chaos expansion."""

    inputs: Sequence[str]
    """The inputs on which the polynomials depend."""
    responses: Sequence[str]
    """The outputs of each run to which the polynomials were fitted."""
    terms: int
    held_out_runs: int
    held_out_error: float
    """The relative root-mean-square error of the responses in the held-out runs."""


@record
class Surrogate:
    """This describes what stood in for the PDE under sampling."""

    kind: Literal["none", "exact reduction", "polynomial chaos"]
    pde_solves: int | None = None
    """The number of PDE solves that this run made to build it."""
    chaos: Inline[ChaosExpansion | None] = None
    check_solves: int | None = None
    """The number of further solves that checked it against the PDE."""
    beta_error: Unbounded | None = None
    """How far its errors may move β."""
    error_estimate: ErrorEstimate | None = None
    """The error of the PDE solves themselves, measured on a few samples."""


@record
class Sampling:
    samples: int
    unsolved: int
    """The number of samples without an answer. They count as failed from the start."""
    extrapolated: int
    """The number of samples outside the range that the surrogate was built for."""
    out_of_range: Mapping[str, int]
    """By input, the samples that were set to the nearest physical limit."""
