"""The records and tables that all processes share. Values are in SI."""

from covercrete.simd.records import Integer, Lanes, Long, Number, Record, field
from covercrete.simd.tables import Table, Table2, Tables

LANES = 16
PAST = 3  # accepted steps kept, in a ring
EVERYWHERE = -1  # in place of a repair: the first placement

# Answers of a process, of a linear solver and of Python.
ABORT, REFUSED, DONE = range(3)
# Requests to Python; one from 0 up is the `position` of the equations that are to be solved.
AGREE_ON_MAXIMUM, AGREE_ON_SUM, SHOW_PROGRESS = -1, -2, -3
# Requests to a process.
START, BEGIN_STEP, NEWTON_SOLVE, ACCEPT_STEP, RESTART = range(5)
# How cycles are treated: followed; followed while their means are gathered; replaced by those.
RESOLVED, SAMPLED, AVERAGED = range(3)
# Requests to the code that does the last two.
GATHER_MEANS, HOLD_AT_MEANS, ADD_MEAN_FLUXES, PUBLISH_MEAN_WATER_FLUX = range(4)
# What a history does at a knot.
NO_JUMP, FALL, RISE = range(3)
# Signals that every solve has. A condition that an exposure does not give is one of these.
ALWAYS_ZERO, ALWAYS_ONE = range(2)
# A user's law is given the shared fields that it reads, and then this state of the pores.
MOST_LAW_FIELDS = 8
PORE_STATE = ("saturation", "humidity", "temperature", "age", "porosity")
MOST_LAW_NUMBERS = 130


class MeshRecord(Record):
    is_as_long_as_the_mesh = True


class Control(Record):
    time: Number = field("s", "of the newest accepted step")
    until: Number = field("s", "where this call of the kernel stops")
    step_end: Number = field("s", "of the step being tried")
    span: Number = field("s", "the step times BDF2's weight on the new fluxes")
    past_time: Number = field("s", "of the accepted steps", PAST)
    base_weights: Number = field("", "give the amount that a step starts from", PAST)
    guess_weights: Number = field("", "give Newton's first guess", PAST)
    trend_weights: Number = field("", "give the forecast that the error is judged by", PAST)
    error_share: Number = field("", "of the gap between forecast and result, that is error")
    restart_time: Number = field("s", "of the last jump or placement")
    longest_stride: Number = field("s^0.5", "of the rooted clock, until the next restart")
    step: Number = field("s", "the next step to try")
    first_step: Number = field("s", "after a placement")
    step_after_jump: Number = field("s", "what served after the last jump down, and up", 2)
    longest_share: Number = field("", "the longest step, over the time so far")
    restart_share: Number = field("", "the step after a jump, over the time to the next one")
    mean_times: Number = field("s", "of the two sets of cycle means that are interpolated", 2)
    mean_origin: Number = field("s", "they are straight in the root of the time since this")
    shared: Number = field("", "a number for the ranks to agree on")
    callback: Long = field("", "the address of Python's function")
    steps: Long = field("", "accepted")
    rejections: Long = field("", "steps that were tried again")
    solves: Long = field("", "of linear systems")
    most_steps: Long = field("", "for one group")
    steps_before_group: Long = field("", "accepted before the present group began")
    effort: Long = field("", "sites stepped since Python last heard of the progress")
    group: Integer = field("", "the samples being solved")
    newest: Integer = field("", "the place of the newest step in the ring")
    known: Integer = field("", "steps in the ring")
    smooth: Integer = field("", "of those, how many since the last jump")
    stage: Integer = field("", "the period in which the same exposures act")
    repair: Integer = field("", "the one being placed, or EVERYWHERE")
    repair_count: Integer = field("", "their placements are the last of the materials")
    cycles: Integer = field("", "RESOLVED, SAMPLED or AVERAGED")
    has_risen: Integer = field("", "the last jump of the exposure was upward")
    culprit: Integer = field("", "the process with the largest error")
    next_stop: Integer = field("", "position in `stops`")
    next_output: Integer = field("", "position in `output_times`")
    is_chain: Integer = field("", "the mesh is 1D")
    is_shared: Integer = field("", "the mesh is split between ranks")
    is_aborted: Integer = field("", "a user's law has failed")
    has_interfaces: Integer = field("", "some nodes have a site in each of several materials")
    has_a_skin: Integer = field("", "a process follows a thin layer that is wet and dry by turns")
    has_wetting: Integer = field("", "some face is under water at times")
    knows_humidity: Integer = field("", "the case gives one")
    knows_temperature: Integer = field("", "the case gives one")
    solves_water: Integer = field("", "a process sets the humidity and the water of the pores")
    solves_temperature: Integer = field("", "a process sets the temperature of the pores")


