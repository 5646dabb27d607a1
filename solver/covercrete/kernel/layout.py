"""This module declares the records and tables that all processes share. Values are in SI.

Each record's docstring defines its term: site, link, contact, signal, placement and so on. A
process solves this balance at each site, for the new value of its unknown:

volume · (stored(value) − base) / span = the fluxes in along its links + the supply from outside

That is a step of BDF2, in which `base` combines the amounts at the last two steps.
"""

from covercrete.kernel.control import PAST, SEASONS, Control
from covercrete.kernel.means_layout import LinkMeans, MeanFlow, SiteMeans
from covercrete.simd.records import Integer, Lanes, Long, MeshRecord, Number, Record, field
from covercrete.simd.tables import Table, Table2, Tables

LANES = 16  # the samples in a group, which are solved at once

# A history does one of these at a knot.
NO_JUMP, FALL, RISE = range(3)
# Every solve has these signals. A condition that an exposure does not give is one of them.
ALWAYS_ZERO, ALWAYS_ONE = range(2)
# A user's law is given the shared fields that it reads, and then this state of the pores.
MOST_LAW_FIELDS = 8
PORE_STATE = ("saturation", "humidity", "temperature", "age", "porosity")
MOST_LAW_NUMBERS = 130


class Site(MeshRecord):
    """A site is a node's share of one material on one rank."""

    volume: Number = field("m3", "its share of the member")
    depth: Number = field("m", "its depth below the nearest exposure")
    material: Integer = field("", "its present placement")
    first_material: Integer = field("", "its placement before any repair")


class Zones(MeshRecord):
    """These are the exposures that are nearest to a site, in one stage."""

    thermal: Integer = field("", "the nearest that has a temperature")
    humid: Integer = field("", "the nearest that has a humidity, or is saturated")
    wet: Integer = field("", "the nearest that is wet or dry")
    wet_level: Number = field("", "the value of `wet` above which the face beside it is wet")


class Pore(MeshRecord):
    """Every process can count on this state, whether another one solves for it or not."""

    water: Lanes = field("m3/m3", "the volume of pore water per volume of concrete")
    humidity: Lanes = field("", "the relative humidity")
    temperature: Lanes = field("K", "the temperature of the concrete")
    porosity_ratio: Lanes = field("", "the present porosity over that of the material")
    wetted: Lanes = field("", "1 while the nearest face is under water")


class FieldValue(MeshRecord):
    """Any other field that is read outside its process is a table of these, under its name."""

    value: Lanes = field("", "the field's value at one site")


class FieldTable(Tables):
    """This wraps a field's table, so that a record can hold its address."""

    values: Table[FieldValue]


class SharedField(Record):
    """This lists a field that is read outside its own process."""

    table: FieldTable = field("", "the table of its values")
    fresh: Number = field("", "its value in fresh concrete, until its process sets another")


class Link(MeshRecord):
    """A link is an edge of the mesh between two sites of one material, its tail and its head."""

    weight: Number = field("m", "its cross-section over its length")
    crack_opening: Number = field("m", "the same ratio for the cracks along it")
    tail: Integer = field("", "the site that a positive flux leaves")
    head: Integer = field("", "the site that a positive flux enters")
    is_cracked: Integer = field("", "whether it has a crack that no repair has removed")
    is_at_face: Integer = field("", "whether one of its ends may be a Dirichlet node")


class Coupling(MeshRecord):
    """A coupling holds a link's off-diagonal entries of the Jacobian, with their signs changed."""

    forward: Lanes = field("", "how the flux from tail to head grows with the tail's value")
    backward: Lanes = field("", "how that flux falls with the head's value")


class Contact(Record):
    """A contact is a site on an exposed face, or in the convection zone below it."""

    wetted: Lanes = field("", "1 while it is under water or rain")
    rinsed: Lanes = field("", "1 while it is under rain alone")
    area: Number = field("m2", "its share of the face")
    depth: Number = field("m", "its depth below the face")
    wet_level: Number = field("", "the value of `wet` above which it is wet")
    site: Integer = field("", "its position in `sites`")
    exposure: Integer = field("", "its exposure's position in `exposures`")


