"""Moisture moves as liquid water and as vapour."""

from covercrete.processes.moisture import features  # noqa: F401 (importing declares them)
from covercrete.processes.moisture.keys import Moisture
from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values.fields import HUMIDITY, SATURATION, WATER

PROCESS = Process(
    "moisture",
    Moisture,
    numerics_in(__name__),
    unknowns=(Unknown("humidity", conserves="water"),),
    provides=(HUMIDITY, WATER, SATURATION),
    reads=("temperature",),
    reads_forecast=("porosity", "carbonation_degree", "free_chloride"),
)
