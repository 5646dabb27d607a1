"""This module declares carbonation's records and tables."""

from covercrete.kernel.control import PAST
from covercrete.kernel.layout import FieldValue, ProcessWork
from covercrete.simd.records import Integer, Lanes, MeshRecord, Record, field
from covercrete.simd.tables import Table, Table2

PORTLANDITE, CSH = range(2)


class CarbonationMaterial(Record):
    diffusivity: Lanes = field("m2/s", "that of CO₂ at 20 °C, and 65 % if the humidity is known")
    capacity: Lanes = field("kg/m3", "the CO₂ that it can bind")
    csh_share: Lanes = field("", "the share of C-S-H in the capacity")
    rate: Lanes = field("m3/(kg s)", "the rate constants of PORTLANDITE and CSH", 2)
    activation: Lanes = field("K", "the reactions' activation energy over the gas constant")
    porosity_ratio: Lanes = field("", "the porosity when carbonated, over that when sound")
    diffusivity_ratio: Lanes = field("", "the diffusivity when carbonated, over that when sound")
    is_sharp: Integer = field("", "whether the reaction is instant")
    by_papadakis: Integer = field("", "whether the law of humidity is Papadakis's, not fib's")
    diffusivity_law: Integer = field("", "the position of a user's factor in `laws`")
    rate_law: Integer = field("", "the position of a user's factor in `laws`")


class CarbonationExposure(Record):
    co2: Integer = field("", "the signal of the CO₂ in the air")
    passing: Integer = field("", "the signal of the share that a coating lets through")


class Reactant(MeshRecord):
    """This is the state of the portlandite and the C-S-H at a site."""

    left: Lanes = field("", "the shares of PORTLANDITE and CSH left at the present gas", 2)
    base: Lanes = field("", "the shares that the step starts from", 2)
    reactivity: Lanes = field("m3/kg", "the rates times the span of the step", 2)
    past_portlandite: Lanes = field("", "its share at the accepted steps", PAST)
    past_csh: Lanes = field("", "its share at the accepted steps", PAST)
    portlandite: Lanes = field("", "the share left, as the other processes see it")
    neutralised: Lanes = field("", "1 where the pH has fallen, 0 where it is still high")
    factor: Lanes = field("", "a user's factor on the diffusivity")


class CarbonationSettings(Record):
    highest_co2: Lanes = field("kg/m3", "the highest CO₂ of the exposures")
    has_diffusivity_law: Integer = field("", "whether any material has a user's factor")


class CarbonationWork(ProcessWork):
    carbonation_settings: Table[CarbonationSettings]  # by group
    carbonation_materials: Table2[CarbonationMaterial]  # by group
    carbonation_exposures: Table[CarbonationExposure]
    carbonation_degree: Table[FieldValue]
    reactants: Table[Reactant]
