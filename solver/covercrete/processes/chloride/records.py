"""Chloride's records."""

from covercrete.kernel.layout import PAST, FieldValue, MeshRecord, ProcessWork
from covercrete.processes.moisture.records import Flow, Sorption, Wetness
from covercrete.simd.records import Integer, Lanes, Number, Record, field
from covercrete.simd.tables import Table, Table2

LANGMUIR, FREUNDLICH, TABULATED, USERS = range(4)


class ChlorideSettings(Record):
    solubility: Number = field("kg/m3", "infinite where the concrete cannot dry")
    has_flow: Integer = field("", "liquid water moves")
    has_convection: Integer = field("", "an exposure has a convection depth")
    has_freundlich: Integer = field("", "in any material")
    stage: Integer = field("", "for which the links were shortened")
    has_one_temperature: Integer = field("", "all sites are always at the same")


class ChlorideGroup(Record):
    peak_solution: Lanes = field("kg/m3", "the highest that the exposures soon bring")
    peak_content: Lanes = field("kg/m3", "likewise, or the highest initial content")
    power: Lanes = field("", "the least of Freundlich's exponents")


class ChlorideMaterial(Record):
    initial: Lanes = field("kg/m3", "total content")
    diffusivity: Lanes = field("m2/s", "at the reference age and temperature")
    ageing_exponent: Lanes = field("", "m of the power law")
    reference_age: Lanes = field("s", "at which the diffusivity is stated")
    ageing_until: Lanes = field("s", "the age after which it stays the same")
    ageing_weight: Lanes = field("", "see `laws.ageing_weight`")
    aged: Lanes = field("s", "the integral of the ageing factor, at the end of the step")
    past_aged: Lanes = field("s", "at the accepted steps", PAST)
    ageing: Lanes = field("", "the factor for this step")
    rate: Lanes = field("m2/s", "the diffusivity for this step, with what all its sites share")
    activation: Lanes = field("K", "energy over the gas constant")
    reference_temperature: Lanes = field("K", "at which the diffusivity is stated")
    critical_humidity: Lanes = field("", "at which diffusion is halved")
    alpha: Lanes = field("", "of the isotherm")
    beta: Lanes = field("", "of the isotherm")
    carbonated_binding: Lanes = field("", "carbonated over sound")
    carbonated_diffusivity: Lanes = field("", "carbonated over sound")
    isotherm: Integer = field("", "LANGMUIR, FREUNDLICH, TABULATED or USERS")
    first_point: Integer = field("", "of a tabulated isotherm, in `isotherms`")
    last_point: Integer = field("", "its last")
    binding_law: Integer = field("", "a user's isotherm")
    diffusivity_law: Integer = field("", "a user's factor")
    ages: Integer = field("", "its diffusivity falls with age")
    humidity_effect: Integer = field("", "dryness slows its diffusion")
    concentration_effect: Integer = field("", "free chloride slows its diffusion")


class IsothermPoint(Record):
    free: Number = field("kg/m3", "in the pore water")
    bound: Number = field("kg/m3", "of concrete")


class ChlorideExposure(Record):
    convection_depth: Lanes = field("m", "to which the surface value holds")
    transfer: Lanes = field("m/s", "0 if the value is held at the surface")
    crust_loss: Lanes = field("1/s", "the share of the crust that is lost")
    crust: Lanes = field("kg", "of chloride, on its faces")
    passed: Lanes = field("", "the share that its coating let through at the last accepted step")
    sealed_in: Lanes = field("kg/m3", "the highest free chloride when the coating was applied")
    outside: Integer = field("", "signal: the content or the solution")
    passing: Integer = field("", "signal: the share that a coating lets through")
    is_content: Integer = field("", "`outside` is a total content")
    is_constant: Integer = field("", "it acts all the time, and not only while the face is wet")


class ChlorideContact(Record):
    initial: Lanes = field("kg/m3", "free chloride of the fresh concrete")
    lowest: Lanes = field("kg/m3", "the free chloride below which chloride enters")
    highest: Lanes = field(
        "kg/m3", "above which it leaves; more than `lowest` only under a coating"
    )
    is_open: Lanes = field("", "1 while there is water, or a stated content, on the face")


class ChlorideLink(MeshRecord):
    shortening: Lanes = field("", "factor on a link that leaves the convection zone")


class CrackedLink(MeshRecord):
    conductance: Number = field("m3/s", "of the cracks along it")


class Salt(MeshRecord):
    total: Lanes = field("kg/m3", "in the concrete, without the crust")
    crust: Lanes = field("kg/m3", "the rest, per volume of the site")
    free: Lanes = field("kg/m3", "as forecast for the step")
    lowest: Lanes = field("kg/m3", "of that, here and at the neighbours")
    highest: Lanes = field("kg/m3", "likewise")
    is_smooth: Lanes = field("", "0 once central fluxes have undershot here in this step")
    past_crust: Lanes = field("kg/m3", "at the last accepted step")
    exposure: Integer = field("", "the nearest, whose crust takes what the pores cannot hold")


class Advection(MeshRecord):
    central: Lanes = field("", "0 to take a link's flow upwind, and 1 centrally")


class Factor(MeshRecord):
    value: Lanes = field("", "of a user's law on the diffusivity")


class ChlorideWork(ProcessWork):
    """A table that the case does not need is empty."""

    chloride: ChlorideSettings
    chloride_groups: Table[ChlorideGroup]
    chloride_materials: Table2[ChlorideMaterial]  # by group
    chloride_exposures: Table2[ChlorideExposure]  # by group
    chloride_contacts: Table[ChlorideContact]
    isotherms: Table[IsothermPoint]
    convection_links: Table[ChlorideLink]
    cracked_links: Table[CrackedLink]
    salts: Table[Salt]
    advection: Table[Advection]
    chloride_factors: Table[Factor]
    free_chloride: Table[FieldValue]  # empty unless it is read outside this process
    carbonation_degree: Table[FieldValue]
    wetness: Table[Wetness]  # these three are moisture's
    sorption: Table[Sorption]
    flows: Table[Flow]


def own_material(work: ChlorideWork, site: int) -> ChlorideMaterial:
    return work.chloride_materials[work.control.group, work.sites[site].material]
