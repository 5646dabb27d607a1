"""This module declares the feature of heat conduction, with its laws."""

from covercrete.laws.law import Law
from covercrete.values import effects
from covercrete.values.features import Feature, has, strict_need, table_keys

HEAT = Feature(
    "heat conduction",
    owns=(
        *table_keys("heat", "conductivity wet_conductivity specific_heat initial latent_heat"),
        "exposure.heat_transfer",
    ),
    needs=(
        strict_need("exposure.heat_transfer", has("heat"), "without [heat]"),
        strict_need(
            "heat.wet_conductivity heat.latent_heat", has("moisture"), "without [moisture]"
        ),
    ),
    laws=(
        Law("Heat", "ρ c ∂T/∂t = ∇·(λ ∇T)", "Fourier's law"),
        Law("Latent heat", "vapour carries its heat of evaporation", "EN 15026").used_if(
            lambda key: key.name == "latent_heat"
        ),
    ),
    effect=effects.HEAT,
)
