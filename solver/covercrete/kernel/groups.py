"""This module lays out the samples of a batch in groups, with one sample in each lane."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from covercrete.arrays import Floats
from covercrete.kernel.layout import LANES, Time
from covercrete.simd.records import Record
from covercrete.simd.tables import Table, Table2
from covercrete.values.forms import Value
from covercrete.values.histories import Samples

R = TypeVar("R", bound=Record)
B = TypeVar("B", bound=Samples, covariant=True)


@dataclass(frozen=True)
class Groups(Generic[B]):
    """This cuts a batch into groups of lanes. The last group is padded with its last sample."""

    batch: B

    @property
    def lanes(self) -> int:
        return 1 if self.batch.size == 1 else LANES

    @property
    def count(self) -> int:
        return -(-self.batch.size // self.lanes)

    def table(self, record: type[R], rows: int) -> Table[R]:
        return Table(record, self.lanes, rows)

    def by_group(self, record: type[R], rows: int) -> Table2[R]:
        """Return a table that has so many rows for each group."""
        return Table2(record, self.lanes, self.count, rows)

    def times(self, values: Floats) -> Table[Time]:
        table = self.table(Time, len(values))
        table.all.value = values
        return table

    def spread(self, values: Floats) -> Floats:
        """Reshape values from (samples or 1, ...) to (groups or 1, ..., lanes or 1)."""
        if len(values) == 1:
            return values[..., None]
        if missing := self.count * self.lanes - len(values):
            values = np.concatenate([values, np.repeat(values[-1:], missing, axis=0)])
        return np.moveaxis(values.reshape(self.count, self.lanes, *values.shape[1:]), 1, -1)

    def __call__(self, value: Value) -> Floats:
        """Return the samples of an input, by group and lane."""
        return self.spread(self.batch(value))
