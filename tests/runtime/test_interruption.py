"""A run that is interrupted, or loses a rank or a cluster, ends with a message and can resume."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from verification.rows import ROOT

import covercrete
from covercrete.geometry.assembly import form_cache
from helpers import LANGMUIR, PROGRAMS, RECTANGLE, STEEL, lognormal, summary, write_case

STUDY = {
    "chloride.diffusivity": lognormal("1e-12 m2/s", 0.4),
    "analysis.accuracy": 0.015,
    "reliability": {"samples": 300_000, "surrogate": "none"},
}
COARSE = {**RECTANGLE, "analysis.accuracy": 0.05}
TWO_RANKS = [PROGRAMS / "mpiexec", "-n", "2", sys.executable]


def wait_until(is_ready, process):
    deadline = time.monotonic() + 300
    while not is_ready():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def launched(*arguments, prelude="", **options):
    """The command line, after some lines of Python."""
    program = f"{prelude}\nfrom covercrete.cli.app import main\nmain()"
    words = [sys.executable, "-c", program, *arguments]
    return subprocess.Popen(words, stderr=subprocess.PIPE, text=True, **options)


def started(path, out, *options, prelude=""):
    """A run that has finished two more batches, but not all."""

    def count():
        return len(list(out.parent.glob(".out.covercrete/batches-*/*-*.npz")))

    before, process = count(), launched("run", path, "--out", out, *options, prelude=prelude)
    wait_until(lambda: count() >= before + 2, process)
    return process


def ends_with(process, status, message):
    try:
        said = process.communicate(timeout=200)[1]
    finally:
        process.kill()
    assert process.returncode == status and message in said and "Traceback" not in said, said
    return said


@pytest.fixture(scope="module")
def undisturbed():
    return summary(STEEL, LANGMUIR, STUDY)["reliability"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_resumes_to_the_same_answer(stop, undisturbed, tmp_path):
    path = write_case(tmp_path, STEEL, LANGMUIR, STUDY)
    process = started(path, tmp_path / "out")
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert not (tmp_path / "out").exists()
    resumed = covercrete.run(path, tmp_path / "out").summary
    assert 2 <= resumed["resumed_batches"] < 16
    assert resumed["reliability"] == undisturbed


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_answer(undisturbed, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        process = started(
            write_case(tmp_path, STEEL, LANGMUIR, STUDY),
            tmp_path / "out",
            "--scheduler",
            cluster.scheduler_address,
        )
        assert any(client.processing().values())
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert process.wait(300) == 0
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["reliability"] == undisturbed


@contextlib.contextmanager
def dask(*arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen([PROGRAMS / "dask", *arguments, *local], stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_study_that_loses_its_last_worker_and_then_its_scheduler_resumes(undisturbed, tmp_path):
    path, out, file = write_case(tmp_path, STEEL, LANGMUIR, STUDY), tmp_path / "out", tmp_path / "s"
    with dask("scheduler", "--port", "0", "--scheduler-file", file) as scheduler:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), scheduler)
        address = json.loads(file.read_text())["address"]
        start_worker = "worker", address, "--no-nanny", "--nthreads", "1"
        impatient = (
            "from distributed import Client; from covercrete.reliability import cluster\n"
            f"with Client({address!r}) as client: client.wait_for_workers(1, 200)\n"
            "cluster._SECONDS_WITHOUT_WORKERS = 0"
        )
        with dask(*start_worker):
            process = started(path, out, "--scheduler", address, prelude=impatient)
        ends_with(process, 1, "has lost its last worker")
        with dask(*start_worker):
            process = started(path, out, "--scheduler", address)
            scheduler.kill()
            ends_with(process, 1, "has lost its scheduler")
    resumed = covercrete.run(path, out).summary
    assert resumed["resumed_batches"] >= 4 and resumed["reliability"] == undisturbed


def on_two_ranks(*arguments):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*TWO_RANKS, *arguments], **options)


def test_an_error_on_one_rank_is_raised_on_both_and_the_study_resumes(
    undisturbed, tmp_path, monkeypatch
):
    path = write_case(tmp_path, STEEL, LANGMUIR, STUDY)
    script, paths = ROOT / "tests" / "failing_ranks.py", [str(ROOT), os.getenv("PYTHONPATH", "")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
    ends_with(on_two_ranks(script, path), 0, "")
    assert covercrete.load_result(tmp_path / "out").summary["reliability"] == undisturbed


@pytest.mark.needs("dolfinx")
def test_an_error_on_one_rank_in_a_field_solve_ends_both(tmp_path):
    program = """
from covercrete import cli
from covercrete.runtime import parallel
from covercrete.transport.diffusion_system import DiffusionSystem
def solve(*_):
    raise MemoryError
if not parallel.is_first_rank():
    DiffusionSystem.solve = solve
parallel._SECONDS_FOR_OTHERS_TO_FAIL = 0.1
cli.main()
"""
    arguments = "run", write_case(tmp_path, COARSE), "--out", tmp_path / "out"
    said = ends_with(on_two_ranks("-c", program, *arguments), 1, "out of memory")
    assert "on MPI rank 1" in said


def test_a_script_that_fails_on_one_rank_before_any_shared_work_ends_on_both(tmp_path):
    program = """
import sys, covercrete
from covercrete.runtime.parallel import is_first_rank
covercrete.run(sys.argv[1] if is_first_rank() else "elsewhere.toml")
"""
    process = on_two_ranks("-c", program, write_case(tmp_path, COARSE))
    try:
        assert "elsewhere.toml" in process.communicate(timeout=200)[1] and process.returncode
    finally:
        process.kill()


@pytest.mark.needs("dolfinx")
def test_ctrl_c_while_forms_compile_does_not_harm_the_next_run(tmp_path, monkeypatch):
    compiler = tmp_path / "cc"
    compiler.write_text(f"#!/bin/sh\ntouch {tmp_path}/compiling\nexec sleep 200\n")
    compiler.chmod(0o755)
    elsewhere = (
        "import pathlib; from covercrete.geometry.assembly import form_cache\n"
        f"form_cache.cache_folder = lambda _: pathlib.Path({str(tmp_path)!r})"
    )
    arguments = "run", write_case(tmp_path, COARSE), "--out", tmp_path / "out"
    slow = {**os.environ, "CC": str(compiler)}
    process = launched(*arguments, prelude=elsewhere, env=slow, start_new_session=True)
    wait_until((tmp_path / "compiling").exists, process)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    ends_with(process, 130, "interrupted")
    monkeypatch.setattr(form_cache, "cache_folder", lambda _: tmp_path)
    first = summary(STEEL, COARSE)["initiation_yr"]
    next(tmp_path.glob("*/*.so")).unlink()  # as a cleaner of temporary files may
    assert summary(STEEL, COARSE)["initiation_yr"] == first
    monkeypatch.setenv("CC", "false")  # by now the form is kept
    assert summary(STEEL, COARSE)["initiation_yr"] == first
