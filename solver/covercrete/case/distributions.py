"""`{ dist = ... }` tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from covercrete.arrays import Floats
from covercrete.case.quantity import Fixed
from covercrete.case.section import scope
from covercrete.case.units import Kind
from covercrete.case.values import Distribution


@dataclass(frozen=True)
class _Normal:
    mean: float
    sd: float

    def from_normal(self, normal: Floats) -> Floats:
        return self.mean + self.sd * np.asarray(normal)

    def describe(self, kind: Kind) -> str:
        return "normal"


def read_distribution(raw: dict[str, Any]) -> Distribution:
    kind = scope().kind
    mean = Fixed(kind).read(raw["mean"])
    return _Normal(
        mean, Fixed(kind.difference()).read(raw["sd"]) if "sd" in raw else mean * raw["cov"]
    )
