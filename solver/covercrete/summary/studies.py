"""These records hold the answers of `design`, `compare` and `[sweep]`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from covercrete.summary.records import Inline, Numbers, Unbounded, record


@record
class SpecifiedCovers:
    mean_cover_mm: float
    minimum_cover_mm: float
    allowance_mm: float
    """The allowance for deviation: the mean less the minimum."""
    nominal_cover_mm: float
    """The mean, rounded up for a drawing."""


@record
class CoverDesign:
    """This is the answer of `design`."""

    method: Literal["partial factors", "reliability"]
    limit_state: str
    governed_by: str | None
    """What starts most corrosion; null if too little starts to tell."""
    covers: Inline[SpecifiedCovers]


@record
class ComparedFigures:
    value: Numbers
    """The value of `measure` at the worst location."""
    initiation_yr: Unbounded
    beta: Numbers | None = None
    service_life_yr: Unbounded | None = None


@record
class FormulaError:
    """Each error is the closed form less the PDE."""

    value_percent: Numbers
    initiation_percent: Unbounded
    beta: Numbers | None = None


@record
class AddedEffect:
    """This is the PDE's answer with one effect and all those before it."""

    effect: str
    figures: Inline[ComparedFigures]
    change: ComparedFigures
    """The change from the answer without this effect."""


@record
class Comparison:
    """This is the answer of `compare`."""

    closed_form: str
    measure: str
    """The key under `steel` that is compared."""
    formula: ComparedFigures
    pde: ComparedFigures
    error: FormulaError
    is_safe: bool
    """Whether the closed form errs on the safe side, or within the PDE's accuracy."""
    effects: Sequence[AddedEffect] | None = None


@record
class InputRange:
    """This is the effect of one input, found in the slab under the worst steel."""

    values: Sequence[str]
    """The two ends of its plausible range."""
    initiation_yr: Numbers
    """The time of initiation at each end; null if that is after the duration."""


@record
class SemiEmpiricalFit:
    """These are Leonovich's coefficients, fitted to the PDE."""

    partial_depth_mm: float
    slope_per_cm: float
    rms_error_kg_m3: float


Cell = float | str | bool | None


@record
class Sweep:
    keys: Sequence[str]
    """The columns that name an alternative."""
    rows: Sequence[Mapping[str, Cell]]
    """The rows of sweep.csv."""
