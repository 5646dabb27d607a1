"""This module defines field types such as `Annotated[Value, Quantity(LENGTH, POSITIVE)]`."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from covercrete.values import units
from covercrete.values.distributions import read_distribution
from covercrete.values.fixed import Fixed, basis_value
from covercrete.values.forms import (
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    PROPER_FRACTION,
    Derived,
    Random,
    Range,
    Value,
)
from covercrete.values.section import scoped
from covercrete.values.units import Kind


@dataclass(frozen=True)
class Quantity(Fixed):
    """This annotation reads a number with its unit, or a distribution of it."""

    tables: ClassVar[tuple[str, ...]] = ("distribution",)

    def read(self, raw: object) -> Any:
        kind, limits = self.resolved()
        if isinstance(raw, Derived):
            return raw
        if not isinstance(raw, dict):
            return _on_basis(super().read(raw), [raw], kind)
        if "law" in raw:
            raise ValueError("only exposure values can change with time; give one value")
        with scoped(kind=kind, range=limits):
            distribution, description = read_distribution(raw)
        limits.check(distribution.mean, kind)
        return _on_basis(Random(distribution, kind, limits, description), list(raw.values()), kind)


def _on_basis(value: Value, written: list[object], kind: Kind) -> Value:
    """Make a content that is written as a share of a random mass vary with that mass."""
    for text in written if kind.content else ():
        if isinstance(text, str) and (basis := units.basis_of(text)):
            mass = basis_value(basis)
            if isinstance(mass, Random):
                operands = (value, mass, mass.distribution.mean)
                return Derived(_rescaled, operands, f"a share of the random {basis} mass")
    return value


def _rescaled(content: Any, mass: Any, mean_mass: Any) -> Any:
    return content * mass / mean_mass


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

MOLAR_ENERGY = Kind("energy per mole", "J/mol", "kJ/mol")
ActivationEnergy = Annotated[Value, Quantity(MOLAR_ENERGY, Range(0.0, 2e5))]
CriticalHumidity = Annotated[Value, Quantity(units.NUMBER, PROPER_FRACTION)]
Ratio = Annotated[Value, Quantity(units.NUMBER, NOT_NEGATIVE)]
