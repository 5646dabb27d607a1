"""A field is a quantity that varies through the concrete, such as the humidity.

A process declares the fields that it provides. The results, the state at the steel and the
arguments of a user's law all follow from those declarations.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from covercrete.laws.constants import ROOM_TEMPERATURE, YEAR, ZERO_CELSIUS
from covercrete.values import units
from covercrete.values.fixed import Fixed
from covercrete.values.forms import FRACTION, NOT_NEGATIVE
from covercrete.values.quantity import TEMPERATURES

# It cancels from the equations wherever a case may leave the porosity out.
NOMINAL_POROSITY = 0.1


class LawInput(NamedTuple):
    """This says how a user's law reads a field."""

    reader: Fixed  # reads the points of a user's table over this field
    sound_value: float  # in sound, saturated concrete
    unit: str = ""  # the unit in which a user's function gets it


@dataclass(frozen=True)
class Field:
    name: str
    result_key: str | None = None  # at probes, in profiles and in VTK files; None keeps it out
    offset: float = 0.0  # results add this to its value in SI
    law_input: LawInput | None = None  # None keeps it from users' laws
    # What the limit states get of it: its value at each time, or its peak since the time before.
    at_steel: Literal["value", "peak"] | None = None
    position: int = 100  # in lists and tables; fields with the same one go by name

    def in_results(self, values: Any) -> Any:
        """Convert its values from SI to the unit of the results."""
        return values + self.offset


_SHARE = Fixed(units.NUMBER, FRACTION)
# Every case has these. Where no process provides one, it comes from the exposure or the concrete.
SATURATION = Field("saturation", law_input=LawInput(_SHARE, 1.0), position=3)
HUMIDITY = Field("humidity", "humidity", law_input=LawInput(_SHARE, 1.0), position=4)
WATER = Field("water", "water_kg_m3", position=5)
TEMPERATURE = Field(
    "temperature",
    "temperature_c",
    -ZERO_CELSIUS,
    LawInput(Fixed(units.TEMPERATURE, TEMPERATURES), ROOM_TEMPERATURE, "K"),
    position=6,
)
AGE = Field("age", law_input=LawInput(Fixed(units.TIME, NOT_NEGATIVE), YEAR, "s"), position=9)
POROSITY = Field("porosity", law_input=LawInput(_SHARE, NOMINAL_POROSITY), position=10)
PORE_FIELDS = (SATURATION, HUMIDITY, WATER, TEMPERATURE, AGE, POROSITY)

FIELDS: dict[str, Field] = {}  # by name, in the order of their positions


def declare_fields(provided: list[Field]) -> None:
    """Set `FIELDS` to the pore fields and those that the registered processes provide."""
    fields = sorted((*PORE_FIELDS, *provided), key=lambda field: (field.position, field.name))
    by_name = {field.name: field for field in fields}
    for field in fields:
        if by_name[field.name] != field:
            raise ValueError(f'two different fields are called "{field.name}"; rename one')
    FIELDS.clear()
    FIELDS.update(by_name)


def result_fields() -> dict[str, Field]:
    """Return the fields that results show, by their keys there."""
    return {field.result_key: field for field in FIELDS.values() if field.result_key}


def result_key(name: str) -> str:
    return FIELDS[name].result_key or name


def as_results(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of some fields under their keys in results, and in the units there."""
    return {result_key(name): FIELDS[name].in_results(own) for name, own in values.items()}


def law_inputs() -> dict[str, LawInput]:
    """Return the fields that a user's law can depend on, by name."""
    return {name: field.law_input for name, field in FIELDS.items() if field.law_input}


def sound_state() -> dict[str, float]:
    """Return the arguments of a user's law in sound, saturated concrete."""
    return {name: own.sound_value for name, own in law_inputs().items()}
