"""Heat is conducted through the concrete."""

from covercrete.processes.heat import features  # noqa: F401 (importing declares them)
from covercrete.processes.heat.keys import Heat
from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values.fields import TEMPERATURE

PROCESS = Process(
    "heat",
    Heat,
    numerics_in(__name__),
    unknowns=(Unknown("temperature"),),
    provides=(TEMPERATURE,),
    # Heat must come before moisture: a forecast surface temperature would condense water that is
    # not there.
    reads_forecast=("water",),
)