class Site(MeshRecord):
    """A node's share of one material on one rank."""

    volume: Number = field("m3", "its share of the member")
    depth: Number = field("m", "below the nearest exposure")
    material: Integer = field("", "its present placement")
    first_material: Integer = field("", "its placement before any repair")


class Zones(MeshRecord):
    """The nearest exposures of a site, in one stage."""

    thermal: Integer = field("", "of those with a temperature")
    humid: Integer = field("", "of those with a humidity, or saturated")
    wet: Integer = field("", "of those that are wet or dry")
    wet_level: Number = field("", "the value of `wet` above which the face beside it is wet")


class Pore(MeshRecord):
    """Every process can count on this state, whether another one solves for it or not."""

    water: Lanes = field("m3/m3", "per volume of concrete")
    humidity: Lanes = field("", "relative")
    temperature: Lanes = field("K", "of the concrete")
    porosity_ratio: Lanes = field("", "the present porosity over that of the material")
    wetted: Lanes = field("", "1 while the nearest face is under water")


class FieldValue(MeshRecord):
    """Any other field that is read outside its process is a table of these, under its name."""

    value: Lanes = field("", "of the field at one site")


class FieldTable(Tables):
    values: Table[FieldValue]


class SharedField(Record):
    table: FieldTable = field("", "its values")
    fresh: Number = field("", "its value in fresh concrete, until its process sets another")


class Link(MeshRecord):
    """An edge between two sites of one material."""

    weight: Number = field("m", "area over length")
    crack_opening: Number = field("m", "the same for the cracks along it")
    tail: Integer = field("", "site")
    head: Integer = field("", "site")
    is_cracked: Integer = field("", "it has a crack that no repair has removed")
    is_at_face: Integer = field("", "one of its ends may be held at a value")


class Coupling(MeshRecord):
    """A link's entries in the linear system that is being solved."""

    forward: Lanes = field("", "how the flux from tail to head grows with the tail's value")
    backward: Lanes = field("", "how it falls with the head's value")


class Contact(Record):
    """A site on an exposed face, or in the convection zone below it."""

    wetted: Lanes = field("", "1 while it is under water or rain")
    rinsed: Lanes = field("", "1 while it is under rain alone")
    area: Number = field("m2", "its share of the face")
    depth: Number = field("m", "below the face")
    wet_level: Number = field("", "the value of `wet` above which it is wet")
    site: Integer = field("", "position in `sites`")
    exposure: Integer = field("", "position in `exposures`")


class Exposure(Record):
    """Its conditions are positions in `signals`."""

    humidity: Integer = field("", "of the air")
    temperature: Integer = field("", "of the air or water")
    wet: Integer = field("", "0 or 1, or the level of the tide between them")
    rain: Integer = field("", "0 or 1")
    first_stage: Integer = field("", "in which it acts")
    last_stage: Integer = field("", "in which it acts")


