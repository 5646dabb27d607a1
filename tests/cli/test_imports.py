"""A command imports only what it uses, as imports are most of a short run."""

import os

import pytest

from helpers import CASES, command

_SLOW = {"scipy.optimize", "scipy.stats", "scipy.interpolate", "pandas", "pint", "openturns"}
_FOR_THE_SOLVER = {"llvmlite", "numba", "dolfinx"}


@pytest.mark.parametrize(
    ("words", "used", "unused"),
    [
        (["--help"], "typer", {"numpy", "pydantic"}),
        (["check", "pier"], "pydantic", _SLOW | _FOR_THE_SOLVER | {"matplotlib"}),
        (["run", "konecny-deck"], "matplotlib", _SLOW | _FOR_THE_SOLVER),
        (["run", "pier"], "llvmlite", _SLOW),
    ],
)
def test_slow_libraries_are_left_alone(words, used, unused, tmp_path):
    arguments = [words[0], *(CASES / f"{name}.toml" for name in words[1:])]
    arguments += ["--out", tmp_path / "out"] if words[0] == "run" else []
    done = command(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    names = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    # A package that is loaded on first use is listed only by its parts.
    imported = names | {name.rpartition(".")[0] for name in names}
    assert done.returncode == 0 and used in imported
    assert not imported & unused
