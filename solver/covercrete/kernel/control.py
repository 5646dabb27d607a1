"""This module declares the state of the time loop, which every part of the kernel reads."""

from covercrete.simd.records import Integer, Long, Number, Record, field

PAST = 3  # the number of accepted steps that are kept, in a ring buffer
SEASONS = 8  # the parts of a year, each of which one typical day stands for
EVERYWHERE = -1  # in place of a repair: the first placement
# Cycles are followed in full, followed while their means are gathered, or replaced by those means.
RESOLVED, SAMPLED, AVERAGED = range(3)


class Control(Record):
    """This is the state of the time loop, which all processes and all lanes share."""

    time: Number = field("s", "the time of the newest accepted step")
    until: Number = field("s", "the time at which this call of the kernel stops")
    step_end: Number = field("s", "the time at the end of the step being tried")
    span: Number = field("s", "the step times BDF2's weight on the new fluxes")
    past_time: Number = field("s", "the times of the accepted steps", PAST)
    base_weights: Number = field("", "BDF2's weights on the past amounts", PAST)
    guess_weights: Number = field("", "the weights of Newton's first guess", PAST)
    predictor_weights: Number = field("", "the predictor's weights on the past amounts", PAST)
    error_constant: Number = field("", "the error per unit of result less predictor")
    restart_time: Number = field("s", "the time of the last jump or placement")
    longest_clock_step: Number = field("s^0.5", "the clock's step limit until the next restart")
    step: Number = field("s", "the length of the next step to try")
    first_step: Number = field("s", "the length of the first step after a placement")
    step_after_jump: Number = field("s", "the step to try after a fall, and after a rise", 2)
    longest_share: Number = field("", "the longest step, over the time so far")
    restart_share: Number = field("", "the step after a jump, over the time to the next one")
    mean_times: Number = field("s", "the times of the two interpolated cycle means", 2)
    mean_origin: Number = field("s", "means are linear in the root of the time since this")
    season_length: Number = field("s", "that of each of the SEASONS, while they act on the means")
    shared: Number = field("", "the operand and result of a reduction over the ranks")
    callback: Long = field("", "the address of Python's function")
    steps: Long = field("", "the number of accepted steps")
    rejections: Long = field("", "the number of rejected steps")
    solves: Long = field("", "the number of linear solves")
    most_steps: Long = field("", "the limit on the steps of one group")
    steps_before_group: Long = field("", "the steps accepted before this group began")
    effort: Long = field("", "sites times steps since the last report of progress")
    group: Integer = field("", "the group of samples that is being solved")
    newest: Integer = field("", "the place of the newest step in the ring")
    known_steps: Integer = field("", "the number of steps in the ring")
    smooth_steps: Integer = field("", "how many of those are since the last jump")
    stage: Integer = field("", "the present stage, a period in which the same exposures act")
    repair: Integer = field("", "the repair that is being placed, or EVERYWHERE")
    repair_count: Integer = field("", "the number of repairs; their placements come last")
    cycles: Integer = field("", "RESOLVED, SAMPLED or AVERAGED")
    has_risen: Integer = field("", "whether the last jump of the exposure was upward")
    limiting_process: Integer = field("", "the process with the largest error")
    next_stop: Integer = field("", "a position in `stops`")
    next_output: Integer = field("", "a position in `output_times`")
    is_chain: Integer = field("", "whether the mesh is a chain, that is, 1D")
    is_shared: Integer = field("", "whether the mesh is split between ranks")
    is_aborted: Integer = field("", "whether a user's law has failed")
    has_interfaces: Integer = field("", "whether some nodes have sites in several materials")
    has_boundary_layer: Integer = field("", "whether a process has a boundary layer")
    has_wetting: Integer = field("", "whether some face is under water at times")
    knows_humidity: Integer = field("", "whether the case gives a humidity")
    knows_temperature: Integer = field("", "whether the case gives a temperature")
    solves_water: Integer = field("", "whether a process sets the pores' humidity and water")
    solves_temperature: Integer = field("", "whether a process sets the pores' temperature")
