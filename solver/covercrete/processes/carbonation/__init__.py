"""Carbonation: CO₂ diffuses through the pore air, and reacts."""

from covercrete.processes.carbonation import features  # noqa: F401 (importing declares them)
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.process import Process, numerics_in

PROCESS = Process(
    "carbonation",
    Carbonation,
    {"carbonation_degree": ("carbonation_degree", 0.0), "ph": ("ph", 0.0)},
    numerics_in(__name__),
    conserves="carbon",
)
