"""Work on a spare core changes no answer, and stops when it is no longer wanted."""

import threading
import time

import pytest

from covercrete import run
from covercrete.reliability.workers import Workers
from covercrete.runtime.interruption import interrupts_held
from covercrete.runtime.progress import listening, report_progress
from covercrete.runtime.spare_cores import meanwhile, side_by_side, using_cores
from helpers import LANGMUIR, RECTANGLE, STEEL, case

PATIENCE = 30  # seconds


def until_stopped(started, stopped):
    """Poll for Ctrl-C as the kernel does."""
    started.set()
    try:
        with interrupts_held() as check:
            for _ in range(100 * PATIENCE):
                check()
                time.sleep(0.01)
    except KeyboardInterrupt:
        stopped.set()
    return {}


def test_work_that_is_given_up_is_stopped():
    started, stopped = threading.Event(), threading.Event()
    with using_cores(2), meanwhile(lambda: until_stopped(started, stopped)) as given_up:
        assert started.wait(PATIENCE)
        given_up.set()
    assert stopped.is_set()


def test_the_progress_of_work_that_is_waited_for_is_passed_on():
    heard = threading.Event()

    def work():
        report_progress("Solving", 0.5)
        heard.wait(PATIENCE)

    with listening(lambda *_: heard.set()), using_cores(2), meanwhile(work):
        assert not heard.is_set()
    assert heard.is_set()


def test_the_first_error_in_order_is_the_one_that_is_raised():
    with using_cores(2), pytest.raises(ValueError, match="'b'"):
        side_by_side(int, ["1", "b", "2", "c"])


def test_an_error_in_one_thread_stops_the_solves_of_the_others():
    started, stopped = threading.Event(), threading.Event()

    def job(fails):
        return until_stopped(started, stopped) if not fails else 1 / (started.wait(PATIENCE) - 1)

    with pytest.raises(ZeroDivisionError), Workers(2, fields_suit_threads=True) as workers:
        workers.map(job, [True, False], needs_processes=True)
    assert stopped.wait(PATIENCE)


def test_a_wetted_corner_has_the_same_answer_on_one_core_and_on_two():
    changes = {
        "moisture": {"law": "van-genuchten", "initial": 0.95},
        "exposure.chloride": None,
        "exposure.solution": "19 g/L",
        "exposure.wet": {"law": "cycle", "period": "12.42 h", "fraction": 0.5},
        "exposure.humidity": 0.85,
        "analysis.accuracy": 0.02,
    }
    built = case(STEEL, LANGMUIR, RECTANGLE, changes)
    one, two = (run(built, threads=count).summary for count in (1, 2))
    assert one["solver"] == two["solver"]
    assert one["steel"] == two["steel"]
