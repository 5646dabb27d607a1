"""This module declares the features of moisture."""

from typing import Any

import numpy as np

from covercrete.laws.constants import ROOM_TEMPERATURE, WATER_DENSITY
from covercrete.processes.moisture import laws
from covercrete.values import effects
from covercrete.values.features import Feature, has, need, strict_need, table_keys
from covercrete.values.stated import StatedKey

# An absorption is said to have no effect if it adds less than this share to the liquid flow.
_LEAST_SUCTION = 0.1


def _without_moisture(means: Any) -> Any:
    case, table = means.case, means.case.moisture.table
    chloride, heat, concrete = case.chloride, case.heat, case.concrete
    return MOISTURE.without_its_keys(case).but(
        chloride=chloride and chloride.but(humidity_effect=False),
        heat=heat and heat.but(latent_heat=False),
        concrete=concrete.but(porosity=table.water[-1] / WATER_DENSITY) if table else concrete,
    )


def _is_ever_wet(key: StatedKey) -> bool:
    return any(e.given("wet", "rain") or e.is_submerged for e in key.case.exposure)


def _adds_suction(key: StatedKey) -> bool:
    from covercrete.processes.moisture.curves import moisture_curves

    materials = (m for m in key.case.all_materials if m.moisture.absorption is key.value)
    curves = (moisture_curves(key.shape.batch, material) for material in materials)
    return all(np.ptp(curve.suction) >= _LEAST_SUCTION * np.ptp(curve.liquid) for curve in curves)


MOISTURE = Feature(
    "moisture transport",
    owns=(
        *table_keys(
            "moisture",
            "law isotherm initial diffusivity dry_ratio critical_humidity exponent pressure shape"
            " permeability vapour_resistance absorption activation_energy",
        ),
        *table_keys("moisture.table", "humidity water liquid_conductivity vapour_permeability"),
        "exposure.moisture_transfer",
    ),
    looks_at=("moisture",),
    without=_without_moisture,
    needs=(
        strict_need("exposure.moisture_transfer", has("moisture"), "without [moisture]"),
        strict_need("moisture.absorption", _is_ever_wet, "as no face is ever wet"),
        need(
            "moisture.absorption",
            _adds_suction,
            "to speak of, as the moisture law itself takes up water faster. For a tighter concrete,"
            " lower its diffusivity or permeability",
        ),
        need(
            "moisture.activation_energy",
            lambda key: not key.case.stays_at(ROOM_TEMPERATURE),
            "without a temperature other than 20 °C",
        ),
    ),
    laws=(
        laws.BAZANT_NAJJAR.used_if(lambda key: key.value.law == "bazant-najjar"),
        laws.DARCY.used_if(lambda key: key.value.law == "van-genuchten"),
        laws.TABULATED.used_if(lambda key: key.value.law == "table"),
        laws.VAN_GENUCHTEN_ISOTHERM.used_if(lambda key: key.value.storage == "van-genuchten"),
        laws.KUNZEL.used_if(lambda key: key.value.absorption is not None),
    ),
    effect=effects.MOISTURE,
)
SALT_EFFECT = Feature(
    "the lower humidity over brine",
    ("moisture.salt_effect",),
    only_if=lambda key: key.value,
    needs=(need("moisture.salt_effect", has("chloride"), "without [chloride]"),),
    laws=(laws.WATER_ACTIVITY,),
    effect=effects.SALT,
)
HYSTERESIS = Feature(
    "sorption hysteresis",
    table_keys("moisture.hysteresis", "wetting_ratio reversible_share"),
    laws=(laws.SCANNING,),
    effect=effects.HYSTERESIS,
)
OWN_FACTOR = Feature(
    "your own factors on moisture transport",
    table_keys("moisture.diffusivity_factor", "of at values"),
    effect=effects.OWN_LAWS,
)