class Signal(Record):
    """A history: straight lines between knots, which may repeat."""

    now: Lanes = field("", "its value just before the end of the step")
    start: Number = field("s", "when its own time is zero")
    end: Number = field("s", "after which it keeps its value")
    period: Number = field("s", "infinite if it does not repeat")
    wavelength: Number = field("s", "of a smooth wave, which the steps must follow")
    highest: Number = field("", "its physical limit")
    first_knot: Integer = field("", "position in `knots`")
    knot_count: Integer = field("", "of its own knots")
    last_found: Integer = field("", "where the search for a time starts")
    first_level: Integer = field("", "position in `levels`")
    group_stride: Integer = field("", "from one group's levels to the next one's")
    has_corners: Integer = field("", "steps must land on its knots")


class Knot(Record):
    time: Number = field("s", "within the period")
    jump: Integer = field("", "FALL or RISE if the value jumps just after it")


class Level(Record):
    value: Lanes = field("", "one entry of a plain list")


class Time(Record):
    value: Number = field("s", "one entry of a plain list")


class Material(Record):
    """A placement: the first concrete of a region, or that of a repair."""

    porosity: Lanes = field("m3/m3", "water content at saturation")
    density: Lanes = field("kg/m3", "of the concrete")
    first_age: Lanes = field("s", "its age at time zero; negative for a repair")


class Law(Record):
    """A user's law, and the values that pass to and from it."""

    state: Lanes = field("", "its fields, and then PORE_STATE", MOST_LAW_FIELDS + len(PORE_STATE))
    result: Lanes = field("", "its value, and that for slightly more of its first field", 2)
    numbers: Lanes = field("", "its own parameters", MOST_LAW_NUMBERS)
    entry: Long = field("", "the address of its code")
    address: Long = field("", "of this record")
    fields: Integer = field("", "their positions in `shared_fields`", MOST_LAW_FIELDS)
    field_count: Integer = field("", "of the fields that it reads")
    first_number: Integer = field("", "position in `law_numbers`")
    number_count: Integer = field("", "of its own parameters")
    lanes: Integer = field("", "that its code works on")
    reads_more: Integer = field(
        "", "it depends on more than the unknown of the process that calls it"
    )
    has_failed: Integer = field("", "`state` is where it gave no sound value")


class Work(Tables):
    """Samples are solved a group at a time, one in each lane."""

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
    laws: Table[Law]  # the first is no law
    law_numbers: Table2[Level]  # by group


class Balance(MeshRecord):
    """This is the balance of one unknown at one site."""

    value: Lanes = field("", "the unknown, which is continuous between materials")
    stored: Lanes = field("1/m3", "the storage law at that value")
    slope: Lanes = field("1/m3", "of the storage law")
    amount: Lanes = field("1/m3", "what the fluxes have left here, which is conserved exactly")
    base: Lanes = field("1/m3", "the amount that the step starts from")
    diagonal: Lanes = field("1/s", "of the linear system")
    change: Lanes = field("", "the residual; after a solve, Newton's correction")
    boundary_jacobian: Lanes = field(
        "1/s", "how much less comes in from outside as the value rises"
    )
    held: Lanes = field("", "1 where the exposure sets the value")
    conductivity: Lanes = field("", "whatever the process needs for its fluxes")
    past_value: Lanes = field("", "at the accepted steps", PAST)
    past_amount: Lanes = field("1/m3", "at the accepted steps", PAST)


