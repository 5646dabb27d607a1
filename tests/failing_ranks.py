"""This program runs a sampled case on two MPI ranks. One fails in several ways, and both go on."""

import itertools
import sys
from pathlib import Path
from unittest import mock

import pytest

import covercrete
from covercrete.limit_states.judge import Judge
from covercrete.results import result
from covercrete.runtime import parallel
from helpers import ERF, STEEL, case

path, is_first = Path(sys.argv[1]), parallel.is_first_rank()
out = path.with_name("out")

# Until they share work, ranks may run cases of their own, and fail on their own.
if is_first:
    covercrete.run(case(STEEL, ERF))
    with pytest.raises(covercrete.InputError):
        covercrete.run("missing.toml")


def limit_state(state, value):
    if not is_first and len(state.chloride) > 1:
        raise ZeroDivisionError("a slip")
    return 1 - state.chloride


with pytest.raises(covercrete.CovercreteError if is_first else ZeroDivisionError, match="a slip"):
    covercrete.run(path, limit_states={"mine": limit_state})

calls, verdicts = itertools.count(), Judge.verdicts


def failing_later(judge, batch, *arguments):
    if not is_first and batch.size > 1 and next(calls) == 2:
        raise covercrete.SolveError("a bad batch")
    return verdicts(judge, batch, *arguments)


with (
    mock.patch.object(Judge, "verdicts", failing_later),
    pytest.raises(covercrete.SolveError, match="a bad batch"),
):
    covercrete.run(path, out)

with (
    mock.patch.object(result, "write_json", side_effect=OSError("no room")),
    pytest.raises(covercrete.SolveError, match="no room"),
):
    covercrete.run(path, out)

assert covercrete.run(path, out).summary["resumed_batches"] >= 16
