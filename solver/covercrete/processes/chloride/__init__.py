"""Chloride diffuses, binds to the cement paste, and is carried by water."""

from covercrete.processes.chloride import features  # noqa: F401 (importing declares them)
from covercrete.processes.chloride.keys import Chloride
from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values import units
from covercrete.values.fields import Field, LawInput
from covercrete.values.fixed import Fixed
from covercrete.values.forms import NOT_NEGATIVE

PROCESS = Process(
    "chloride",
    Chloride,
    numerics_in(__name__),
    unknowns=(Unknown("free_chloride", conserves="chloride"),),
    provides=(
        Field("chloride", "chloride_kg_m3", at_steel="peak", position=1),
        Field(
            "free_chloride",
            "free_chloride_g_l",
            law_input=LawInput(Fixed(units.SOLUTION, NOT_NEGATIVE), 0.0, "g/L"),
            at_steel="peak",
            position=2,
        ),
    ),
    reads=("temperature", "humidity", "water", "carbonation_degree"),
)
