"""This module reads a user's laws: Python functions, and tables over one variable."""

import inspect
import uuid
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Field, WrapValidator, model_validator
from pydantic_core import SchemaValidator, core_schema

from covercrete.arrays import Floats, Real
from covercrete.errors import LawError
from covercrete.simd.sources import fingerprint
from covercrete.values import units
from covercrete.values.fields import law_inputs
from covercrete.values.forms import Value
from covercrete.values.histories import Samples
from covercrete.values.quantity import Quantity, Ratio
from covercrete.values.section import Section, suggest

# Any other field gives way to a parameter of its name, so that adding a field breaks no program.
_RESERVED = ("free_chloride", "saturation", "humidity", "temperature", "carbonation_degree", "age")
MOST_POINTS = 64
_FALLS = "falls as the free chloride rises"
_RULE = "it must give a finite number of at least zero in every state that the solve meets"


class Function(str):
    """This is a function in a case. Its text, which gets saved, is its name and a digest."""

    call: Callable[..., Any]
    label: str
    digest: str

    @classmethod
    def of(cls, call: Callable[..., Any]) -> Self:
        call = getattr(call, "py_func", call)  # what Numba has wrapped
        title = getattr(call, "__name__", type(call).__name__)
        digest = fingerprint(call) if inspect.isfunction(call) else uuid.uuid4().hex
        function = cls(f"{title}, from Python ({digest[:10]})")
        function.call, function.label, function.digest = call, title, digest
        return function

    @property
    def arguments(self) -> list[str]:
        return list(inspect.signature(self.call).parameters)


class UserLaw(dict[str, Any]):
    """This holds a function, and each parameter under its name, so that a key can reach it."""

    @property
    def function(self) -> Function:
        return self["function"]

    @property
    def variables(self) -> list[str]:
        return [name for name in self.function.arguments if name not in self]

    @property
    def parameters(self) -> dict[str, Value]:
        return {name: value for name, value in self.items() if name != "function"}

    def evaluate_each(self, values: Mapping[str, Real]) -> Floats:
        """Call the function once for each sample of the variables and parameters in `values`."""
        call = self.function.call
        signature = inspect.signature(call).parameters
        by_name = [n for n, p in signature.items() if p.kind == p.KEYWORD_ONLY]
        split = len(signature) - len(by_name)

        def one(*row: float) -> float:
            return float(call(*row[:split], **dict(zip(by_name, row[split:], strict=True))))

        with np.errstate(all="ignore"):
            return np.vectorize(one, otypes=[float])(*(values[name] for name in signature))

    def evaluate(self, values: Mapping[str, float]) -> float:
        return float(self.evaluate_each(values))

    def at(self, batch: Samples, state: Mapping[str, float]) -> float:
        """Evaluate the law in a state, with each parameter at its median."""
        typical = {n: float(np.median(batch.column(v))) for n, v in self.parameters.items()}
        return self.evaluate({**state, **typical})

    def fault(self, values: Mapping[str, float], must_rise: bool = False) -> str | None:
        """Say what is wrong with the law at these variables and parameters, or return None."""
        try:
            value = self.evaluate(values)
            free = values.get("free_chloride", 0.0)
            more = {**values, "free_chloride": free * (1 + 1e-6) + 1e-9}
            falls = must_rise and not self.evaluate(more) >= value * (1 - 1e-12)
        except Exception as error:  # noqa: BLE001 (a user's function may raise anything)
            return f"raised {type(error).__name__} ({error})"
        if not 0 <= value < np.inf:
            return f"gave {value:g}"
        return _FALLS if falls else None

    def error(
        self, file: str, key: str, values: Mapping[str, float], fault: str | None
    ) -> LawError:
        unit = {name: law_inputs()[name].unit for name in self.variables}
        where = ", ".join(
            f"{name} = {values[name]:.6g} {unit.get(name, '')}".rstrip()
            for name in self.function.arguments
        )
        rule = "keep it from falling" if fault == _FALLS else _RULE
        return LawError(f"{file}: {key}: your law {self.function.label} {fault} at {where}; {rule}")


