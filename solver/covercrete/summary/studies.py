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
    code_cover_mm: float | None = None
    """The nominal cover that EN 1992-1-1:2004 recommends for the most severe exposure class."""
    adopted_cover_mm: float | None = None
    """The nominal cover to specify: the greater of the two, but the code's for dry faces."""
    adopted_by: str | None = None
    """What governs the adopted cover, in words."""


@record
class RequiredValue:
    bound: Literal["at most", "at least", "cheapest", "latest", "not needed"]
    """Which side of the value meets the target; or, for an age, how it was chosen."""
    value: str
    """The mean in the unit of the case, rounded to the safe side."""
    unit: str
    at_cover_mm: float | None = None
    """The least mean cover of the member for which it holds."""
    characteristic_value: float | None = None
    """For an input that scatters or a test: the value that 95 % of results must meet, in SI."""
    characteristic: str | None = None
    """The characteristic value in the unit of the case."""


@record
class DesignAnswer:
    """This is the answer of `design`."""

    find: str | None = None
    """The input that was found."""
    method: Literal["partial factors", "reliability"]
    limit_state: str
    governed_by: str | None
    """What starts most corrosion; null if too little starts to tell."""
    covers: Inline[SpecifiedCovers | None] = None
    required: Inline[RequiredValue | None] = None


@record
class ComparedFigures:
    value: Numbers
    """The value of `measure` at the worst location."""
    initiation_yr: Unbounded
    """When corrosion starts, also if that is after the duration; null after `followed_to_yr`."""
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
    is_safe: bool | None
    """Whether the closed form starts corrosion no later than the PDE, within the PDE's accuracy,
    and has no higher β; null if neither starts it, so that they were not compared."""
    life_ratio: Unbounded | None = None
    """The closed form's time to initiation over the PDE's. Above 1 it is unsafe."""
    followed_to_yr: float | None = None
    """How far the models were followed, if corrosion did not start."""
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
    limit_state: str | None = None
    """The limit state by which the rows are compared: the one that decides the case as written."""
