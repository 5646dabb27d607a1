"""These benchmarks need a process of their own, to measure memory, MPI ranks or start-up."""

import json
import subprocess
import sys
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, Row

_PROGRAMS = Path(sys.executable).parent


def measure(task: str, argument: object, ranks: int = 1) -> dict[str, Any]:
    launcher = [str(_PROGRAMS / "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, "-m", "benchmarks.child", task, json.dumps(argument)]
    return dict(
        json.loads(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)
    )


def scaling() -> Iterator[Row]:
    rounds = [[measure("corner", *run) for run in ((47, 1), (100, 1), (100, 2))] for _ in range(3)]
    small, large, shared = (min(r, key=itemgetter("seconds")) for r in zip(*rounds, strict=True))
    yield Row(
        "3D corner with Langmuir binding, a million nodes",
        f"{large['seconds']:.0f} s, {large['gigabytes']:.2f} GB",
        f"104,000 nodes: {small['seconds']:.1f} s",
        f"{large['seconds'] / small['seconds']:.1f} times as long",
    )
    yield Row(
        "The same on two MPI ranks",
        f"{shared['seconds']:.0f} s",
        "One rank, as above",
        f"{large['seconds'] / shared['seconds']:.2f} times faster",
    )


def weather() -> Iterator[Row]:
    steady_salt = {"exposure.wet": None, "exposure.solution": None, "exposure.chloride": "6 kg/m3"}
    sheltered = {**steady_salt, "exposure.rain": None, "moisture.absorption": None}
    for name, changes in {
        "daily temperature and humidity": sheltered,
        "daily temperature, humidity and rain": steady_salt,
    }.items():
        short, long = (
            measure("weather", {**changes, "analysis.duration": f"{n} yr"}) for n in (10, 100)
        )
        yield Row(
            f"All four processes in 1D, 100 years, {name}",
            f"{long['seconds']:.1f} s for {long['steps']:,} steps",
            f"10 years: {short['steps']:,} steps",
            f"{long['gigabytes'] / short['gigabytes']:.2f} times the memory",
        )
