"""This module finds out whether the things that some tests need beyond pip are installed.

As a program, it fetches a browser if there is none.
"""

import contextlib
import importlib.util
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pytest

_TIMEOUT = 300  # seconds


def system_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def _runs(program):
    """Return whether a program succeeds. It runs apart, as a missing library can crash it."""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=_TIMEOUT)
    return done.returncode == 0


def _has_a_browser():
    start = "from playwright.sync_api import sync_playwright as p; p().start().chromium.launch()"
    return bool(system_chromium()) or _runs(start)


def _has_dolfinx():
    from covercrete.geometry.assembly.form_cache import has_a_c_compiler

    return all(map(importlib.util.find_spec, ("dolfinx", "petsc4py"))) and has_a_c_compiler()


@dataclass(frozen=True)
class Requirement:
    is_met: Callable[[], bool]
    advice: str


REQUIREMENTS = {
    "chromium": Requirement(_has_a_browser, "install Chromium: apt install chromium"),
    "dolfinx": Requirement(
        _has_dolfinx,
        "install DOLFINx (see docs/installing.md) and a C compiler: apt install gcc python3-dev",
    ),
    "gmsh": Requirement(
        lambda: _runs("import gmsh"),
        "install gmsh's libraries: apt install libglu1-mesa libgl1 libxcursor1 libxft2"
        " libxinerama1",
    ),
    "opengl": Requirement(
        lambda: _runs(
            "import pyvista; p = pyvista.Plotter(off_screen=True); p.add_axes(); p.screenshot()"
        ),
        "install OpenGL: apt install libegl1 libgl1-mesa-dri",
    ),
}


@cache
def is_missing(name):
    return not REQUIREMENTS[name].is_met()


def skip_without(*names):
    for name in filter(is_missing, names):
        pytest.skip(REQUIREMENTS[name].advice)


if __name__ == "__main__" and is_missing("chromium"):
    print("There is no Chromium; trying to fetch Playwright's.", flush=True)
    with contextlib.suppress(subprocess.TimeoutExpired):
        words = [sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]
        subprocess.run(words, capture_output=True, timeout=_TIMEOUT)
