"""This module defines layers, cracks and repairs, and the features of other materials."""

from typing import Literal, Self

from pydantic import model_validator

from covercrete.laws import cracks
from covercrete.sections.exposure import Names
from covercrete.values import effects
from covercrete.values.features import Feature, has, need, table_keys
from covercrete.values.quantity import Coordinate, Diffusivity, Duration, Length
from covercrete.values.section import Section


class Layer(Section):
    """An outer layer of another material. List a face's layers from the outside in."""

    material: str
    """A name under `[materials]`."""
    thickness: Length
    """Thickness of the layer, which counts in the member's size and in the cover."""
    faces: Names | None = None
    """The faces with this layer; all exposed faces if left out."""


class Crack(Section):
    """A straight crack at right angles to a face."""

    face: str
    """The cracked face; in your own mesh, the group of facets that is the crack."""
    width: Length
    """Width of the crack, constant down to its tip."""
    depth: Length | None = None
    """Depth of the crack."""
    at: tuple[Coordinate, ...] | None = None
    """A point on the crack's mouth, in 2D and 3D."""
    across: Literal["x", "y", "z"] | None = None
    """In a box, the axis at right angles to the crack, which runs over the whole face."""
    spacing: Length | None = None
    """Distance between cracks, in a slab or a circle, where they are smeared."""
    diffusivity: Diffusivity | None = None
    """Chloride diffusivity in the crack; from the width if left out."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one("at", "spacing")
        return self


class Repair(Section):
    """The outer concrete is replaced, and starts again from its material's initial state."""

    age: Duration
    """The time of the repair, since first exposure."""
    depth: Length
    """The depth of concrete that is replaced."""
    material: str | None = None
    """A name under `[materials]`; fresh concrete of the main kind if left out."""
    faces: Names | None = None
    """The faces that are repaired; all exposed faces if left out."""


MATERIALS = Feature(
    "other materials",
    ("materials", *table_keys("layers", "material thickness faces")),
    effect=effects.DETAILS,
)
MESH_MATERIALS = Feature(
    "the materials of a mesh's cells",
    looks_at=("materials",),
    only_if=lambda key: key.value and key.case.geometry and key.case.geometry.shape == "mesh",
)
CRACKS = Feature(
    "cracks",
    table_keys("cracks", "face width depth at across spacing diffusivity"),
    needs=(
        need(
            "cracks",
            lambda key: key.case.chloride or key.case.carbonation or key.case.moisture,
            "on heat",
        ),
        need("cracks.diffusivity", has("chloride"), "without [chloride]"),
    ),
    laws=(
        cracks.CHLORIDE_IN_A_CRACK.used_if(has("chloride")),
        cracks.AIR_IN_A_CRACK.used_if(lambda key: key.case.carbonation or key.case.moisture),
        cracks.FRONT_ALONG_A_CRACK.used_if(
            lambda key: (
                key.name == "spacing"
                and "carbonation" in key.case.mechanisms
                and key.case.reinforcement
            )
        ),
    ),
    effect=effects.DETAILS,
)
REPAIRS = Feature(
    "repairs", table_keys("repairs", "age depth material faces"), effect=effects.DETAILS
)
