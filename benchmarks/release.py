"""These benchmarks time whole commands, in turn with release 1.1.0 from the git history."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from benchmarks import cycles, slabs
from benchmarks.common import CASES, ROOT, Row, timed
from covercrete.values.keys import changed

_RELEASE = "d1ca893"
_POLL_SECONDS = 0.05
_EXAMPLES = ROOT / "cases"
_SAMPLING = """
import sys, time, covercrete
times = []
for _ in range(4):
    start = time.perf_counter()
    covercrete.run(sys.argv[1])
    times.append(time.perf_counter() - start)
print(min(times))
"""


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    printed: str


def _note_peaks(session: int, peaks: dict[str, float]) -> None:
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # it has just ended
            if os.getsid(int(folder.name)) == session:
                status = (folder / "status").read_text()
                peaks[folder.name] = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@dataclass(frozen=True)
class Version:
    source: Path
    cache: Path

    def run(self, *arguments: str, is_first: bool = False) -> Measured:
        """Run Python, and add up the peak memory of all its processes."""
        if is_first:
            shutil.rmtree(self.cache, ignore_errors=True)
        path = os.pathsep.join(str(self.source / part) for part in ("solver", "postprocess"))
        environment = os.environ | {"PYTHONPATH": path, "COVERCRETE_CACHE": str(self.cache)}
        peaks, ended, start = dict[str, float](), threading.Event(), time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

        def watch() -> None:
            while not ended.wait(_POLL_SECONDS):
                _note_peaks(process.pid, peaks)

        threading.Thread(target=watch).start()
        try:
            printed, errors = process.communicate()
        finally:
            ended.set()
        if process.returncode:
            raise RuntimeError(errors)
        return Measured(time.perf_counter() - start, sum(peaks.values()), printed)


@contextmanager
def _versions() -> Iterator[tuple[Version, Version, Path]]:
    """Yield this version and the release, each compiled as pip would, and a folder for cases."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = ["git", "archive", _RELEASE, "solver", "postprocess"]
        archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")
        for part in ("solver", "postprocess"):
            shutil.copytree(ROOT / part, folder / "own" / part)
        subprocess.run([sys.executable, "-m", "compileall", "-qq", scratch], check=True)
        shutil.copytree(_EXAMPLES / "data", folder / "data")
        own, release = (Version(folder / n, folder / f"{n}-cache") for n in ("own", "release"))
        yield own, release, folder


@dataclass(frozen=True)
class Job:
    name: str
    file: Path
    command: str = "run"
    changes: dict[str, Any] = field(default_factory=dict)
    turns: int = 5
    is_first: bool = False  # with an empty cache

    def arguments(self, folder: Path, **more: Any) -> list[str]:
        document = changed(tomllib.loads(self.file.read_text("utf-8")), self.changes | more)
        (case := folder / "case.toml").write_text(tomli_w.dumps(document), "utf-8")
        out = [] if self.command == "check" else ["--out", str(folder / "out")]
        return ["-m", "covercrete", self.command, str(case), *out]

    def measured(self, versions: list[Version], folder: Path) -> list[Measured]:
        """Return each version's best turn. They take turns, so a busy spell slows none alone."""
        for version in [] if self.is_first else versions:
            version.run(*self.arguments(folder, **({} if self.turns > 1 else _ONLY_COMPILING)))
        arguments = self.arguments(folder)
        turns = [
            [version.run(*arguments, is_first=self.is_first) for version in versions]
            for _ in range(self.turns)
        ]
        return [min(own) for own in zip(*turns, strict=True)]


# So short a run of a slow job compiles nearly all that it needs.
_ONLY_COMPILING: dict[str, Any] = {
    "analysis.duration": "100 d",
    "analysis.report_at": None,
    "analysis.accuracy": 0.05,
    "reliability": None,
}
_DEMO = Job("The demo", _EXAMPLES / "pier.toml")
_SWEEP = {
    "reinforcement.cover.mean": ["55 mm", "65 mm", "75 mm", "85 mm"],
    "chloride.diffusivity.mean": ["1.4e-12 m2/s", "2e-12 m2/s", "3e-12 m2/s"],
}
_QUICK = (
    Job("`check` of the demo", _DEMO.file, "check"),
    Job("An erf case, with its report", _EXAMPLES / "konecny-deck.toml"),
    _DEMO,
    Job("The demo, with an empty cache", _DEMO.file, turns=2, is_first=True),
    Job(
        "The `survey` example, with an empty cache",
        _EXAMPLES / "survey.toml",
        turns=2,
        is_first=True,
    ),
    Job(
        "The `wetting-and-drying` example, with an empty cache",
        _EXAMPLES / "wetting-and-drying.toml",
        turns=2,
        is_first=True,
    ),
    Job(
        "The demo with a sweep of 12 rows",
        _DEMO.file,
        changes={"sweep": {"values": _SWEEP}},
        turns=2,
    ),
)
_SLOW = (
    Job("β(t) of the `tidal-corner` example", _EXAMPLES / "tidal-corner.toml", turns=1),
    Job(
        "2D corner, tides and daily weather, four processes, 100 years",
        _EXAMPLES / "wetting-and-drying.toml",
        changes=cycles.WEATHERED_CORNER,
        turns=1,
    ),
)


def _row(name: str, own: Measured, release: Measured, suffix: str = "") -> Row:
    cells = (f"{each.seconds:.3g} s, {each.megabytes:,.0f} MB" for each in (own, release))
    return Row(name, next(cells), next(cells) + suffix, f"{own.seconds / release.seconds:.0%}")


def _sample_row(own: Version, release: Version) -> Row:
    case = slabs.case_of({})
    count = case.needed(case.reliability, "reliability").sample_count
    runs = [each.run("-c", _SAMPLING, str(CASES / "langmuir.toml")) for each in (own, release)]
    seconds = [float(run.printed) / count for run in runs]
    some, x = slabs.corroding_samples(case)[0], np.linspace(0, slabs.THICKNESS, 61)
    peer = timed(lambda: [slabs.lsoda(slab, x, 1e-3, by_odeint=False) for slab in some], 3)[0]
    cells = [
        f"{1e6 * cost:.1f} µs, {run.megabytes:,.0f} MB; {peer / len(some) / cost:,.0f} times as"
        " fast as a plain `solve_ivp`"
        for cost, run in zip(seconds, runs, strict=True)
    ]
    return Row("A 1D sample with Langmuir binding", *cells, f"{seconds[0] / seconds[1]:.0%}")


def quick_rows() -> Iterator[Row]:
    with _versions() as (own, release, folder):
        turns = [[v.run("-m", "covercrete", "--help") for v in (own, release)] for _ in range(15)]
        best = [min(each).seconds for each in zip(*turns, strict=True)]
        yield Row("`covercrete --help`", *(f"{s:.2f} s" for s in best), f"{best[0] / best[1]:.0%}")
        found = {}
        for job in _QUICK:
            found[job.name] = job.measured([own, release], folder)
            yield _row(job.name, *found[job.name])
        name = "`design` of a 2,400 × 1,200 mm pier in XS3 and XC4, for 120 years"
        design = Job(name, CASES / "pier-design.toml", "design", turns=2).measured([own], folder)
        yield _row(name, design[0], found[_DEMO.name][1], " for the demo")
        yield _sample_row(own, release)


def slow_rows() -> Iterator[Row]:
    with _versions() as (own, release, folder):
        for job in _SLOW:
            yield _row(job.name, *job.measured([own, release], folder))
