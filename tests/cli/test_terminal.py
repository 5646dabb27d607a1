import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from covercrete.cli.progress_bar import PlainLines, TimeLeft, showing_progress
from covercrete.runtime.progress import announce, listening, report_progress, share_of_what_is_left
from helpers import ERF, STEEL, command, lognormal, write_case


def test_a_windows_console_gets_beta_and_its_sign_spelled_out(tmp_path):
    study = {"chloride.diffusivity": lognormal("3e-12 m2/s", 0.4), "reliability.samples": 1000}
    path = write_case(tmp_path, STEEL, ERF, study)
    done = command("run", path, "--out", tmp_path / "out", env=encoded("cp1252"), encoding="cp1252")
    assert "beta < -" in done.stdout and "?" not in done.stdout


def encoded(encoding):
    return {**os.environ, "PYTHONIOENCODING": encoding}


def test_only_what_an_encoding_lacks_is_spelled_out():
    script = (
        "from covercrete.cli import terminal; terminal.spell_out_missing_characters();"
        "print('CO₂ ≤ 10⁻⁴, Δτ, Jirásek, Černý, 20 °C, 橋')"
    )
    shown = subprocess.check_output([sys.executable, "-c", script], env=encoded("cp1252"))
    assert (
        shown.decode("cp1252").strip() == r"CO2 <= 10^-4, Deltatau, Jirásek, Cerný, 20 °C, \u6a4b"
    )


def test_a_pipe_hears_of_each_long_task_and_then_now_and_again(capsys):
    looks = [("Preparing", 0.0)] + [("Compiling", 0.0)] * 5 + [("Solving", 0.5)]
    looks += [("Sampling", second / 100) for second in range(70)]
    lines = PlainLines(clock=iter(range(1000)).__next__)
    for look in looks:
        lines(*look)
    expected = ["Compiling...", *(f"Sampling: {done} % of the job" for done in (2, 32, 62))]
    assert capsys.readouterr().err.splitlines() == expected


def test_nested_work_reports_its_place_in_the_whole_job():
    heard = []
    with listening(lambda _, fraction: heard.append(fraction)):
        with share_of_what_is_left(0.2):
            report_progress("Solving", 0.5)
        with share_of_what_is_left(0.5):
            for share in (0.5, 1.0):
                with share_of_what_is_left(share):
                    report_progress("Training", 0.5)
        report_progress("Sampling", 0.5)
        report_progress("Sampling", 0.0)
    assert heard == pytest.approx([0.1, 0.3, 0.5, 0.8, 0.8])


def test_the_time_left_leaves_out_compiling_and_is_not_guessed():
    left = TimeLeft(clock=iter(range(1000)).__next__)
    assert [left.seconds(0.0, is_held_up=True) for _ in range(60)] == [None] * 60
    told = [left.seconds(second / 100) for second in range(1, 41)]
    assert told[2] is None and told[-1] == pytest.approx(60)
    stalled = [left.seconds(0.4) for _ in range(70)]
    assert stalled[9] == pytest.approx(50) and stalled[-1] is None


def test_an_announcement_is_heard_from_silenced_work_in_another_thread(monkeypatch):
    heard = threading.Event()

    def compile_until_heard():
        with listening(None), announce("Compiling"):
            return heard.wait(60)

    monkeypatch.setattr(
        PlainLines, "__call__", lambda _, task, *__: task == "Compiling" and heard.set()
    )
    with showing_progress(), ThreadPoolExecutor() as pool:
        assert pool.submit(compile_until_heard).result()
