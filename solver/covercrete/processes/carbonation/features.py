"""This module declares the features of carbonation, and its effects on the other processes."""

from typing import Any

from covercrete.laws import mix
from covercrete.laws.constants import PURE_CO2_DENSITY, ROOM_TEMPERATURE
from covercrete.laws.law import OWN, PAPADAKIS, Law, Limits
from covercrete.processes.carbonation import laws
from covercrete.processes.pores import ambient
from covercrete.values import effects
from covercrete.values.extremes import extremes
from covercrete.values.features import Feature, has, is_numerical, need, strict_need, table_keys
from covercrete.values.stated import StatedKey


def _is_by_diffusion(key: StatedKey) -> bool:
    return not key.case.uses_fibs_carbonation


def _is_kinetic(key: StatedKey) -> bool:
    return any(m.carbonation.front == "kinetic" for m in key.case.all_materials)


def _binds(key: StatedKey) -> bool:
    return any(m.chloride and m.chloride.binding for m in key.case.all_materials)


def _depends_on_humidity(key: StatedKey) -> bool:
    return _is_by_diffusion(key) and key.case.knows_humidity


def _changes_the_pores(key: StatedKey) -> bool:
    return bool(key.case.chloride or key.case.moisture or "porosity" in key.case.law_variables)


def _reads_the_slope(key: StatedKey) -> bool:
    table = key.case.carbonation.semi_empirical
    return key.case.model != "leonovich" or not (table and table.given("slope"))


def _highest_humidity(means: Any) -> float:
    """Return the peak humidity of the face under CO₂ whose peak is lowest."""
    case = means.case
    signals = (ambient(case, e, "humidity") for e in case.exposure if e.co2 is not None)
    peaks = (extremes(means, s, case.timing.duration)[1][0] for s in signals if s is not None)
    return float(min(peaks, default=1.0))


def _without_effect_on_chloride(means: Any) -> Any:
    case, steel = means.case, means.case.reinforcement
    neutral = dict.fromkeys(("residual_binding", "chloride_diffusivity_ratio"), 1.0)
    if steel and len(case.mechanisms) == 2:
        steel = steel.but(criterion="either")
    return case.but(carbonation=case.carbonation.but(**neutral), reinforcement=steel)


_MADE_FOR = (
    Limits(
        "exposure.co2",
        high=4,
        unit="%",
        size=PURE_CO2_DENSITY / 100,
        beyond="Above that, the reactions differ from those in air.",
    ),
    Limits(
        "exposure.humidity",
        low=0.5,
        name="the highest humidity",
        value=_highest_humidity,
        beyond="In drier air a sharp front runs too deep, and the kinetic rates are extrapolated.",
    ),
)
_DIFFUSION = Law(
    "Carbonation",
    "∂(φ g)/∂t = ∇·(D_g ∇g) − a ∂α/∂t, for the gas g, the capacity a and the carbonated share α",
    PAPADAKIS,
    _MADE_FOR,
    note="The range of CO₂†",
)
_SQUARE_ROOT = Law("Carbonation depth", "x_c = √(2 ∫D_g g dt / a)", PAPADAKIS, _MADE_FOR)
_BY_FIB = "beside [carbonation.fib]"
_NOTHING_BOUND = "as no chloride is bound, so that none can be released"

