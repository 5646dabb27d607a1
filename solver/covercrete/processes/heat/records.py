"""This module declares the records of heat."""

from covercrete.kernel.layout import ProcessWork
from covercrete.processes.moisture.records import Flow, MoistureExposure, Wetness
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.tables import Table, Table2


class HeatMaterial(Record):
    dry_conductivity: Lanes = field("W/(m K)", "the conductivity without pore water")
    wet_conductivity: Lanes = field("W/(m K)", "the conductivity at saturation")
    capacity: Lanes = field("J/(m3 K)", "the heat capacity, less any water that is solved for")
    initial: Lanes = field("K", "the temperature of the fresh concrete")
    has_latent_heat: Integer = field("", "whether vapour carries heat")


class HeatExposure(Record):
    transfer: Lanes = field("W/(m2 K)", "the transfer coefficient; 0 for a Dirichlet condition")


class HeatWork(ProcessWork):
    heat_materials: Table2[HeatMaterial]  # by group
    heat_exposures: Table2[HeatExposure]
    moisture_exposures: Table2[MoistureExposure]
    wetness: Table[Wetness]
    flows: Table[Flow]
