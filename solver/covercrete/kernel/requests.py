"""The time loop, the processes, the linear solvers and Python call each other with these codes."""

# A process, a linear solver and Python answer with these. After REFUSED, the step is tried again.
ABORT, REFUSED, DONE = range(3)
# These are requests to Python. One from 0 up is the `position` of the equations to be solved.
REDUCE_MAXIMUM, REDUCE_SUM, SHOW_PROGRESS = -1, -2, -3
# These are requests to a process.
START, BEGIN_STEP, NEWTON_SOLVE, ACCEPT_STEP, RESTART = range(5)
# These are requests to `cycle_means`.
GATHER_MEANS, HOLD_AT_MEANS, ADD_MEAN_FLUXES, PUBLISH_MEAN_WATER_FLUX = range(4)
