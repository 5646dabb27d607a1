"""This module turns every moisture law into four tables over humidity.

The kernel sees only those.
"""

from dataclasses import dataclass

import numpy as np

from covercrete.arrays import Floats
from covercrete.laws.constants import WATER_DENSITY
from covercrete.processes.inputs import Inputs, Material, keys_of
from covercrete.processes.moisture import laws
from covercrete.processes.moisture.keys import Moisture
from covercrete.processes.moisture.records import INTERVALS, tabulated_humidity
from covercrete.processes.pores import porosity

HUMIDITIES = tabulated_humidity(np.arange(INTERVALS + 1))
_MIDDLES = (HUMIDITIES[1:] + HUMIDITIES[:-1]) / 2
# This share of the water is compressible, so that saturated concrete still has some storage.
_ELASTIC = 1e-4


@dataclass(frozen=True)
class Curves:
    """Each curve is an array of the shape (samples or 1, humidities).

    All but `water` are Kirchhoff potentials, which are zero at saturation.
    """

    water: Floats
    liquid: Floats
    suction: Floats  # added to `liquid` while the surface is wet
    vapour: Floats  # per pascal of saturation pressure, but for Bažant–Najjar


def saturated_water(batch: Inputs, material: Material) -> Floats:
    table = keys_of(batch, Moisture, material).table
    return batch(table.water[-1] / WATER_DENSITY) if table else porosity(batch, material)


def moisture_curves(batch: Inputs, material: Material) -> Curves:
    moisture = keys_of(batch, Moisture, material)
    full = saturated_water(batch, material)[:, None]
    water = full * _saturation(batch, moisture, HUMIDITIES)
    capacity = np.diff(water) / np.diff(HUMIDITIES)
    saturation = _saturation(batch, moisture, _MIDDLES)
    liquid, vapour = _conductances(batch, moisture, saturation, capacity)
    suction = np.zeros((1, INTERVALS))
    if moisture.absorption is not None:
        wetting = laws.kunzel_diffusivity(saturation, batch.column(moisture.absorption), full)
        suction = np.maximum(wetting * capacity - liquid, 0)
    potentials = (np.cumsum(c * np.diff(HUMIDITIES), axis=1) for c in (liquid, suction, vapour))
    return Curves(water, *(np.pad(potential, ((0, 0), (1, 0))) for potential in potentials))


def _saturation(batch: Inputs, moisture: Moisture, humidity: Floats) -> Floats:
    if moisture.storage == "linear":
        return humidity[None]
    if moisture.table:
        points, water = moisture.table.humidity, moisture.table.water
        from_dry = slice(int(points[0] == 0), None)
        share = np.interp(humidity, [0, *points][from_dry], [0, *water][from_dry])[None] / water[-1]
    else:
        shape = batch.column(moisture.pressure), batch.column(moisture.shape)
        share = laws.van_genuchten_saturation(np.maximum(humidity, 1e-3), *shape)
    return share * (1 - _ELASTIC) + _ELASTIC * humidity


def _conductances(
    batch: Inputs, moisture: Moisture, saturation: Floats, capacity: Floats
) -> tuple[Floats, Floats]:
    """Return the volume fluxes of liquid and vapour per gradient of humidity."""
    column = batch.column
    per_humidity = laws.KELVIN_PRESSURE / _MIDDLES
    if moisture.law == "bazant-najjar":
        shape = column(moisture.critical_humidity), column(moisture.exponent)
        total = column(moisture.diffusivity) * capacity
        dry = column(moisture.dry_ratio)
        return total * (1 - dry) * laws.bazant_najjar_rise(_MIDDLES, *shape), total * dry
    if moisture.law == "van-genuchten":
        relative = laws.mualem_permeability(saturation, column(moisture.shape))
        liquid = column(moisture.permeability) * relative / laws.VISCOSITY * per_humidity
        dry = laws.AIR_PERMEABILITY / column(moisture.vapour_resistance) / WATER_DENSITY
        return liquid, dry * laws.relative_vapour_permeability(saturation)
    table = batch.needed(moisture.table, "moisture.table")

    def between(values: tuple[float, ...] | None) -> Floats:
        points = np.array(values)
        if points.min() == 0:
            return np.interp(_MIDDLES, table.humidity, points)[None] / WATER_DENSITY
        return np.exp(np.interp(_MIDDLES, table.humidity, np.log(points)))[None] / WATER_DENSITY

    return between(table.liquid_conductivity) * per_humidity, between(table.vapour_permeability)
