"""These are the keys of `[two_species]`, and the feature that they bring."""

from typing import Annotated

from covercrete.laws.law import Law
from covercrete.values import units
from covercrete.values.features import Feature, has, strict_need, table_keys
from covercrete.values.forms import NOT_NEGATIVE
from covercrete.values.histories import Signal
from covercrete.values.quantity import Diffusivity, Duration, Fraction, Ratio
from covercrete.values.section import Section
from covercrete.values.signals import Varying

SurfaceContent = Annotated[Signal, Varying(units.CONTENT, NOT_NEGATIVE)]


class TwoSpecies(Section):
    """A parent and its product."""

    diffusivity: Diffusivity
    """D, of each species down its own gradient."""
    cross_share: Fraction
    """s, the share of D with which each moves down the other's gradient."""
    reaction_time: Duration
    """τ, in which each turns into the other."""
    product_yield: Ratio
    """y, the mass of product for a mass of parent."""


FEATURE = Feature(
    "the two species",
    (
        *table_keys("two_species", "diffusivity cross_share reaction_time product_yield"),
        "exposure.parent",
        "exposure.product",
    ),
    needs=(
        strict_need(
            "exposure.parent exposure.product", has("two_species"), "without [two_species]"
        ),
    ),
    laws=(
        Law(
            "Two species",
            "∂a/∂t = ∇·D (∇a + s ∇b/y) − (a − b/y)/τ, and likewise for b/y",
            "Fick's law with cross-diffusion",
        ),
    ),
)
