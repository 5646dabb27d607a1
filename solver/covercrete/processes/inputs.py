"""This is all that a process is told of a case. A `Batch` provides it."""

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

import numpy as np

from covercrete.arrays import Floats
from covercrete.sections.concrete import Concrete
from covercrete.sections.exposure import Exposure
from covercrete.values.extremes import extremes
from covercrete.values.histories import Samples
from covercrete.values.section import Section

_Keys = TypeVar("_Keys", bound=Section)
_T = TypeVar("_T")


class Material(Protocol):
    """A material has a concrete, and a table of keys for each process of the case."""

    @property
    def concrete(self) -> Concrete: ...

    def section(self, kind: type[_Keys]) -> _Keys | None: ...


class Inputs(Samples, Protocol):
    @property
    def exposure(self) -> Sequence[Exposure]: ...

    @property
    def materials(self) -> Sequence[Material]:
        """Return all the materials, with the main one first."""

    @property
    def duration(self) -> float: ...

    def section(self, kind: type[_Keys]) -> _Keys | None:
        """Return the case's table of this kind, which is that of the main material."""

    def solves(self, field: str) -> bool:
        """Tell whether some process of the case provides a field."""

    def knows(self, field: str) -> bool:
        """Tell whether the case gives or solves the humidity, the temperature or the water."""

    def needed(self, value: _T | None, key: str) -> _T:
        """Return the value, or raise the error that its key is missing."""

    def take(self, rows: slice) -> Self: ...


def keys_of(batch: Inputs, kind: type[_Keys], material: Material | None = None) -> _Keys:
    """Return a table that the case must have, of the main material unless another is given."""
    return batch.needed((material or batch).section(kind), kind.__name__.lower())


def highest(batch: Inputs, key: str, duration: float) -> Floats:
    """Return each sample's highest value of one condition over all exposures; 0 if none has it."""
    peak = np.zeros(1)
    for exposure in batch.exposure:
        if (signal := getattr(exposure, key)) is not None:
            peak = np.maximum(peak, extremes(batch, signal, duration)[1])
    return peak
