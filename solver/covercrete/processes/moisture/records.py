"""Moisture's records."""

from covercrete.arrays import Real
from covercrete.kernel.layout import FieldValue, MeshRecord, ProcessWork
from covercrete.processes.carbonation.records import Reactant
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.tables import Table, Table2, Table3

INTERVALS = 600


def tabulated_humidity(knot: Real) -> Real:
    """From 1 down to 0, closest near saturation."""
    return 1.0 - (knot / INTERVALS) ** 2


class MoistureMaterial(Record):
    initial: Lanes = field("", "relative humidity")
    activation: Lanes = field("K", "of liquid flow")
    carbonated_mobility: Lanes = field("", "carbonated over sound")
    reaction_water: Lanes = field("m3/m3", "that all the portlandite would release")
    wetting_ratio: Lanes = field("", "suction on the drying curve over that on the wetting curve")
    reversible_share: Lanes = field("", "slope of a scanning curve over that of the drying curve")
    vapour_follows_pressure: Integer = field("", "its vapour potential is per pascal")
    has_hysteresis: Integer = field("", "it wets along a lower curve than it dries")
    feels_salt: Integer = field("", "brine lowers the humidity over its pores")
    diffusivity_law: Integer = field("", "a user's factor")


class Curve(Record):
    """At one humidity. Each potential is the integral of a conductance over humidity."""

    water: Lanes = field("m3/m3", "per volume of concrete")
    liquid: Lanes = field("m2/s", "potential")
    suction: Lanes = field("m2/s", "potential that is added while the nearest face is wet")
    vapour: Lanes = field("m2/s", "potential")


class MoistureExposure(Record):
    transfer: Lanes = field("s/m", "of vapour; 0 if the humidity is held at the surface")


class Wetness(MeshRecord):
    liquid: Lanes = field("m2/s", "potential")
    liquid_slope: Lanes = field("m2/s", "with the humidity of the drying curve")
    suction: Lanes = field("m2/s", "potential")
    suction_slope: Lanes = field("m2/s", "likewise")
    vapour: Lanes = field("m2/s", "potential")
    vapour_slope: Lanes = field("m2/s", "likewise")
    pressure: Lanes = field("Pa", "of saturated vapour")
    capacity: Lanes = field("", "factor of carbonation on the water content")
    released: Lanes = field("m3/m3", "by carbonation")
    mobility: Lanes = field("", "factor on the liquid flow")
    intake: Lanes = field("m3/s", "from outside")
    air_humidity: Lanes = field("", "of the pore air")


class Sorption(MeshRecord):
    """The further state that hysteresis and salt need."""

    drying_humidity: Lanes = field("", "at which the drying curve holds as much water")
    drying_slope: Lanes = field("", "of that with the unknown")
    past_humidity: Lanes = field("", "the unknown at the last accepted step")
    past_drying_humidity: Lanes = field("", "at the last accepted step")
    activity: Lanes = field("", "of the pore water")
    rounds: Integer = field("", "in which that was brought up to date, in this step")
    evaporation: Lanes = field("m3/s", "from the face, as the chloride last saw it")
    salt_response: Lanes = field("kg s/m6", "rise of the free chloride with the evaporation")


class Flow(MeshRecord):
    liquid: Lanes = field("m3/s", "from tail to head")
    liquid_forward: Lanes = field("m3/s", "how it grows with the tail's humidity")
    liquid_backward: Lanes = field("m3/s", "how it falls with the head's")
    vapour: Lanes = field("m3/s", "as liquid water")


class MoistureWork(ProcessWork):
    moisture_materials: Table2[MoistureMaterial]  # by group
    moisture_exposures: Table2[MoistureExposure]  # by group
    curves: Table3[Curve]  # by group if they differ, by material and by humidity
    wetness: Table[Wetness]
    sorption: Table[Sorption]  # empty without hysteresis and salt
    flows: Table[Flow]
    free_chloride: Table[FieldValue]
    carbonation_degree: Table[FieldValue]
    reactants: Table[Reactant]  # carbonation's