class Exposure(Record):
    """An exposure gives each of its conditions as a position in `signals`."""

    humidity: Integer = field("", "the signal of the air's humidity")
    temperature: Integer = field("", "the signal of the air's or water's temperature")
    wet: Integer = field("", "the signal of wetness: 0 or 1, or a tide's level between them")
    rain: Integer = field("", "the signal of rain: 0 or 1")
    first_stage: Integer = field("", "the first stage in which it acts")
    last_stage: Integer = field("", "the last stage in which it acts")


class Signal(Record):
    """A signal is a history that is linear between its knots, and may repeat."""

    now: Lanes = field("", "its value just before the end of the step")
    start: Number = field("s", "the time at which its own time is zero")
    end: Number = field("s", "the time after which it keeps its value")
    period: Number = field("s", "its period, which is infinite if it does not repeat")
    wavelength: Number = field("s", "the period of a smooth wave, which steps must resolve")
    highest: Number = field("", "its physical limit")
    first_knot: Integer = field("", "the position of its first knot in `knots`")
    knot_count: Integer = field("", "the number of its knots")
    last_found: Integer = field("", "the knot at which the search for a time starts")
    first_level: Integer = field("", "the position of its first value in `levels`")
    group_stride: Integer = field("", "the offset from one group's levels to the next one's")
    has_corners: Integer = field("", "whether steps must land on its knots")


class Knot(Record):
    time: Number = field("s", "its time within the period")
    jump: Integer = field("", "FALL or RISE if the value jumps just after it")


class Level(Record):
    value: Lanes = field("", "one entry of a list of numbers that differ by sample")


class Time(Record):
    value: Number = field("s", "one entry of a list of times")


class Material(Record):
    """This is the material of a placement: the first concrete of a region, or that of a repair."""

    porosity: Lanes = field("m3/m3", "the water content at saturation")
    density: Lanes = field("kg/m3", "the density of the concrete")
    first_age: Lanes = field("s", "its age at time zero; negative for a repair")


class Law(Record):
    """This holds a user's law, and the values that pass to and from it."""

    state: Lanes = field("", "its fields, and then PORE_STATE", MOST_LAW_FIELDS + len(PORE_STATE))
    result: Lanes = field("", "its value, and that for slightly more of its first field", 2)
    numbers: Lanes = field("", "its own parameters", MOST_LAW_NUMBERS)
    entry: Long = field("", "the address of its code")
    address: Long = field("", "the address of this record")
    fields: Integer = field("", "its fields' positions in `shared_fields`", MOST_LAW_FIELDS)
    field_count: Integer = field("", "the number of fields that it reads")
    first_number: Integer = field("", "its first parameter's position in `law_numbers`")
    number_count: Integer = field("", "the number of its own parameters")
    lanes: Integer = field("", "the number of lanes that its code works on")
    reads_more: Integer = field("", "whether it reads more than its caller's unknown")
    has_failed: Integer = field("", "whether it gave an invalid value, at `state`")


class Work(Tables):
    """All processes and the time loop share these tables.

    Samples are solved a group at a time, one in each lane.
    """

    control: Control
    sites: Table[Site]
    zones: Table2[Zones]  # by stage and site
    pores: Table[Pore]
    shared_fields: Table[SharedField]
    links: Table[Link]
    couplings: Table[Coupling]
    contacts: Table[Contact]
    exposures: Table[Exposure]
    signals: Table[Signal]
    placement_times: Table[Time]  # by material
    materials: Table2[Material]  # by group and material
    laws: Table[Law]  # the first row stands for no law
    law_numbers: Table2[Level]  # by group


