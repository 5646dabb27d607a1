"""Carbonation's records."""

from covercrete.kernel.layout import PAST, FieldValue, MeshRecord, ProcessWork
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.tables import Table, Table2

PORTLANDITE, CSH = range(2)


class CarbonationMaterial(Record):
    diffusivity: Lanes = field("m2/s", "of CO₂ at 20 °C; at 65 %, if the humidity is known")
    capacity: Lanes = field("kg/m3", "of CO₂")
    csh_share: Lanes = field("", "of the capacity")
    rate: Lanes = field("m3/(kg s)", "of PORTLANDITE and CSH", 2)
    activation: Lanes = field("K", "of both reactions")
    porosity_ratio: Lanes = field("", "carbonated over sound")
    diffusivity_ratio: Lanes = field("", "carbonated over sound")
    is_sharp: Integer = field("", "the reaction is instant")
    by_papadakis: Integer = field("", "the law of humidity is his, not fib's")
    diffusivity_law: Integer = field("", "a user's factor")
    rate_law: Integer = field("", "a user's factor")


class CarbonationExposure(Record):
    co2: Integer = field("", "signal")
    passing: Integer = field("", "signal: the share that a coating lets through")


class Reactant(MeshRecord):
    left: Lanes = field("", "shares of PORTLANDITE and CSH, at the present value of the gas", 2)
    base: Lanes = field("", "what the step starts from", 2)
    reactivity: Lanes = field("m3/kg", "the rates times the span of the step", 2)
    past_portlandite: Lanes = field("", "at the accepted steps", PAST)
    past_csh: Lanes = field("", "at the accepted steps", PAST)
    portlandite: Lanes = field("", "the share left, as the other processes see it")
    neutralised: Lanes = field("", "1 where the pH has fallen, 0 where it is still high")
    factor: Lanes = field("", "of a user's law on the diffusivity")


class CarbonationSettings(Record):
    highest_co2: Lanes = field("kg/m3", "of the exposures")
    has_diffusivity_law: Integer = field("", "in any material")


class CarbonationWork(ProcessWork):
    carbonation_settings: Table[CarbonationSettings]  # by group
    carbonation_materials: Table2[CarbonationMaterial]  # by group
    carbonation_exposures: Table[CarbonationExposure]
    carbonation_degree: Table[FieldValue]
    reactants: Table[Reactant]