class ProcessState(Record):
    scale: Lanes = field("1/m3", "the amount that errors are measured against")
    typical_value: Lanes = field("", "the same for the unknown, if fluxes are proportional to it")
    supply: Lanes = field("1/s", "from outside, in this step")
    inflow: Lanes = field("", "from outside, so far")
    past_inflow: Lanes = field("", "at the accepted steps", PAST)
    gain: Lanes = field("", "of the member")
    lowest: Lanes = field("1/m3", "amount so far, which shows any undershoot")
    tolerance: Number = field("", "of one step, as a share of the scale")
    newton_share: Number = field("", "of the tolerance, that Newton's method may leave")
    own_share: Number = field("", "of a site's own amount, that is added to the scale")
    focus: Number = field("m", "the least depth at which errors count in full")
    focus_offset: Number = field("m", "that depth counts from here")
    skin_depth: Number = field("m", "errors count from here too; infinite without a skin")
    skin_weight: Number = field("", "how much they count there")
    highest: Number = field("", "limit of a forecast of the unknown")
    ceiling: Number = field("", "of the part of the unknown that moves")
    entry: Long = field("", "the address of its code")
    solver: Long = field("", "the address of its linear solver")
    solver_work: Long = field("", "the address of that solver's tables")
    averager: Long = field("", "the address of the code for cycle means")
    position: Integer = field("", "by which Python's solver knows it")
    first_unknown: Integer = field("", "of a process, in the time loop's `unknowns`")
    last_unknown: Integer = field("", "one past its last")
    partner: Integer = field("", "an earlier process to solve again until both agree, or -1")
    is_smooth: Integer = field("", "its unknown can be forecast from the past steps")
    is_conserved: Integer = field("", "its amount is a mass")
    stays_positive: Integer = field("", "a step falls back to first order to keep it so")
    is_proportional: Integer = field("", "its fluxes are proportional to the unknown")
    is_a_flow: Integer = field("", "its fluxes are volumes that carry other processes")
    is_carried: Integer = field("", "by such a flow")


# The parts of a link's mean flux: pace · (AHEAD · tail − BACK · head) + STEADY.
# FLUX is the mean flux that was sampled. The others are gathered only to work those out.
AHEAD, BACK, STEADY, FLUX, TAIL_WEIGHT, HEAD_WEIGHT, DRIFT, PACE = range(8)
LINK_MEANS = 8
# A site's means. The flux from outside is SOURCE − BOUNDARY_JACOBIAN · value. The links see
# MOBILE · value, up to the ceiling.
VALUE, MOBILE, HELD, SOURCE, BOUNDARY_JACOBIAN, RATE, WEIGHT, HUMIDITY, TEMPERATURE = range(9)
SITE_MEANS = 9


class LinkMeans(MeshRecord):
    flux: Lanes = field("1/s", "before Newton's last correction")
    forward: Lanes = field("1/s", "as a coupling's, but also beside a held site")
    backward: Lanes = field("1/s", "likewise")
    total: Lanes = field("", "integrals over the sampled time", LINK_MEANS)
    last_gain: Lanes = field("", "what the last step added to them", LINK_MEANS)
    early: Lanes = field("", "the means at the first of `mean_times`", FLUX + 1)
    late: Lanes = field("", "at the second", FLUX + 1)


class MeanFlowCorrection(MeshRecord):
    flow: Lanes = field("m3/s", "of the slow equations along a link, less that of the samples")


class SiteMeans(MeshRecord):
    source: Lanes = field("1/s", "the flux from outside if the value were zero")
    boundary_jacobian: Lanes = field("1/s", "how that falls with the value")
    rate: Lanes = field("", "a coefficient of the storage law that the cycles move")
    pace: Lanes = field("", "the factor on its fluxes that changes slowly, such as ageing")
    total: Lanes = field("", "integrals over the sampled time", SITE_MEANS)
    last_gain: Lanes = field("", "what the last step added to them", SITE_MEANS)
    early: Lanes = field("", "the means at the first of `mean_times`", SITE_MEANS)
    late: Lanes = field("", "at the second", SITE_MEANS)


class ProcessWork(Work):
    """These are the tables of one unknown. A process with only one adds its own in a subclass."""

    state: ProcessState
    rows: Table[Balance]
    link_means: Table[LinkMeans]  # empty unless cycles are averaged
    site_means: Table[SiteMeans]
    flow_corrections: Table[MeanFlowCorrection]  # shared


class Slot(Record):
    work: ProcessWork = field("", "the tables of one process, or of one of its unknowns")
