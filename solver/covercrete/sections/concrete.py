"""This module defines `[concrete]` and `[reinforcement]`."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from covercrete.arrays import Floats
from covercrete.sections.exposure import Names
from covercrete.values import units
from covercrete.values.forms import PROPER_FRACTION, Derived, Random, Range, Value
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

_LEAST_REFERENCE = 1e-3  # metres


def deviated(drawn: Floats, deviation: Floats) -> Floats:
    return np.maximum(drawn + deviation, 0.0)


class Concrete(Section):
    """The properties of the concrete mix."""

    porosity: Annotated[Value, Quantity(units.NUMBER, PROPER_FRACTION)] | None = None
    """Water content by volume: when saturated with `[moisture]`, at all times without."""
    binder_content: Density | None = None
    """Binder per volume of concrete, for %binder and to estimate the CO₂ capacity."""
    density: Density = DEFAULT_DENSITY
    """Density of the concrete, for %concrete and the heat capacity."""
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
    """Diameter of each bar."""
    spacing: Length | None = None
    """The largest distance between centres; if left out, one bar lies in the middle of each
    side."""
    cover: Depth | None = None
    """Cover to the bars, if they do not touch the stirrups."""


class Stirrups(Section):
    """Stirrups round the bars, at `reinforcement.cover`. They do not disturb the flow."""

    diameter: Length
    """Diameter of the stirrups. The bars lie this much deeper."""
    spacing: Length | None = None
    """The largest distance between centres along z, in a box."""


class Reinforcement(Section):
    """Where the steel lies, and when it starts to corrode. Its worst point governs."""

    cover: Depth | None = None
    """Distance from the faces to the outermost steel."""
    face_covers: dict[str, Depth] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The covers of single faces, by name; `cover` is for the faces that it leaves out."""
    cover_deviation: Annotated[Value, Quantity(units.LENGTH, Range(-0.3, 0.3))] | None = None
    """A change of the cover to every exposed face. It gives a scatter to steel that is part of a
    mesh or placed by `geometry.bars`."""
    independent_covers: Switch = False
    """Give each face of a rectangle or a box its own random cover, with the same distribution."""
    groups: Names | None = None
    """The groups of a mesh that are steel, in place of `cover`: cells, facets, lines or points."""
    faces: Names | None = None
    """Another name for `groups`."""
    bars: Bars | None = None
    """Places single bars. Without it the steel is everywhere at its cover, and no obstacle."""
    stirrups: Stirrups | None = None
    """Adds stirrups round the bars."""
    critical_chloride: Content | None = None
    """Total chloride at which corrosion starts."""
    critical_free_chloride: Concentration | None = None
    """Chloride in the pore water at which corrosion starts, in place of `critical_chloride`."""
    critical_ph: Annotated[Value, Quantity(units.NUMBER, Range(8.4, 12.4))] | None = None
    """Judge carbonation by the pH at the steel, in place of the depth of the front."""
    criterion: Literal["chloride", "carbonation", "either", "combined"] | None = None
    """What starts corrosion. With both processes the default is "combined": the chloride
    threshold falls with the portlandite left. "either" keeps the two apart."""

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.groups or self.faces or ()))

    @property
    def has_a_cover(self) -> bool:
        """Tell whether covers place the steel, and not the geometry."""
        return self.cover is not None or bool(self.face_covers)

    @property
    def cover_values(self) -> tuple[Value | None, ...]:
        """Return all the values that decide how deep the steel lies."""
        return (self.cover, *self.face_covers.values(), self.cover_deviation)

    def as_built(self, drawn: Value) -> Value:
        """Return a cover with the deviation added."""
        if self.cover_deviation is None:
            return drawn
        return Derived(deviated, (drawn, self.cover_deviation), "the cover and its deviation")

    def cover_of(self, face: str) -> Value | None:
        drawn = self.face_covers.get(face, self.cover)
        return None if drawn is None else self.as_built(drawn)

    @property
    def reference_cover(self) -> Value | None:
        """Return the depth at which the steel lies on every line from the surface.

        Where faces have their own covers it is a fixed one, and each line is stretched to suit.
        """
        if not self.face_covers:
            return None if self.cover is None else self.as_built(self.cover)
        drawn = (own for own in (self.cover, *self.face_covers.values()) if own is not None)
        means = (own.distribution.mean if isinstance(own, Random) else own for own in drawn)
        return max(min(own for own in means if isinstance(own, float)), _LEAST_REFERENCE)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one("cover", "faces", "groups")
        self.at_most_one("face_covers", "faces", "groups")
        if self.face_covers and self.bars and self.bars.cover is not None:
            raise ValueError('"bars.cover" is for all faces alike; remove it, or "face_covers"')
        self.at_most_one("bars", "faces", "groups")
        if self.stirrups or (self.bars and self.bars.cover is not None):
            self.require("for steel in two layers", "bars", "stirrups")
        self.at_most_one("critical_chloride", "critical_free_chloride")
        return self


class PlacedSteel(Reinforcement):
    """This is the reinforcement with derived values, which no case file states."""

    derived_fields: ClassVar[tuple[str, ...]] = ("drawn_cover",)
    drawn_cover: float | None = None  # the cover at which bars are counted, if not the mean

    @classmethod
    def of(cls, steel: Reinforcement, **changes: Any) -> "PlacedSteel":
        return cls.model_construct(steel.model_fields_set | {*changes}, **dict(steel) | changes)