CARBONATION = Feature(
    "carbonation",
    owns=(
        *table_keys("carbonation", "diffusivity reference_humidity humidity_law capacity"),
        "exposure.co2",
    ),
    looks_at=("carbonation",),
    needs=(
        strict_need("exposure.co2", has("carbonation"), "without [carbonation]"),
        strict_need(
            "carbonation.reference_humidity",
            lambda key: key.case.knows_humidity,
            "without a humidity",
        ),
        need("carbonation.humidity_law", lambda key: key.case.knows_humidity, "without a humidity"),
        need(
            "carbonation.diffusivity carbonation.reference_humidity carbonation.humidity_law"
            " carbonation.capacity",
            _is_by_diffusion,
            _BY_FIB,
        ),
    ),
    laws=(
        _DIFFUSION.used_if(is_numerical),
        _SQUARE_ROOT.used_if(lambda key: _is_by_diffusion(key) and not is_numerical(key)),
        Law("Sharp front", "the reaction is instant", PAPADAKIS).used_if(
            lambda key: is_numerical(key) and key.value.front == "sharp"
        ),
        laws.PAPADAKIS_HUMIDITY.used_if(
            lambda key: _depends_on_humidity(key) and key.value.humidity_is_by_papadakis
        ),
        laws.FIB_HUMIDITY.used_if(
            lambda key: _depends_on_humidity(key) and not key.value.humidity_is_by_papadakis
        ),
        laws.GAS_TEMPERATURE.used_if(
            lambda key: _is_by_diffusion(key) and key.case.knows_temperature
        ),
        mix.CO2_DIFFUSIVITY.used_if(
            lambda key: _is_by_diffusion(key) and key.value.diffusivity is None
        ),
        mix.CO2_CAPACITY.used_if(lambda key: _is_by_diffusion(key) and key.value.capacity is None),
        Law("Reaction water", "portlandite releases a mole of water for each of CO₂", OWN).used_if(
            lambda key: key.case.moisture and key.value.reaction_water
        ),
    ),
    is_validated=True,
)
KINETIC_FRONT = Feature(
    "the width of a kinetic front",
    (
        "carbonation.front",
        "carbonation.portlandite_rate",
        "carbonation.csh_rate",
        "carbonation.csh_share",
        "carbonation.activation_energy",
    ),
    looks_at=("carbonation",),
    only_if=lambda key: key.value.front == "kinetic" and _is_by_diffusion(key),
    instead="takes a sharp one, whatever the reaction rates. The width can add a tenth to the depth"
    " in the first years, and dry concrete reacts more slowly",
    needs=(
        need(
            "carbonation.front carbonation.portlandite_rate carbonation.csh_rate"
            " carbonation.csh_share carbonation.activation_energy",
            _is_by_diffusion,
            _BY_FIB,
        ),
        need(
            "carbonation.csh_share",
            lambda key: _is_kinetic(key) or key.case.moisture,
            "on a sharp front",
        ),
        need(
            "carbonation.activation_energy",
            lambda key: not key.case.stays_at(ROOM_TEMPERATURE),
            "without a temperature other than 20 °C",
        ),
    ),
    laws=(laws.KINETIC_REACTION,),
    is_validated=True,
)
CHANGED_GAS_DIFFUSIVITY = Feature(
    "the change of the CO₂ diffusivity with carbonation",
    ("carbonation.diffusivity_ratio",),
    laws=(laws.carbonated_law("CO₂ in carbonated concrete", "D_g", "diffusivity_ratio"),),
)
CHANGED_POROSITY = Feature(
    "the change of the porosity with carbonation",
    ("carbonation.porosity_ratio",),
    only_if=lambda key: key.differs_from_default and _changes_the_pores(key),
    needs=(
        need("carbonation.porosity_ratio", _changes_the_pores, "without [chloride] or [moisture]"),
    ),
    laws=(laws.carbonated_law("Carbonated pores", "the porosity", "porosity_ratio"),),
    effect=effects.CARBONATION,
)
ON_MOISTURE = Feature(
    "what carbonation does to moisture",
    ("carbonation.moisture_diffusivity_ratio", "carbonation.reaction_water"),
    needs=(
        strict_need(
            "carbonation.moisture_diffusivity_ratio carbonation.reaction_water",
            has("moisture"),
            "without [moisture]",
        ),
    ),
    laws=(
        laws.carbonated_law(
            "Moisture in carbonated concrete", "its transport", "moisture_diffusivity_ratio"
        ).used_if(lambda key: key.name == "moisture_diffusivity_ratio"),
    ),
    effect=effects.MOISTURE,
)
ON_CHLORIDE = Feature(
    "what carbonation does to chloride and to its threshold",
    ("carbonation.residual_binding", "carbonation.chloride_diffusivity_ratio"),
    looks_at=("carbonation",),
    only_if=has("chloride"),
    without=_without_effect_on_chloride,
    needs=(
        strict_need(
            "carbonation.residual_binding carbonation.chloride_diffusivity_ratio",
            has("chloride"),
            "without [chloride]",
        ),
        need("carbonation.residual_binding", _binds, _NOTHING_BOUND),
        need(
            "carbonation.residual_binding",
            lambda key: key.case.model != "leonovich",
            "in Leonovich's formula",
        ),
        need("carbonation.chloride_diffusivity_ratio", _reads_the_slope, "beside a stated slope"),
    ),
    laws=(
        Law(
            "Release by carbonation",
            "C_b is times 1 − (1 − r) α, with r the residual binding, unless the user's law of"
            " binding reads α itself",
            OWN,
        ).used_if(lambda key: is_numerical(key) and _binds(key)),
        laws.carbonated_law(
            "Chloride in carbonated concrete", "D", "chloride_diffusivity_ratio"
        ).used_if(lambda key: is_numerical(key) and key.value.chloride_diffusivity_ratio != 1),
    ),
    effect=effects.CARBONATION,
)
OWN_FACTORS = Feature(
    "your own factors on carbonation",
    (
        *table_keys("carbonation.diffusivity_factor", "of at values"),
        *table_keys("carbonation.rate_factor", "of at values"),
    ),
    effect=effects.OWN_LAWS,
)
FIBS_FORMULA = Feature(
    "fib's formula for carbonation",
    table_keys(
        "carbonation.fib",
        "inverse_resistance test_depth curing time_of_wetness driving_rain test_factor test_error"
        " curing_exponent weather_exponent",
    ),
    only_if=lambda key: not is_numerical(key),
    needs=(
        need(
            "carbonation.fib",
            lambda key: not is_numerical(key),
            "as it is used only by the closed forms",
        ),
        need(
            "carbonation.fib.time_of_wetness carbonation.fib.driving_rain"
            " carbonation.fib.weather_exponent",
            lambda key: key.table.time_of_wetness != 0 and key.table.driving_rain != 0,
            "while time_of_wetness or driving_rain is zero",
        ),
    ),
    laws=(laws.FIBS_DEPTH,),
    is_validated=True,
)
LEONOVICHS_FITS = Feature(
    "the coefficients of Leonovich's formula",
    table_keys("carbonation.semi_empirical", "binder partial_depth slope fit_to_pde"),
    only_if=lambda key: key.case.model == "leonovich",
    needs=(
        need(
            "carbonation.semi_empirical",
            lambda key: key.case.model == "leonovich",
            'as it is used only by model = "leonovich"',
        ),
    ),
)
