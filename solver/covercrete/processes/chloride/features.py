"""This module declares the features of chloride."""

from collections.abc import Iterator

from covercrete.laws.constants import SOLUBILITY
from covercrete.laws.law import CRANK, FIB, OWN, SAETTA, Law, Limits
from covercrete.processes.chloride import binding, laws
from covercrete.processes.chloride.diffusion_time import climate_signals
from covercrete.processes.chloride.keys import Chloride, LinearBinding
from covercrete.processes.chloride.secant import with_linear_binding
from covercrete.values import effects
from covercrete.values.features import (
    Condition,
    Feature,
    has,
    is_numerical,
    need,
    strict_need,
    table_keys,
)
from covercrete.values.stated import StatedKey
from covercrete.values.user_laws import UserLaw


def _tables(key: StatedKey) -> Iterator[Chloride]:
    return (material.chloride for material in key.case.all_materials if material.chloride)


def _has_pore_equation(key: StatedKey) -> bool:
    return bool(key.case.moisture or key.case.carbonation or any(t.binding for t in _tables(key)))


def _is_slowed_by_humidity(key: StatedKey) -> bool:
    case = key.case
    if not key.value.humidity_effect:
        return False
    if case.moisture or not case.chloride.humidity_effect:
        return bool(case.knows_humidity)
    return any("humidity" in climate_signals(case, exposure) for exposure in case.exposure)


def _isotherm_is(name: str) -> Condition:
    return lambda key: getattr(key.value, "isotherm", None) == name


_FICK = Law("Chloride", "∂C/∂t = ∇·(D ∇C), for the total chloride C", "Fick's second law")
_IN_THE_PORES = Law(
    "Chloride in the pores",
    "∂C/∂t = ∇·(w D ∇c − c q), with C = w c + C_b, c the free chloride, w the water content and q"
    " any flow of liquid water",
    SAETTA,
)
_SOLUTION = Law(
    "Chloride from a solution",
    "the pore water at the face has the stated concentration",
    OWN,
    made_for=(
        Limits(
            "exposure.solution",
            high=SOLUBILITY,
            unit="g/L",
            beyond="That is the solubility of salt.",
        ),
    ),
)

