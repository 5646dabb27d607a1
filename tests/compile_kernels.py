"""Compiles the kernel's two widths side by side, so that no test waits for it."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from covercrete import load_case
from covercrete.case.batch import Batch
from covercrete.transport.model import NumericalModel


def solve(samples):
    case = load_case("tests/format-1/case.toml")
    NumericalModel(case).at_steel(Batch(case, samples), np.array([0.0, 1.0]))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(solve, (1, 2)))
