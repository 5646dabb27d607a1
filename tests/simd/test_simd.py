"""Compiled lanes against NumPy, and the cache of machine code. CI runs it at both ends of Numba."""

import numpy as np
import pytest

from covercrete.simd import entries
from covercrete.simd.builtins import in_any_lane
from covercrete.simd.entries import compiled
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.sources import fingerprint
from covercrete.simd.tables import Table, Table2, Tables


class Given(Record):
    is_as_long_as_the_mesh = True
    a: Lanes = field("", "")
    b: Lanes = field("", "")
    other: Lanes = field("", "a row for each lane")
    count: Integer = field("", "")


class Found(Record):
    values: Lanes = field("", "", 3)


class Sums(Tables):
    given: Table[Given]
    found: Table2[Found]


def every_operation(a, b):
    flags = ((a < b) & ~(a >= 0.5)) | ((a > 0.7) ^ (b <= 0.3)) | (a == b)
    chosen = np.where(flags, np.exp(-a) / (1 + b), np.sqrt(abs(a - 2.0 * b)) ** b)
    return chosen + (a != b) * np.floor(7 * a) ** 3 + np.minimum(a, b) - np.maximum(a, 0.4)


def compute(work):
    total = 0
    for index in range(len(work.given)):
        given, found = work.given[index], work.found[1, index]
        found.values[0] = every_operation(given.a, given.b)
        found.values[1] = work.given[given.other].a
        found.values[2] = np.max(given.a) * in_any_lane(given.b > 0.9)
        total += given.count
    return total


@pytest.mark.parametrize("lanes", [1, 16])
def test_lanes_compute_and_index_as_numpy_does(lanes):
    generator, given, found = (
        np.random.default_rng(0),
        Table(Given, lanes, 30),
        Table2(Found, lanes, 3, 30),
    )
    a, b = generator.random((2, 30, lanes))
    others = generator.integers(0, 30, (30, lanes))
    given.all.a, given.all.b, given.all.other, given.all.count = a, b, others, np.arange(30)
    assert compiled(compute, (Sums,), lanes)(Sums.of(lanes, given=given, found=found)) == 435
    values = found[1].values
    assert values[:, 0] == pytest.approx(every_operation(a, b), rel=1e-13)
    assert not found.all.values[[0, 2]].any()
    assert np.array_equal(values[:, 1], np.take_along_axis(a, others, 0))
    assert np.array_equal(values[:, 2, -1], a.max(axis=1) * (b > 0.9).any(axis=1))


def test_a_table_of_the_wrong_kind_never_reaches_a_kernel():
    for wrong in (Table(Found, 1, 3), Table(Given, 16, 3), Table2(Given, 1, 3, 3)):
        with pytest.raises(TypeError, match="given"):
            Sums.of(1, given=wrong)
    with pytest.raises(AttributeError, match="no field"):
        Table(Given, 1, 3).all.misspelt = 1.0


def scaled_by(factor):
    def inner(x):
        return factor * x

    return lambda x: inner(x) + 1.0


def test_the_cache_knows_a_constant_deep_inside_and_survives_a_damaged_file(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "cache_folder", lambda _: tmp_path)
    assert fingerprint(scaled_by(2.0)) == fingerprint(scaled_by(2.0))
    for factor in (2.0, 3.0):
        assert compiled(scaled_by(factor), (float,), 1, float)(5.0) == 5 * factor + 1
    files = list(tmp_path.iterdir())
    assert len(files) == 2
    for file in files:
        file.write_bytes(file.read_bytes()[:-40])
    assert compiled(scaled_by(2.0), (float,), 1, float)(5.0) == 11
