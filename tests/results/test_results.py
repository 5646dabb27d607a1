import csv
import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

import covercrete
from covercrete.results import destination
from covercrete.results import result as result_module
from helpers import CASES, ERF, RECTANGLE, STEEL, case, write_case

FORMAT_1 = Path(__file__).parents[1] / "format-1"


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture
def out(tmp_path):
    covercrete.run(case(STEEL, ERF), tmp_path / "out")
    return tmp_path / "out"


def test_a_result_folder_reloads_whole_and_its_case_runs_again(tmp_path):
    made = covercrete.run(
        case(STEEL, RECTANGLE, {"probes.bar": ["50 mm", "60 mm"]}), tmp_path / "out"
    )
    loaded = covercrete.load_result(tmp_path / "out")
    assert (loaded.summary, loaded.table_names) == (made.summary, made.table_names)
    assert loaded.fields().chloride_kg_m3.values == pytest.approx(
        made.fields().chloride_kg_m3.values, rel=1e-6
    )
    assert float(
        loaded.table("probes").chloride_kg_m3.sel(probe="bar", time_yr=50)
    ) == pytest.approx(made.summary["probes"]["bar"]["chloride_kg_m3"][0])
    assert {"profiles", "steel", "map of chloride_kg_m3"} <= loaded.plots().keys()
    assert np.ptp(
        meshio.read(tmp_path / "out" / "fields" / "step_000.vtu").points, axis=0
    ) == pytest.approx([300, 400, 0])
    assert covercrete.run(tmp_path / "out" / "case.toml").summary["steel"] == made.summary["steel"]
    # A program that only opens results has loaded no case, and must know the fields all the same.
    script = "import covercrete; print(*covercrete.load_result('out').fields())"
    opened = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert opened.split() == ["chloride_kg_m3"]


def test_the_copy_of_the_inputs_takes_its_files_along(tmp_path):
    first = covercrete.run(CASES / "konecny-deck.toml", tmp_path / "out").summary
    (tmp_path / "out").rename(tmp_path / "moved")
    assert (first["version"], first["seed"]) == (covercrete.__version__, 1)
    assert (
        covercrete.run(tmp_path / "moved" / "case.toml").summary["reliability"]
        == first["reliability"]
    )


def test_format_1_still_opens(tmp_path):
    kept = covercrete.load_result(FORMAT_1 / "result")
    assert kept.summary == json.loads((FORMAT_1 / "result" / "summary.json").read_text("utf-8"))
    assert float(kept.fields().chloride_kg_m3.max()) == pytest.approx(10)
    kept.save(tmp_path / "again")
    assert contents(tmp_path / "again").keys() == contents(FORMAT_1 / "result").keys()
    assert covercrete.run(FORMAT_1 / "case.toml").summary["initiation_yr"] == pytest.approx(
        28.69, rel=0.005
    )  # by erfc


def test_the_public_names_are_kept():
    names = (
        "Case CovercreteError InputError Result SolveError SteelState __version__ check compare"
        " design fit isotherm law load_case load_result run"
    )
    assert all(getattr(covercrete, name) for name in names.split())
    assert sorted(covercrete.__all__) == names.split()


def test_users_text_stays_text(tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", r"$\nonsense$"]
    covercrete.run(
        case(ERF, {"title": names[0], "probes": {name: ["10 mm"] for name in names}}),
        tmp_path / "out",
    )
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    with (tmp_path / "out" / "probes.csv").open(encoding="utf-8-sig") as file:
        assert {row["probe"] for row in csv.DictReader(file)} == {names[0], "'=1+1", names[2]}
    assert set(covercrete.load_result(tmp_path / "out").table("probes").probe.values) == set(names)


@pytest.mark.parametrize("can_exchange", [True, False])
def test_the_users_own_files_are_kept_and_stale_results_go(out, can_exchange, monkeypatch):
    if not can_exchange:
        monkeypatch.setattr(destination, "_exchanged", lambda *_: False)
    (out / "notes").mkdir()
    (out / "notes" / "mine.txt").write_text("keep")
    covercrete.run(case(ERF), out)
    assert (out / "notes" / "mine.txt").read_text() == "keep"
    assert not (out / "steel.csv").exists()
    assert [path.name for path in out.parent.iterdir()] == ["out"]


def test_an_edited_or_foreign_file_is_never_overwritten(out, tmp_path):
    (out / "case.toml").write_text("edited")
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "profiles.csv").write_text("measured")
    for folder in (out, tmp_path / "other"):
        before = contents(folder)
        with pytest.raises(covercrete.InputError, match="did not write this"):
            covercrete.run(case(ERF), folder)
        assert contents(folder) == before


@pytest.mark.parametrize(
    ("trouble", "seen"),
    [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), covercrete.SolveError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_result(out, trouble, seen, monkeypatch):
    def fail(*_):
        raise trouble

    before = contents(out)
    monkeypatch.setattr(result_module, "write_table", fail)
    with pytest.raises(seen):
        covercrete.run(case(ERF), out)
    assert contents(out) == before


def test_a_kill_while_writing_leaves_the_earlier_result(out, tmp_path):
    before, path = contents(out), write_case(tmp_path, ERF)
    script = (
        "import os, sys, covercrete, covercrete_post.report as report\n"
        "report.write_report = lambda _: os.kill(os.getpid(), 9)\n"
        "covercrete.run(*sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", script, path, out]).returncode == -signal.SIGKILL
    assert contents(out) == before


def test_a_failed_3d_render_does_not_fail_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    box = {"geometry": {"shape": "box", "width": "0.2 m", "height": "0.2 m", "length": "0.2 m"}}
    covercrete.run(case(box), tmp_path / "out")
    assert "could not be drawn" in (tmp_path / "out" / "report.html").read_text("utf-8")