CHLORIDE = Feature(
    "chloride",
    owns=(
        *table_keys("chloride", "diffusivity coefficient transfer_factor initial"),
        "exposure.chloride",
        "exposure.solution",
    ),
    looks_at=("chloride",),
    needs=(
        strict_need("exposure.chloride exposure.solution", has("chloride"), "without [chloride]"),
    ),
    laws=(
        _FICK.used_if(lambda key: is_numerical(key) and not _has_pore_equation(key)),
        _IN_THE_PORES.used_if(lambda key: is_numerical(key) and _has_pore_equation(key)),
        _SOLUTION.used_if(lambda key: any(e.solution is not None for e in key.case.exposure)),
        laws.DIFFUSIVITY,
    ),
    is_validated=True,
)
AGEING = Feature(
    "ageing",
    table_keys("chloride.ageing", "kind exponent reference_age until age_at_exposure"),
    looks_at=("chloride.ageing",),
    needs=(
        need(
            "chloride.ageing.until",
            lambda key: key.mean() < key.case.timing.duration + key.mean("age_at_exposure"),
            "within the duration",
        ),
    ),
    laws=(
        laws.APPARENT_AGEING.used_if(lambda key: key.value.kind == "apparent"),
        laws.INSTANTANEOUS_AGEING.used_if(lambda key: key.value.kind != "apparent"),
    ),
    is_validated=True,
)
TEMPERATURE_EFFECT = Feature(
    "the effect of temperature on chloride",
    (
        "chloride.activation_energy",
        "chloride.activation_temperature",
        "chloride.reference_temperature",
    ),
    looks_at=("chloride",),
    only_if=lambda key: key.value.activation is not None and key.case.knows_temperature,
    needs=(
        need(
            "chloride.reference_temperature",
            lambda key: any(table.activation is not None for table in _tables(key)),
            "without activation_energy",
        ),
        need(
            "chloride.activation_energy chloride.activation_temperature"
            " chloride.reference_temperature",
            lambda key: key.case.knows_temperature,
            "without a temperature",
        ),
        need(
            "chloride.activation_energy chloride.activation_temperature",
            lambda key: not all(key.case.stays_at(t.reference_temperature) for t in _tables(key)),
            "as the concrete stays at the reference temperature",
        ),
    ),
    laws=(laws.TEMPERATURE,),
    is_validated=True,
)
HUMIDITY_EFFECT = Feature(
    "the slower diffusion of chloride in dry concrete",
    ("chloride.humidity_effect", "chloride.critical_humidity"),
    looks_at=("chloride",),
    only_if=_is_slowed_by_humidity,
    needs=(
        strict_need(
            "chloride.critical_humidity", lambda key: key.case.knows_humidity, "without a humidity"
        ),
        need("chloride.humidity_effect", lambda key: key.case.knows_humidity, "without a humidity"),
    ),
    laws=(laws.HUMIDITY,),
)
BINDING = Feature(
    "binding",
    table_keys("chloride.binding", "isotherm alpha beta free bound"),
    looks_at=("chloride.binding",),
    laws=(
        binding.LINEAR.used_if(_isotherm_is("linear")),
        binding.LANGMUIR.used_if(_isotherm_is("langmuir")),
        binding.FREUNDLICH.used_if(_isotherm_is("freundlich")),
        binding.TABULATED.used_if(_isotherm_is("table")),
    ),
    is_validated=True,
)
CURVED_ISOTHERM = Feature(
    "the curve of the isotherm",
    looks_at=("chloride.binding",),
    only_if=lambda key: not isinstance(key.value, LinearBinding | UserLaw),
    without=with_linear_binding,
    instead="takes its secant at the highest surface value of the duration",
    is_validated=True,
    effect=effects.BINDING,
)
OWN_ISOTHERM = Feature(
    "the curve of the isotherm that your own law gives",
    looks_at=("chloride.binding",),
    only_if=lambda key: isinstance(key.value, UserLaw),
    without=with_linear_binding,
    instead=f"{CURVED_ISOTHERM.instead}, in sound, saturated concrete at 20 °C",
    effect=effects.BINDING,
)
CONCENTRATION_EFFECT = Feature(
    "the effect of concentration on diffusion",
    ("chloride.concentration_effect",),
    laws=(laws.CONCENTRATION,),
    effect=effects.BINDING,
)
OWN_FACTOR = Feature(
    "your own factors on the chloride diffusivity",
    table_keys("chloride.diffusivity_factor", "of at values"),
    effect=effects.OWN_LAWS,
)
CONVECTION_ZONE = Feature(
    "the convection zone",
    ("exposure.convection_depth",),
    laws=(Law("Convection zone", "the surface content acts at the depth Δx", FIB),),
    is_validated=True,
)
SURFACE_TRANSFER = Feature(
    "the surface transfer of chloride",
    ("exposure.chloride_transfer",),
    needs=(strict_need("exposure.chloride_transfer", has("chloride"), "without [chloride]"),),
    laws=(Law("Surface transfer", "−D ∂c/∂n = k (c − c_outside)", CRANK),),
    effect=effects.DETAILS,
)
CRUST = Feature(
    "the salt crust",
    ("exposure.crust_half_life",),
    looks_at=("exposure.humidity",),
    only_if=lambda key: key.case.chloride and key.case.moisture,
    needs=(
        need(
            "exposure.crust_half_life",
            lambda key: key.case.chloride and key.case.moisture,
            "as salt dries on a face only with both [chloride] and [moisture]",
        ),
    ),
    laws=(
        Law(
            "Salt crust",
            f"chloride above {SOLUBILITY:.0f} g/L at a face is a crust, which wetting washes off,"
            " and wind halves in any stated time",
            OWN,
        ),
    ),
)
