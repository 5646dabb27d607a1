"""This module sets up, orders and selects the tests, and skips those that lack a requirement."""

import gc
import os
from collections import Counter, defaultdict

# The tests already use every core, and BLAS's threads spin while they wait for one. The setting
# is read when NumPy is imported, so it comes before the other imports.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from docs.summary_schema import check_summary
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from covercrete import Result
from requirements import REQUIREMENTS, is_missing, skip_without

# The files of these folders take longest. Started first, they leave no core idle at the end.
_SLOWEST_FOLDERS = ("workbench", "validation", "runtime", "manual", "surrogates")

# With so many libraries loaded, Python's usual threshold of 700 spends much time on full scans.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")
# Hypothesis would also draw constants from whichever modules earlier tests happened to import.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(autouse=True, scope="session")
def every_summary_follows_the_schema():
    """Check the summary of each result that a test makes or opens in this process."""
    make = Result.__init__

    def make_and_check(self, *arguments):
        make(self, *arguments)
        check_summary(self.summary)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Result, "__init__", make_and_check)
        yield


# Many shapes and generated cases need these without a marker, and then fail with these words.
_FAILURES = {"gmsh": "needs gmsh, which did not load", "dolfinx": "could not compile its forms"}


def pytest_addoption(parser):
    parser.addoption(
        "--first", type=int, metavar="N", help="run the first case of each file's first N tests"
    )


def pytest_collection_modifyitems(config, items):
    if count := config.getoption("first"):
        chosen = _first_cases(items, count)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = chosen
    items.sort(key=lambda item: item.path.parent.name not in _SLOWEST_FOLDERS)


def _first_cases(items, count):
    by_file = defaultdict(dict)
    for item in items:
        by_file[item.path].setdefault(item.originalname, item)
    return [item for tests in by_file.values() for item in list(tests.values())[:count]]


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs"):
        skip_without(*marker.args)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    output = report.longreprtext + report.capstderr
    for name, words in _FAILURES.items():
        if report.failed and words in output and is_missing(name):
            report.outcome = "skipped"
            report.longrepr = (str(item.path), 0, f"Skipped: {REQUIREMENTS[name].advice}")
    return _failed_if_forbidden(report)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failed_if_forbidden((yield))


def _failed_if_forbidden(report):
    if report.skipped and os.environ.get("COVERCRETE_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped: {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.items():
        terminalreporter.write_line(
            f"To run {count} skipped tests, {reason.removeprefix('Skipped: ')}"
        )