def law_entry(function: Callable[..., Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return a law as an unread case holds it. The function's defaults become parameters."""
    try:
        signature = inspect.signature(function).parameters
    except (TypeError, ValueError):
        raise ValueError("give a function whose arguments have names") from None
    values = dict(parameters)
    for name, argument in signature.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD) or name == "function":
            raise ValueError(f'"{argument}" cannot be an argument of a law; give each a name')
        if name not in _RESERVED and argument.default is not argument.empty:
            values.setdefault(name, argument.default)
    entry = {"function": Function.of(function), **values}
    _check_names(entry)
    return entry


def _check_names(entry: Mapping[str, Any]) -> None:
    function = entry["function"]
    given = entry.keys() - {"function"}
    variables = {name for name in law_inputs() if name in _RESERVED or name not in given}
    parameters = [name for name in function.arguments if name not in variables]
    if unknown := sorted(given - set(parameters)):
        hint = suggest(unknown[0], parameters) if parameters else "remove it"
        raise ValueError(f'{function.label} has no parameter "{unknown[0]}"; {hint}')
    if missing := [name for name in parameters if name not in given]:
        name = missing[0]
        raise ValueError(
            f'the argument "{name}" of {function.label} is not a variable of the concrete '
            f"({suggest(name, law_inputs())}). If it is a parameter, give law() its value: {name}=…"
        )
    if len(parameters) > MOST_POINTS:
        raise ValueError(f"a law may have at most {MOST_POINTS} parameters")


def read_user_law(raw: Any, otherwise: Callable[[Any], Any]) -> Any:
    if callable(raw):
        raise ValueError("wrap the function: covercrete.law(function)")
    if not isinstance(raw, dict) or "function" not in raw:
        return otherwise(raw)
    if not isinstance(raw["function"], Function):
        raise ValueError(
            "a case file runs no code. Set this key from Python, with "
            "load_case(case, {key: covercrete.law(function)}), or give a table"
        )
    _check_names(raw)
    law = UserLaw(function=Function.of(raw["function"].call))  # its globals may have changed
    for name in (name for name in raw if name != "function"):
        try:
            law[name] = Quantity(units.NUMBER).read(raw[name])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return law


class LawInputName(str):
    """This is the name of a field that a law can read. The processes decide which there are."""

    @staticmethod
    def choices() -> tuple[str, ...]:
        return tuple(law_inputs())

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        """The choices are looked up at each reading, as a process can be registered at any time."""

        def read(raw: Any) -> Any:
            choices = core_schema.literal_schema(list(cls.choices()))
            return SchemaValidator(choices).validate_python(raw)

        return core_schema.no_info_plain_validator_function(read)

    @classmethod
    def __get_pydantic_json_schema__(cls, *_: Any) -> dict[str, Any]:
        return {"enum": list(cls.choices()), "type": "string"}


class FactorTable(Section):
    """A factor over one variable: linear between its points, and constant beyond them."""

    of: LawInputName
    """The variable that the factor depends on."""
    points: tuple[str | float, ...] = Field(alias="at", min_length=2, max_length=MOST_POINTS)
    """Rising values of the variable, with their units, such as "10 g/L" or "20 degC"."""
    values: tuple[Ratio, ...]
    """The factor at each point."""

    @property
    def variables(self) -> list[str]:
        return [self.of]

    @property
    def points_in_si(self) -> list[float]:
        return [law_inputs()[self.of].reader.read(point) for point in self.points]

    def at(self, batch: Samples, state: Mapping[str, float]) -> float:
        typical = [np.median(batch.column(value)) for value in self.values]
        return float(np.interp(state[self.of], self.points_in_si, typical))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.points) != len(self.values):
            raise ValueError(f'give one of "values" for each of the {len(self.points)} points')
        try:
            points = self.points_in_si
        except ValueError as error:
            raise ValueError(f'"at" lists values of {self.of}, and {error}') from None
        if np.any(np.diff(points) <= 0):
            raise ValueError('the points in "at" must rise; reorder them')
        return self


AnyLaw: TypeAlias = FactorTable | UserLaw
OR_FROM_PYTHON = WrapValidator(read_user_law)
FactorLaw = Annotated[FactorTable, OR_FROM_PYTHON]
