"""This module declares chloride's records and tables."""

from covercrete.kernel.control import PAST
from covercrete.kernel.layout import FieldValue, ProcessWork
from covercrete.processes.moisture.records import Flow, Sorption, Wetness
from covercrete.simd.records import Integer, Lanes, MeshRecord, Number, Record, field
from covercrete.simd.tables import Table, Table2

LANGMUIR, FREUNDLICH, TABULATED, USERS = range(4)


class ChlorideSettings(Record):
    solubility: Number = field("kg/m3", "that of chloride; infinite if the concrete cannot dry")
    has_flow: Integer = field("", "whether liquid water moves")
    has_convection: Integer = field("", "whether an exposure has a convection depth")
    has_freundlich: Integer = field("", "whether any isotherm starts as a power below 1")
    stage: Integer = field("", "the stage for which the links were shortened")
    has_one_temperature: Integer = field("", "whether all sites share one temperature")


class ChlorideGroup(Record):
    peak_solution: Lanes = field("kg/m3", "the highest solution that the exposures soon bring")
    peak_content: Lanes = field("kg/m3", "the highest content, initial or soon brought")
    power: Lanes = field("", "the least of Freundlich's exponents")


class ChlorideMaterial(Record):
    initial: Lanes = field("kg/m3", "the total content of the fresh concrete")
    diffusivity: Lanes = field("m2/s", "its value at the reference age and temperature")
    ageing_exponent: Lanes = field("", "the exponent m of the power law")
    reference_age: Lanes = field("s", "the age at which the diffusivity is stated")
    ageing_until: Lanes = field("s", "the age after which the diffusivity stays the same")
    ageing_weight: Lanes = field("", "see `laws.ageing_weight`")
    aged: Lanes = field("s", "the integral of the ageing factor, at the end of the step")
    past_aged: Lanes = field("s", "that integral at the accepted steps", PAST)
    ageing: Lanes = field("", "the ageing factor for this step")
    rate: Lanes = field("m2/s", "the diffusivity for this step, with what all its sites share")
    activation: Lanes = field("K", "the activation energy over the gas constant")
    reference_temperature: Lanes = field("K", "that at which the diffusivity is stated")
    critical_humidity: Lanes = field("", "the humidity at which diffusion is halved")
    alpha: Lanes = field("", "the isotherm's first parameter")
    beta: Lanes = field("", "the isotherm's second parameter")
    carbonated_binding: Lanes = field("", "the binding when carbonated, over that when sound")
    carbonated_diffusivity: Lanes = field("", "the same ratio for the diffusivity")
    isotherm: Integer = field("", "LANGMUIR, FREUNDLICH, TABULATED or USERS")
    first_point: Integer = field("", "a tabulated isotherm's first point in `isotherms`")
    last_point: Integer = field("", "its last point")
    binding_law: Integer = field("", "the position of a user's isotherm in `laws`")
    diffusivity_law: Integer = field("", "the position of a user's factor in `laws`")
    ages: Integer = field("", "whether its diffusivity falls with age")
    humidity_effect: Integer = field("", "whether dryness slows its diffusion")
    concentration_effect: Integer = field("", "whether free chloride slows its diffusion")


class IsothermPoint(Record):
    free: Number = field("kg/m3", "the free chloride, per volume of pore water")
    bound: Number = field("kg/m3", "the bound chloride, per volume of concrete")


class ChlorideExposure(Record):
    convection_depth: Lanes = field("m", "the depth to which the surface value holds")
    transfer: Lanes = field("m/s", "the transfer coefficient; 0 for a Dirichlet condition")
    crust_loss: Lanes = field("1/s", "the rate at which the crust is lost")
    crust: Lanes = field("kg", "the chloride in the solid salt on its faces")
    passed: Lanes = field("", "the share that its coating let through at the last accepted step")
    sealed_in: Lanes = field("kg/m3", "the highest free chloride when the coating was applied")
    outside: Integer = field("", "the signal of the content or the solution")
    passing: Integer = field("", "the signal of the share that a coating lets through")
    is_content: Integer = field("", "whether `outside` is a total content")
    is_constant: Integer = field("", "whether it acts all the time, and not only while wet")


class ChlorideContact(Record):
    initial: Lanes = field("kg/m3", "the free chloride of the fresh concrete")
    lowest: Lanes = field("kg/m3", "the free chloride below which chloride enters")
    highest: Lanes = field("kg/m3", "that above which it leaves; `lowest` unless it is coated")
    is_open: Lanes = field("", "1 while there is water, or a stated content, on the face")


class ChlorideLink(MeshRecord):
    shortening: Lanes = field("", "the factor on a link that leaves the convection zone")


class CrackedLink(MeshRecord):
    conductance: Number = field("m3/s", "the conductance of the cracks along the link")


class Salt(MeshRecord):
    """This is the further state of a site that is needed where water moves."""

    total: Lanes = field("kg/m3", "the chloride in the concrete, without the crust")
    crust: Lanes = field("kg/m3", "the chloride in the crust, per volume of the site")
    free: Lanes = field("kg/m3", "the free chloride that is predicted for the step")
    lowest: Lanes = field("kg/m3", "the lowest of `free` here and at the neighbours")
    highest: Lanes = field("kg/m3", "the highest of `free` here and at the neighbours")
    is_smooth: Lanes = field("", "0 once central fluxes have undershot here in this step")
    past_crust: Lanes = field("kg/m3", "the crust at the last accepted step")
    exposure: Integer = field("", "the nearest exposure, whose crust takes the excess salt")


class Advection(MeshRecord):
    central: Lanes = field("", "0 to take a link's flow upwind, and 1 centrally")


class Factor(MeshRecord):
    value: Lanes = field("", "a user's factor on the diffusivity")


class ChlorideWork(ProcessWork):
    """These are chloride's tables. One that the case does not need is empty."""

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
