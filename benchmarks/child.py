"""This program makes one measurement in a fresh process, and prints its time and peak memory."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import covercrete
from benchmarks.closed_form import erf_case
from benchmarks.common import ROOT, timed
from covercrete.runtime import parallel


def corner(lines: int) -> dict[str, Any]:
    from benchmarks.corner import Corner

    Corner(3, 6).solve()  # loads the compiled code
    return {"seconds": timed(lambda: Corner(3, lines).solve())[0]}


def weather(changes: dict[str, Any]) -> dict[str, Any]:
    case = covercrete.load_case(
        ROOT / "cases" / "wetting-and-drying.toml",
        {
            **changes,
            "analysis.report_at": None,
            "moisture.salt_effect": None,
            "moisture.hysteresis": None,
            "analysis.accuracy": None,
        },
    )
    covercrete.run(covercrete.load_case(case, {"analysis.duration": "1 d"}))
    seconds, result = timed(lambda: covercrete.run(case))
    return {"seconds": seconds, "steps": result.summary["solver"]["steps"]}


def erf(samples: int) -> dict[str, Any]:
    return {"seconds": timed(lambda: covercrete.run(erf_case(samples)))[0]}


def peak_gigabytes() -> float:
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9


if __name__ == "__main__":
    tasks: dict[str, Callable[[Any], dict[str, Any]]] = {
        "corner": corner,
        "weather": weather,
        "erf": erf,
    }
    figures = tasks[sys.argv[1]](json.loads(sys.argv[2]))
    figures["gigabytes"] = peak_gigabytes()
    if parallel.is_first_rank():
        print(json.dumps(figures))
