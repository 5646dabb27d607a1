"""In carbonation, CO₂ diffuses through the pore air and reacts with the cement paste."""

from covercrete.processes.carbonation import features  # noqa: F401 (importing declares them)
from covercrete.processes.carbonation.keys import Carbonation
from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values import units
from covercrete.values.fields import POROSITY, Field, LawInput
from covercrete.values.fixed import Fixed
from covercrete.values.forms import FRACTION

PROCESS = Process(
    "carbonation",
    Carbonation,
    numerics_in(__name__),
    unknowns=(Unknown("co2", conserves="carbon"),),
    provides=(
        Field(
            "carbonation_degree",
            "carbonation_degree",
            law_input=LawInput(Fixed(units.NUMBER, FRACTION), 0.0),
            position=7,
        ),
        Field("ph", "ph", position=8),
        Field("portlandite", at_steel="value"),
        POROSITY,
    ),
    reads=("temperature", "humidity"),
    reads_forecast=("carbonation_degree",),  # its own diffusivity follows that too
)
