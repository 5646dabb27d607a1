import subprocess
import sys

import pytest

import covercrete
from helpers import (
    BOX,
    LANGMUIR,
    PROGRAMS,
    RECTANGLE,
    STEEL,
    command,
    initiation,
    lognormal,
    write_case,
)

LAYERED = {
    **BOX,
    "materials.skin.chloride.diffusivity": "3e-11 m2/s",
    "layers": [{"material": "skin", "thickness": "10 mm"}],
    "analysis.accuracy": 0.03,
}
COUPLED = {
    **RECTANGLE,
    "carbonation": {"diffusivity": "1e-8 m2/s", "capacity": "80 kg/m3"},
    "moisture": {"initial": 0.95},
    "heat": {"initial": "10 degC"},
    "exposure.co2": "500 ppm",
    "exposure.humidity": 0.8,
    "exposure.temperature": "20 degC",
    "exposure.heat_transfer": "25 W/(m2*K)",
    "materials.skin.chloride.diffusivity": "3e-12 m2/s",
    "layers": [{"material": "skin", "thickness": "10 mm"}],
    "cracks": [{"face": "left", "at": ["0 mm", "200 mm"], "width": "0.1 mm", "depth": "20 mm"}],
    "exposure.faces": ["left", "bottom"],
    "analysis.accuracy": 0.1,
}


ON_TWO_RANKS = {
    "box": {**BOX, "analysis.accuracy": 0.02},
    "triangles": {**RECTANGLE, "geometry.chamfer": "20 mm", "analysis.accuracy": 0.02},
    "layered": LAYERED,
    "coupled": COUPLED,
    "tides": {
        **RECTANGLE,
        "reinforcement.cover": "20 mm",
        "chloride.diffusivity": "2e-11 m2/s",
        "moisture": {"initial": 0.95},
        "exposure.faces": "left",
        "exposure.chloride": None,
        "exposure.solution": "19 g/L",
        "exposure.humidity": 0.8,
        "exposure.wet": {"law": "tide", "low": "100 mm", "high": "300 mm"},
        "analysis.duration": "5 yr",
        "analysis.report_at": None,
        "analysis.accuracy": 0.1,
    },
    "samples": {
        "chloride.diffusivity": lognormal("1e-12 m2/s", 0.4),
        "reliability": {"samples": 20_000, "surrogate": "none"},
    },
}
CORRODING_RECTANGLE = {
    **RECTANGLE,
    "propagation": {"bar_diameter": "16 mm", "rate": "1 uA/cm2"},
    "analysis.accuracy": 0.02,
}
WITH_LAWS = """
import covercrete
laws = {
    "chloride.diffusivity_factor": covercrete.law(lambda free_chloride: 1 + free_chloride / 100),
    "propagation.rate": covercrete.law(lambda free_chloride: free_chloride / 100),
}
"""
# The report is drawn for the case that has every process, and for that with a user's laws.
RUN_EACH = f"""{WITH_LAWS}
for name in {list(ON_TWO_RANKS)}:
    covercrete.run(name + "/case.toml").save(name + "/out", report=name == "coupled")
covercrete.run(covercrete.load_case("laws/case.toml", laws), "laws/out")
"""


@pytest.fixture(scope="module")
def run_on_two_ranks(tmp_path_factory):
    """Return a folder with each case and its result. One pair of processes runs them all."""
    folder = tmp_path_factory.mktemp("ranks")
    for name, changes in (ON_TWO_RANKS | {"laws": CORRODING_RECTANGLE}).items():
        (folder / name).mkdir()
        write_case(folder / name, STEEL, LANGMUIR, changes)
    words = [PROGRAMS / "mpiexec", "-n", "2", sys.executable, "-c", RUN_EACH]
    subprocess.run(words, cwd=folder, check=True, timeout=600)
    return folder


@pytest.mark.parametrize("name", ON_TWO_RANKS)
@pytest.mark.needs("dolfinx")
def test_one_and_two_ranks_agree(name, run_on_two_ranks):
    shared = covercrete.load_result(run_on_two_ranks / name / "out")
    alone = covercrete.run(run_on_two_ranks / name / "case.toml")
    assert shared.summary["solver"]["ranks"] == (1 if name == "samples" else 2)
    # Rounding changes the steps that a cycle takes, and so a part of their error.
    within = alone.summary["solver"]["error_estimate"]["initiation"] if name == "tides" else 1e-3
    assert shared.summary["initiation_yr"] == pytest.approx(
        alone.summary["initiation_yr"], rel=min(within, 0.02)
    )
    assert shared.summary.get("reliability") == alone.summary.get("reliability")
    assert shared.fields().sizes["cell"] == alone.fields().sizes["cell"]
    assert max(shared.summary["solver"]["mass_balance_error"].values()) < 1e-6


@pytest.mark.needs("dolfinx")
def test_two_ranks_share_a_field_with_a_users_laws(run_on_two_ranks):
    exec(WITH_LAWS, names := {})
    path = run_on_two_ranks / "laws" / "case.toml"
    alone = covercrete.run(covercrete.load_case(path, names["laws"])).summary
    shared = covercrete.load_result(run_on_two_ranks / "laws" / "out").summary
    assert shared["solver"]["ranks"] == 2
    assert shared["cracking_yr"] == pytest.approx(alone["cracking_yr"], rel=1e-3)


def test_a_users_law_goes_to_a_dask_worker():
    from distributed import LocalCluster

    gain = lognormal(0.01, 0.5)
    law = covercrete.law(lambda free_chloride, gain: 1 + gain * free_chloride, gain=gain)
    sampled = {
        "chloride.diffusivity_factor": law,
        "reinforcement.cover": lognormal("70 mm", 0.2),
        "reliability": {"samples": 500, "surrogate": "none"},
    }
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = initiation(STEEL, LANGMUIR, sampled, scheduler=cluster.scheduler_address)
    assert remote == initiation(STEEL, LANGMUIR, sampled)
    assert 0 < remote["pf"][-1] < 1


def test_more_ranks_than_cells_are_refused(tmp_path):
    strip = {**RECTANGLE, "geometry.width": "1 mm", "exposure.faces": "left"}
    path = write_case(tmp_path, strip, {"analysis.accuracy": 0.1})
    done = command(
        "run", path, "--out", tmp_path / "out", launcher=[PROGRAMS / "mpiexec", "-n", "3"]
    )
    assert done.returncode == 2 and "too small to split between 3 ranks" in done.stderr
    assert "Traceback" not in done.stderr
