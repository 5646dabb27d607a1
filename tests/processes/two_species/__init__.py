"""Two species react with each other and diffuse into each other.

This is a whole process with two unknowns. Put in `covercrete/processes`, it needs no other change.
"""

from covercrete.processes.process import Process, Unknown, numerics_in
from covercrete.values import units
from covercrete.values.fields import Field, LawInput
from covercrete.values.fixed import Fixed
from covercrete.values.forms import NOT_NEGATIVE

from .keys import SurfaceContent, TwoSpecies

_CONTENT = LawInput(Fixed(units.CONTENT, NOT_NEGATIVE), 0.0, "kg/m3")
PROCESS = Process(
    "two_species",
    TwoSpecies,
    numerics_in(__name__),
    unknowns=(Unknown("parent", conserves="parent"), Unknown("product", conserves="product")),
    provides=(
        Field("parent", "parent_kg_m3", law_input=_CONTENT, at_steel="peak"),
        Field("product", "product_kg_m3"),
    ),
    reads_forecast=("free_chloride",),  # so that it is solved before chloride
    conditions={"parent": SurfaceContent, "product": SurfaceContent},
)
