"""The clock of corrosion integrates a user's laws for its rate over time, at each site."""

from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values.fields import Field

PROCESS = Process(
    "propagation",
    None,
    numerics_in(__name__),
    unknowns=(Unknown("corrosion_clock"),),
    provides=(Field("corrosion_clock", at_steel="value"),),
    # A user's laws may read any of these.
    reads=("temperature", "humidity", "water", "carbonation_degree", "free_chloride"),
    is_called_for=lambda case: case.has_a_rate_law,
)
