"""This module declares the records and tables that only the time loop uses."""

from covercrete.kernel.control import PAST
from covercrete.kernel.layout import Knot, Level, Slot, Time, Work
from covercrete.simd.records import Integer, Lanes, Long, MeshRecord, Number, Record, field
from covercrete.simd.tables import Table, Table2, Table3

# Python makes these requests of the time loop.
SOLVE_ALL, BEGIN_GROUP, MARCH, RESUME, END_GROUP = range(5)
# The time loop answers with these.
FINISHED, STALLED, TOO_MANY_STEPS, ABORTED = range(4)


class Group(Record):
    sample: Lanes = field("", "each lane's position in the batch")


class Repair(Record):
    time: Number = field("s", "the time at which it is made")
    is_done: Integer = field("", "whether its concrete has been placed")


class RepairedSite(MeshRecord):
    material: Integer = field("", "the site's new placement, or -1 if it is not repaired")


class Watch(Record):
    """A watch is an output: the weighted sum of one variable over some sites."""

    past: Lanes = field("", "its values at the accepted steps", PAST)
    lowest: Lanes = field("", "its lowest value since the last output")
    highest: Lanes = field("", "its highest value since the last output")
    integral: Lanes = field("s", "its integral over the time since the last output")
    address: Long = field("", "the address of the variable at the first site")
    stride: Long = field("", "the bytes from one site's value to the next")
    first_term: Integer = field("", "the position of its first term in `terms`")
    last_term: Integer = field("", "one past its last term")
    keeps_peak: Integer = field("", "whether its output is the peak since the output before")
    is_curved: Integer = field("", "whether it lies on a parabola between two nodes of a chain")


class Term(Record):
    """A term is one site's part in a watch."""

    weight: Lanes = field("", "the weight on the variable at that site")
    site: Lanes = field("", "the site's position in `sites`")


class Curvature(Record):
    """These weights give the heights of a cell's parabolas through its neighbouring sites."""

    own: Number = field("", "the weights on the rise across the cell", 2)
    beside: Number = field("", "the weights on the rise across its neighbours", 2)


class Output(Record):
    value: Number = field("", "the value of a watch at an output time")


class Range(Record):
    """This summarises a watch between one output time and the next."""

    lowest: Lanes = field("", "its lowest value in that interval")
    highest: Lanes = field("", "its highest value in that interval")
    integral: Lanes = field("s", "its integral over that interval")


class MarchWork(Work):
    processes: Table[Slot]  # in the order in which they are solved
    # A process with a single unknown has the same tables in `processes` and in `unknowns`.
    unknowns: Table[Slot]
    groups: Table[Group]
    knots: Table[Knot]
    levels: Table[Level]
    trends: Table2[Level]  # by group and signal
    stops: Table[Time]  # the times that a step must end on
    stage_starts: Table[Time]
    repairs: Table[Repair]
    repaired: Table2[RepairedSite]  # by repair and site
    watches: Table[Watch]
    terms: Table2[Term]  # by group
    curvatures: Table[Curvature]  # by link, in a chain
    output_times: Table[Time]
    outputs: Table3[Output]  # by sample, watch and time
    ranges: Table2[Range]  # by watch and time; empty unless they are wanted
