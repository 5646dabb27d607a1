"""Moisture: liquid water and vapour."""

from covercrete.processes.moisture import features  # noqa: F401 (importing declares them)
from covercrete.processes.moisture.keys import Moisture
from covercrete.processes.process import Process, numerics_in

PROCESS = Process(
    "moisture",
    Moisture,
    {"humidity": ("humidity", 0.0), "water": ("water_kg_m3", 0.0)},
    numerics_in(__name__),
    conserves="water",
)
