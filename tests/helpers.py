"""This module holds small cases that the tests vary, and calls the command line as a user does."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import tomli_w
from verification.rows import ROOT, SLAB, slab

import covercrete
from covercrete.cli import main
from covercrete.values.keys import changed

PROGRAMS = Path(sys.executable).parent
CASES = ROOT / "cases"
STEEL = {"reinforcement": {"cover": "50 mm", "critical_chloride": "2.4 kg/m3"}}
RECTANGLE = {
    "geometry": {"shape": "rectangle", "width": "300 mm", "height": "400 mm"},
    "exposure.faces": "all",
}
BOX = {
    "geometry": {"shape": "box", "width": "200 mm", "height": "200 mm", "length": "300 mm"},
    "exposure.faces": "all",
}
LANGMUIR = {
    "concrete.porosity": 0.08,
    "chloride.binding": {"isotherm": "langmuir", "alpha": 0.98, "beta": "0.29 L/g"},
}
FREUNDLICH = {
    "concrete.porosity": 0.08,
    "chloride.binding": {"isotherm": "freundlich", "alpha": "1.05 kg/m3", "beta": 0.36},
}
ERF = {"analysis.model": "erf"}


def lognormal(mean, cov):
    return {"dist": "lognormal", "mean": mean, "cov": cov}


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def _merged(changes):
    return {key: value for change in changes for key, value in change.items()}


def case(*changes):
    """Return the slab of `verification`, with each set of changes applied in turn."""
    return slab(_merged(changes))


def summary(*changes, **options):
    return covercrete.run(case(*changes), **options).summary


def initiation(*changes, **options):
    return summary(*changes, **options)["reliability"]["initiation"]


def observed_order(errors):
    """Return the orders of convergence that errors at successively halved spacings show."""
    return np.log2(np.divide(errors[:-1], errors[1:]))


def write_case(folder, *changes):
    path = folder / "case.toml"
    path.write_text(tomli_w.dumps(changed(SLAB, _merged(changes))), "utf-8")
    return path


def command_in_process(*arguments):
    """Call the command line as `command` does, but without the seconds that a process takes."""
    words = ["covercrete", *map(os.fspath, arguments)]
    with (
        mock.patch.object(sys, "argv", words),
        redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    printed = stdout.buffer.getvalue().decode()
    return subprocess.CompletedProcess(words, ended.value.code, printed, stderr.getvalue())


def command(*arguments, launcher=(), **options):
    """Run the installed program in a process of its own."""
    words = [*launcher, PROGRAMS / "covercrete", *arguments]
    return subprocess.run(
        [os.fspath(w) for w in words], capture_output=True, text=True, timeout=600, **options
    )
