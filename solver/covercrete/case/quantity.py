"""Field types for physical numbers: `Annotated[Value, Quantity(LENGTH, POSITIVE)]`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from covercrete.case import units
from covercrete.case.section import scope, scoped
from covercrete.case.units import Kind, read_quantity
from covercrete.case.values import (
    ANY,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Derived,
    Random,
    Range,
    Value,
)


@dataclass(frozen=True)
class Fixed:
    """A number with its unit. `kind` may be a function of the enclosing key's kind."""

    kind: Kind | Callable[[Kind], Kind]
    range: Range | None = ANY  # None: the range of the enclosing key

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": self.json_types()}

    def json_types(self) -> list[str]:
        needs_unit = isinstance(self.kind, Kind) and self.kind.si
        return ["string"] if needs_unit else ["string", "number"]

    def resolved(self) -> tuple[Kind, Range]:
        kind = self.kind if isinstance(self.kind, Kind) else self.kind(scope().kind)
        return kind, self.range or scope().range

    def read(self, raw: object) -> Any:
        if isinstance(raw, dict):
            raise ValueError("this cannot be random or change with time; give one value")
        kind, limits = self.resolved()
        reading = read_quantity(raw, kind)
        number = reading.number * basis_mass(reading.basis)
        limits.check(number, kind)
        return number


@dataclass(frozen=True)
class Quantity(Fixed):
    """A number with its unit, or a distribution of it."""

    def json_types(self) -> list[str]:
        return [*super().json_types(), "object"]

    def read(self, raw: object) -> Any:
        kind, limits = self.resolved()
        if isinstance(raw, Derived):
            return raw
        if not isinstance(raw, dict):
            return _on_basis(super().read(raw), [raw], kind)
        if "law" in raw:
            raise ValueError("only exposure values can change with time; give one value")
        # Distributions are themselves made of Fixed fields.
        from covercrete.case.distributions import read_distribution

        with scoped(kind=kind, range=limits):
            distribution, description = read_distribution(raw)
        limits.check(distribution.mean, kind)
        return _on_basis(Random(distribution, kind, limits, description), list(raw.values()), kind)


def marker_of(field: FieldInfo) -> Fixed | None:
    """The kind and range of a field's numbers, however deep in its type they are."""
    parts = [*field.metadata, field.annotation]
    while parts:
        part = parts.pop(0)
        if isinstance(part, Fixed):
            return part
        parts += get_args(part)
    return None


def basis_mass(basis: str | None) -> float:
    """Mean kg/m³ of the binder or concrete that a percentage refers to."""
    if basis is None:
        return 1.0
    mass = _basis(basis)
    if isinstance(mass, Derived):
        raise ValueError(f"%{basis} needs a stated {basis} mass; give it under [concrete]")
    return mass.distribution.mean if isinstance(mass, Random) else mass


def _basis(basis: str) -> Value:
    mass = scope().binder_content if basis == "binder" else scope().density
    if mass is None:
        raise ValueError('%binder needs binder_content under [concrete], such as "350 kg/m3"')
    return mass


def _on_basis(value: Value, written: list[object], kind: Kind) -> Value:
    """A share of a random mass varies with that mass."""
    for text in written if kind.content else ():
        if isinstance(text, str) and (basis := units.basis_of(text)):
            mass = _basis(basis)
            if isinstance(mass, Random):
                operands = (value, mass, mass.distribution.mean)
                return Derived(_rescaled, operands, f"a share of the random {basis} mass")
    return value


def _rescaled(content: Any, mass: Any, mean_mass: Any) -> Any:
    return content * mass / mean_mass


def same(kind: Kind) -> Kind:
    return kind


Number = Annotated[Value, Quantity(units.NUMBER)]
Factor = Annotated[Value, Quantity(units.NUMBER, POSITIVE)]
Fraction = Annotated[Value, Quantity(units.NUMBER, FRACTION)]
Length = Annotated[Value, Quantity(units.LENGTH, POSITIVE)]
Depth = Annotated[Value, Quantity(units.LENGTH, NOT_NEGATIVE)]
Duration = Annotated[Value, Quantity(units.TIME, POSITIVE)]
Age = Annotated[Value, Quantity(units.TIME, NOT_NEGATIVE)]
Density = Annotated[Value, Quantity(units.DENSITY, POSITIVE)]
Stress = Annotated[Value, Quantity(units.STRESS, POSITIVE)]
Content = Annotated[Value, Quantity(units.CONTENT, NOT_NEGATIVE)]
Concentration = Annotated[Value, Quantity(units.SOLUTION, NOT_NEGATIVE)]
Diffusivity = Annotated[Value, Quantity(units.DIFFUSIVITY, Range(0.0, 1e-3, open_lower=True))]
TEMPERATURES = Range(200.0, 373.15)
Temperature = Annotated[Value, Quantity(units.TEMPERATURE, TEMPERATURES)]
Coordinate = Annotated[float, Fixed(units.LENGTH)]
FixedDuration = Annotated[float, Fixed(units.TIME, POSITIVE)]