class Balance(MeshRecord):
    """This is the balance of one unknown at one site."""

    value: Lanes = field("", "the unknown, which is continuous between materials")
    stored: Lanes = field("1/m3", "the storage law at that value")
    slope: Lanes = field("1/m3", "the derivative of the storage law")
    amount: Lanes = field("1/m3", "what the fluxes have left here, which is conserved exactly")
    base: Lanes = field("1/m3", "the amount that the step starts from")
    diagonal: Lanes = field("1/s", "the diagonal entry of the Jacobian")
    change: Lanes = field("", "the residual; after a solve, Newton's correction")
    boundary_jacobian: Lanes = field("1/s", "the fall of the supply per unit of value")
    held: Lanes = field("", "1 at a Dirichlet node, where the exposure sets the value")
    conductivity: Lanes = field("", "the coefficient that the process uses in its fluxes")
    past_value: Lanes = field("", "the values at the accepted steps", PAST)
    past_amount: Lanes = field("1/m3", "the amounts at the accepted steps", PAST)


class ProcessState(Record):
    """This holds the settings of one unknown, and its mass balance over the whole member.

    A boundary layer is the thin layer under a face that is wet and dry by turns. Errors made in it
    do not fade with depth, so they have a weight of their own.
    """

    scale: Lanes = field("1/m3", "the amount that errors are measured against")
    typical_value: Lanes = field("", "the unknown's scale, if fluxes are proportional to it")
    supply: Lanes = field("1/s", "the rate of inflow from outside, in this step")
    inflow: Lanes = field("", "the amount that has come from outside so far")
    past_inflow: Lanes = field("", "the inflow at the accepted steps", PAST)
    gain: Lanes = field("", "the change of the amount in the member")
    lowest: Lanes = field("1/m3", "the lowest amount so far, which shows any undershoot")
    seasonal_factors: Lanes = field("", "the factors on the averaged fluxes", SEASONS)
    tolerance: Number = field("", "the error allowed in one step, as a share of the scale")
    newton_share: Number = field("", "the share of the tolerance left to Newton's method")
    own_share: Number = field("", "the share of a site's amount that is added to the scale")
    focus: Number = field("m", "the least depth at which errors count in full")
    focus_offset: Number = field("m", "the depth from which `focus` is measured")
    boundary_layer_depth: Number = field("m", "the layer's thickness; infinite without one")
    boundary_layer_weight: Number = field("", "the weight of the errors in that layer")
    highest: Number = field("", "the upper limit of a prediction of the unknown")
    ceiling: Number = field("", "the upper limit of the part of the unknown that moves")
    entry: Long = field("", "the address of its code")
    solver: Long = field("", "the address of its linear solver")
    solver_work: Long = field("", "the address of that solver's tables")
    averager: Long = field("", "the address of the code for cycle means")
    position: Integer = field("", "the number by which Python's solver knows it")
    first_unknown: Integer = field("", "its process's first in the time loop's `unknowns`")
    last_unknown: Integer = field("", "one past its process's last unknown")
    iterations: Integer = field("", "those that Newton's method took in its last solve")
    partner: Integer = field("", "an earlier process to solve again until both agree, or -1")
    is_smooth: Integer = field("", "whether its unknown can be predicted from past steps")
    is_conserved: Integer = field("", "whether its amount is a mass")
    stays_positive: Integer = field("", "whether a step drops to first order to keep it so")
    is_proportional: Integer = field("", "whether its fluxes are proportional to the unknown")
    is_a_flow: Integer = field("", "whether its fluxes are volumes that carry other processes")
    is_carried: Integer = field("", "whether such a flow carries it")


class ProcessWork(Work):
    """These are the tables of one unknown. A process with only one adds its own in a subclass."""

    state: ProcessState
    rows: Table[Balance]
    link_means: Table[LinkMeans]  # empty unless cycles are averaged
    site_means: Table[SiteMeans]
    mean_flows: Table[MeanFlow]  # shared by all processes


class Slot(Record):
    """A slot holds the address of a `ProcessWork`."""

    work: ProcessWork = field("", "the tables of one process, or of one of its unknowns")
