"""This module declares moisture's records and tables."""

from covercrete.arrays import Real
from covercrete.kernel.layout import FieldValue, ProcessWork
from covercrete.processes.carbonation.records import Reactant
from covercrete.simd.records import Integer, Lanes, MeshRecord, Record, field
from covercrete.simd.tables import Table, Table2, Table3

INTERVALS = 600


def tabulated_humidity(knot: Real) -> Real:
    """Return the humidity at a knot. The knots run from 1 down to 0, closest near saturation."""
    return 1.0 - (knot / INTERVALS) ** 2


class MoistureMaterial(Record):
    initial: Lanes = field("", "the relative humidity of the fresh concrete")
    activation: Lanes = field("K", "liquid flow's activation energy over the gas constant")
    carbonated_mobility: Lanes = field("", "the mobility when carbonated, over that when sound")
    reaction_water: Lanes = field("m3/m3", "the water that all the portlandite would release")
    wetting_ratio: Lanes = field("", "suction on the drying curve over that on the wetting curve")
    reversible_share: Lanes = field("", "slope of a scanning curve over that of the drying curve")
    vapour_follows_pressure: Integer = field("", "whether its vapour potential is per pascal")
    has_hysteresis: Integer = field("", "whether it wets along a lower curve than it dries")
    has_salt_effect: Integer = field("", "whether brine lowers the humidity over its pores")
    diffusivity_law: Integer = field("", "the position of a user's factor in `laws`")


class Curve(Record):
    """This is a material's curves at one humidity.

    A potential is the integral of a conductance over humidity.
    """

    water: Lanes = field("m3/m3", "the volume of water per volume of concrete")
    liquid: Lanes = field("m2/s", "the potential of liquid flow")
    suction: Lanes = field("m2/s", "the potential that is added while the nearest face is wet")
    vapour: Lanes = field("m2/s", "the potential of vapour diffusion")


class MoistureExposure(Record):
    transfer: Lanes = field("s/m", "vapour's transfer coefficient; 0 for a Dirichlet condition")


class Wetness(MeshRecord):
    """This is the state of the moisture at a site.

    Slopes are with respect to the humidity of the drying curve.
    """

    liquid: Lanes = field("m2/s", "the potential of liquid flow")
    liquid_slope: Lanes = field("m2/s", "the slope of that potential")
    suction: Lanes = field("m2/s", "the potential that is added while the nearest face is wet")
    suction_slope: Lanes = field("m2/s", "the slope of that potential")
    vapour: Lanes = field("m2/s", "the potential of vapour diffusion")
    vapour_slope: Lanes = field("m2/s", "the slope of that potential")
    pressure: Lanes = field("Pa", "the pressure of saturated vapour")
    capacity: Lanes = field("", "the factor of carbonation on the water content")
    released: Lanes = field("m3/m3", "the water that carbonation has released")
    mobility: Lanes = field("", "the factor on the liquid flow")
    intake: Lanes = field("m3/s", "the inflow of water from outside")
    air_humidity: Lanes = field("", "the relative humidity of the pore air")


class Sorption(MeshRecord):
    """This is the further state of a site that hysteresis and salt need."""

    drying_humidity: Lanes = field("", "that at which the drying curve holds as much water")
    drying_slope: Lanes = field("", "its derivative with respect to the unknown")
    past_humidity: Lanes = field("", "the unknown at the last accepted step")
    past_drying_humidity: Lanes = field("", "`drying_humidity` at the last accepted step")
    activity: Lanes = field("", "the activity of the pore water")
    rounds: Integer = field("", "how often the activity was updated in this step")
    evaporation: Lanes = field("m3/s", "the evaporation from the face, as chloride last saw it")
    salt_response: Lanes = field("kg s/m6", "the rise of the free chloride with evaporation")


class Flow(MeshRecord):
    """This is the flow of water along a link."""

    liquid: Lanes = field("m3/s", "the flow of liquid from tail to head")
    liquid_forward: Lanes = field("m3/s", "how it grows with the tail's humidity")
    liquid_backward: Lanes = field("m3/s", "how it falls with the head's")
    vapour: Lanes = field("m3/s", "the flow of vapour, as a volume of liquid water")
    osmotic: Lanes = field("m3/s", "how that grows with the difference of the water's activity")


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
