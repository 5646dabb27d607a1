"""Compiled kernels against Python and NumPy, and the cache of machine code."""

import math
import runpy

import numpy as np
import pytest

from covercrete.simd import entries
from covercrete.simd.builtins import in_any_lane
from covercrete.simd.compiler import llvm_text
from covercrete.simd.entries import compiled
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.sources import fingerprint
from covercrete.simd.tables import Table, Table2, Tables
from covercrete.simd.values import KernelError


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


def elementary(work):
    for index in range(len(work.given)):
        given, found = work.given[index], work.found[0, index]
        found.values[0] = np.exp(given.a)
        found.values[1] = np.log(given.b)
        found.values[2] = given.b**given.other


def test_exp_log_and_powers_in_lanes_are_those_of_numpy():
    generator = np.random.default_rng(0)
    given, found = Table(Given, 16, 400), Table2(Found, 16, 1, 400)
    a = generator.uniform(-1, 1, (400, 16)) * np.geomspace(1e-6, 700, 400)[:, None]
    b, powers = np.exp(a[::-1]), generator.uniform(-1, 1, a.shape)
    a[0, :5] = -np.inf, np.inf, np.nan, -800, 800
    b[0, :6], powers[0, :6] = (0, 0, -1, np.inf, np.nan, 1), (0, 0.4, 0.5, 0.5, 1, 3)
    given.all.a, given.all.b, given.all.other = a, b, powers
    compiled(elementary, (Sums,), 16)(Sums.of(16, given=given, found=found))
    with np.errstate(all="ignore"):
        expected = (np.exp(a), 1e-15), (np.log(b), 1e-15), (b**powers, 3e-13)
    for place, (values, error) in enumerate(expected):
        np.testing.assert_allclose(found[0].values[:, place], values, rtol=error)


def pair(number):
    if number % 3 == 0:
        return number // 2, 1
    return -number, 0.5


def control_flow(count, scale):
    total, last, (low, high) = 0, -1, (0, 0)
    for outer in range(count, -4, -1):
        if outer == 5 or (outer > 7 and not outer & 1):
            continue
        inner = 0
        while True:
            inner += 1
            if 0 < inner * scale < outer:
                total += scale
            else:
                break
        first, second = pair(outer)
        low, high = high, low + first * second
        last = inner if inner > 1 and outer else last
        if total > 60:
            return total - 1000
    return total + 0.1 * last + low - 2 * high + math.floor(-scale) + abs(-count) + int(scale)


@pytest.mark.parametrize("count", [-9, 0, 4, 9, 30])
@pytest.mark.parametrize("scale", [0.7, 2.5])
def test_branches_loops_and_whole_numbers_behave_as_in_python(count, scale):
    found = compiled(control_flow, (int, float), 1, float)(count, scale)
    assert found == pytest.approx(control_flow(count, scale), rel=1e-14)


def branches_on_lanes(work):
    if work.given[0].a > 0:
        work.given[0].count = 1


def narrows(work):
    work.given[0].count = work.given[0].a


def reads_what_may_be_unset(work):
    if len(work.given):
        own = 1.0
    work.given[0].a = own


def misspells(work):
    work.given[0].c = 1.0


def makes_a_list(work):
    return [work][0]


@pytest.mark.parametrize("lanes", [1, 16])
@pytest.mark.parametrize(
    ("kernel", "words"),
    [
        (branches_on_lanes, "choose with np.where"),
        (narrows, "would lose something"),
        (reads_what_may_be_unset, "own is not set"),
        (misspells, "has no field c"),
        (makes_a_list, r"cannot have this: \[work\]"),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(kernel, words, lanes):
    with pytest.raises(KernelError, match=words) as raised:
        compiled(kernel, (Sums,), lanes)
    assert f"in {kernel.__name__}" in raised.value.__notes__[0]


def test_a_source_that_changed_after_its_import_is_not_compiled_in_its_place(tmp_path):
    (file := tmp_path / "edited.py").write_text("def twice(x):\n    return x * 2.0\n")
    twice = runpy.run_path(str(file))["twice"]
    file.write_text("def twice(x):\n    return x + 2.0\n")
    with pytest.raises(KernelError, match="has changed"):
        llvm_text(twice, (float,), 1, float, "twice")
