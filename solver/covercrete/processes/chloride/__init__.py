"""Chloride: diffusion, binding, and what water carries."""

from covercrete.processes.chloride import features  # noqa: F401 (importing declares them)
from covercrete.processes.chloride.keys import Chloride
from covercrete.processes.process import Process, numerics_in

PROCESS = Process(
    "chloride",
    Chloride,
    {"chloride": ("chloride_kg_m3", 0.0), "free_chloride": ("free_chloride_g_l", 0.0)},
    numerics_in(__name__),
    conserves="chloride",
)
