"""The records and tables that only the time loop uses."""

from covercrete.kernel.layout import PAST, Knot, Level, MeshRecord, Slot, Time, Work
from covercrete.simd.records import Integer, Lanes, Long, Number, Record, field
from covercrete.simd.tables import Table, Table2, Table3

# Requests from Python.
SOLVE_ALL, BEGIN_GROUP, MARCH, RESUME, END_GROUP = range(5)
# Its answers.
FINISHED, STALLED, TOO_MANY_STEPS, ABORTED = range(4)


class Group(Record):
    sample: Lanes = field("", "each lane's position in the batch")


class Repair(Record):
    time: Number = field("s", "when it is made")
    is_done: Integer = field("", "its concrete has been placed")


class RepairedSite(MeshRecord):
    material: Integer = field("", "its new placement, or -1")


class Watch(Record):
    """A weighted sum of one variable over some sites."""

    past: Lanes = field("", "at the accepted steps", PAST)
    lowest: Lanes = field("", "since the last output")
    highest: Lanes = field("", "since the last output")
    integral: Lanes = field("s", "over the time since the last output")
    address: Long = field("", "of the variable at the first site")
    stride: Long = field("", "bytes from one site to the next")
    first_term: Integer = field("", "position in `terms`")
    last_term: Integer = field("", "one past its last")
    keeps_peak: Integer = field("", "its output is the highest value since the one before")
    is_curved: Integer = field("", "it lies between two nodes of a chain, on a parabola")


class Term(Record):
    weight: Lanes = field("", "on the variable at that site")
    site: Lanes = field("", "position in `sites`")


class Curvature(Record):
    """Weights that give the height of a cell's parabolas, through the site before and after it."""

    own: Number = field("", "on the rise across the cell", 2)
    beside: Number = field("", "on the rise across its neighbour", 2)


class Output(Record):
    value: Number = field("", "of a watch, at an output time")


class Range(Record):
    """Of a watch, between one output time and the next."""

    lowest: Lanes = field("", "value in that interval")
    highest: Lanes = field("", "value in that interval")
    integral: Lanes = field("s", "over that interval")


class MarchWork(Work):
    processes: Table[Slot]  # in the order in which they are solved
    unknowns: Table[
        Slot
    ]  # of all the processes; one with a single unknown has the same tables here
    groups: Table[Group]
    knots: Table[Knot]
    levels: Table[Level]
    trends: Table2[Level]  # by group and signal
    stops: Table[Time]  # that a step must end on
    stage_starts: Table[Time]
    repairs: Table[Repair]
    repaired: Table2[RepairedSite]  # by repair and site
    watches: Table[Watch]
    terms: Table2[Term]  # by group
    curvatures: Table[Curvature]  # by link, in a chain
    output_times: Table[Time]
    outputs: Table3[Output]  # by sample, watch and time
    ranges: Table2[Range]  # by watch and time; empty unless they are wanted
