"""`[concrete]` and `[reinforcement]`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from covercrete.sections.exposure import Names
from covercrete.values import units
from covercrete.values.forms import PROPER_FRACTION, Range, Value
from covercrete.values.quantity import (
    Concentration,
    Content,
    Density,
    Depth,
    Length,
    Quantity,
    Stress,
)
from covercrete.values.section import DEFAULT_DENSITY, Section, Switch


class Concrete(Section):
    """The mix."""

    porosity: Annotated[Value, Quantity(units.NUMBER, PROPER_FRACTION)] | None = None
    """Water content by volume: when saturated with `[moisture]`, at all times without."""
    binder_content: Density | None = None
    """Needed for %binder, and for the CO₂ capacity when that is not given."""
    density: Density = DEFAULT_DENSITY
    """Used for %concrete and for the heat capacity."""
    strength: Stress | None = None
    """Compressive strength, for `[beam]` and Val's parameter set."""
    water_cement: Annotated[Value, Quantity(units.NUMBER, Range(0.2, 0.95))] | None = None
    """Water to cement ratio by mass, for the properties that are estimated from it."""

    def defaults_in_use(self) -> tuple[str, ...]:
        return ("density",)


class Bars(Section):
    """Bars at the corners and along the exposed sides: impermeable holes in a 2D section, and lines
    along z in a box."""

    diameter: Length
    """Of each bar."""
    spacing: Length | None = None
    """The most between centres; without it, one bar lies in the middle of each side."""
    cover: Depth | None = None
    """Their own cover, if they do not touch the stirrups."""


class Stirrups(Section):
    """Stirrups round the bars, at `reinforcement.cover`. They do not disturb the flow."""

    diameter: Length
    """The bars lie this much deeper."""
    spacing: Length | None = None
    """The most between centres along z, in a box."""


class Reinforcement(Section):
    """Where the steel lies, and when it starts to corrode. Its worst point governs."""

    cover: Depth | None = None
    """Distance from the faces to the outermost steel."""
    independent_covers: Switch = False
    """Each face of a rectangle or a box has its own random cover, with the same distribution."""
    groups: Names | None = None
    """The groups of a mesh that are steel, in place of `cover`: cells, facets, lines or points."""
    faces: Names | None = None
    """The earlier name of `groups`."""
    bars: Bars | None = None
    """Places single bars. Without it the steel is everywhere at its cover, and no obstacle."""
    stirrups: Stirrups | None = None
    """Adds stirrups round the bars."""
    critical_chloride: Content | None = None
    """Total chloride at which corrosion starts."""
    critical_free_chloride: Concentration | None = None
    """The same threshold as chloride in the pore water."""
    critical_ph: Annotated[Value, Quantity(units.NUMBER, Range(8.4, 12.4))] | None = None
    """Judge carbonation by the pH at the steel, in place of the depth of the front."""
    criterion: Literal["chloride", "carbonation", "either", "combined"] | None = None
    """What starts corrosion. With both processes the default is "combined": the chloride
    threshold falls with the portlandite left. "either" keeps the two apart."""

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.groups or self.faces or ()))

    @property
    def covers_by_face(self) -> dict[str, Value]:
        """Empty unless each face has its own."""
        return {}

    @property
    def scattered_cover(self) -> Value | None:
        """The cover of any one face, with its distribution."""
        return next(iter(self.covers_by_face.values()), self.cover)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one("cover", "faces", "groups")
        self.at_most_one("bars", "faces", "groups")
        if self.stirrups or (self.bars and self.bars.cover is not None):
            self.require("for steel in two layers", "bars", "stirrups")
        self.at_most_one("critical_chloride", "critical_free_chloride")
        return self


class PlacedSteel(Reinforcement):
    """With what is derived from the keys. No case file states these."""

    derived_fields: ClassVar[tuple[str, ...]] = ("face_covers", "drawn_cover")
    face_covers: dict[str, Depth] = {}  # noqa: RUF012 (pydantic copies defaults)
    drawn_cover: float | None = None  # at which the bars are counted, if not the mean

    @classmethod
    def of(cls, steel: Reinforcement, **changes: Any) -> "PlacedSteel":
        return cls.model_construct(steel.model_fields_set | {*changes}, **dict(steel) | changes)

    @property
    def covers_by_face(self) -> dict[str, Value]:
        return self.face_covers
