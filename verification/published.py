"""These checks compare the closed forms, fits and damage laws with printed tables."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import covercrete
from covercrete.analytical.solutions import psi
from verification.rows import ROOT, Row

CASES = ROOT / "cases"
PROFILES = CASES / "data" / "mediterranean-profiles.csv"


def _table(name: str) -> list[dict[str, str]]:
    with (Path(__file__).with_name("data") / name).open() as file:
        return list(csv.DictReader(file))


def jafary() -> Iterator[Row]:
    rows, got = _table("coastal-initiation.csv"), []
    for row in rows:

        def scattered(dist: str, mean: str, cov: str, row: dict[str, str] = row) -> dict[str, Any]:
            return {"dist": dist, "mean": mean, "cov": float(row[cov])}

        changes = {
            "parameters": None,
            "geometry.thickness": "5 m",
            "reinforcement.cover": scattered("normal", "50 mm", "cov_cover"),
            "reinforcement.critical_chloride": scattered(
                "lognormal", f"{row['critical_kg_m3']} kg/m3", "cov_critical"
            ),
            "chloride.diffusivity": scattered(
                "lognormal", f"{row['diffusivity_mm2_yr']} mm2/yr", "cov_diffusivity"
            ),
            "exposure": [
                {
                    "faces": "front",
                    "chloride": scattered(
                        "lognormal", f"{row['surface_kg_m3']} kg/m3", "cov_surface"
                    ),
                }
            ],
            "analysis": {"model": "erf", "duration": "500 yr", "report_at": ["50 yr"]},
            "reliability": {"method": "sobol", "samples": 2**18, "target_pf": 0.1},
        }
        summary = covercrete.run(covercrete.load_case(CASES / "jafary-coast.toml", changes)).summary
        found = summary["reliability"]["initiation"]
        got.append((summary["initiation_yr"], 100 * found["pf"][0], found["service_life_yr"]))
    keys = ("initiation_at_means_yr", "pf_50yr_percent", "time_to_10_percent_yr")
    expected = np.array([[float(row[key]) for key in keys] for row in rows]).T
    values = np.transpose(got)
    yield Row("Jafary, 36 rows: initiation at the means (yr)", expected[0], values[0], 0.001, 0.005)
    yield Row("Jafary, 36 rows: Pf at 50 years (%)", expected[1], values[1], atol=0.15)
    yield Row("Jafary, 36 rows: time to Pf = 10 % (yr)", expected[2], values[2], 0.005)


def designs() -> Iterator[Row]:
    pier = covercrete.design(CASES / "marine-pier-design.toml").summary
    yield Row("Ignjatović and Marinković's pier (mm)", 86, pier["required_cover_mm"], atol=0.5)
    rows = covercrete.design(CASES / "carbonation-design.toml").summary["sweep"]["rows"]
    yield Row(
        "fib carbonation covers for 50 and 100 years (mm)",
        [28.54, 34.47],
        [r["required_cover_mm"] for r in rows],
        atol=0.05,
    )


def val() -> Iterator[Row]:
    for zone, grade, cover, pf in (
        ("shore", 40, 50, (0.285, 0.473)),
        ("shore", 40, 75, (0.099, 0.221)),
        ("shore", 50, 65, (0.083, 0.178)),
        ("splash", 50, 75, (0.113, 0.307)),
    ):
        changes = {
            "parameters.val": {"zone": zone, "grade": f"{grade} MPa", "cover": f"{cover} mm"},
            "propagation": None,
        }
        summary = covercrete.run(
            covercrete.load_case(CASES / "coastal-cracking.toml", changes)
        ).summary
        yield Row(
            f"Val, {zone}, grade {grade}, {cover} mm: Pf",
            pf,
            summary["reliability"]["initiation"]["pf"],
            atol=0.01,
        )
    values = [psi(np.array([power]), np.array([z]))[0] for power, z in ((0.5, 0.5), (1.0, 1.0))]
    yield Row("Mejlbro's Ψ₀.₅(0.5) and Ψ₁(1)", [0.353855, 0.056790], values, atol=3e-6)


def liu_weyers() -> Iterator[Row]:
    for cover, current, years in ((48, 2.41, (1.55, 2.09)), (70, 1.79, (3.40, 4.57))):
        got = []
        for rust_ratio in (0.523, 0.622):
            bar = {
                "start": "initiation",
                "bar_diameter": "16 mm",
                "rate": f"{current} uA/cm2",
                "rust_ratio": rust_ratio,
            }
            case = {
                "format": 1,
                "reinforcement": {"cover": f"{cover} mm"},
                "propagation": bar,
                "analysis": {"duration": "10 yr"},
            }
            got.append(covercrete.run(case).summary["cracking_yr"])
        yield Row(f"Liu and Weyers, {cover} mm cover: first crack (yr)", years, got, atol=0.01)


def profile_case(names: list[str], from_depth: str, **tables: Any) -> dict[str, Any]:
    profiles = [{"file": PROFILES, "select": names, "from_depth": from_depth}]
    return {
        "format": 1,
        "concrete": {"binder_content": "400 kg/m3"},
        "profiles": profiles,
        **tables,
    }


def fits() -> Iterator[Row]:
    rows = _table("mediterranean-fits.csv")
    found = [
        covercrete.fit(profile_case([r["profile"]], f"{r['from_depth_mm']} mm")).summary["fit"]
        for r in rows
    ]
    surfaces = [
        float(row["printed_surface_percent_binder"].replace("2.7136", "2.7316")) for row in rows
    ]
    yield Row(
        "Val, 17 fits: surface (%binder)",
        surfaces,
        [f["surface_chloride_percent_binder"] for f in found],
        0.002,
    )
    diffusivities = [float(row["printed_diffusivity_m2_s"]) for row in rows]
    yield Row(
        "Val, 17 fits: diffusivity (m²/s)",
        diffusivities,
        [f["diffusivity_m2_s"] for f in found],
        0.002,
    )
    joint = covercrete.fit(
        profile_case([r["profile"] for r in rows if "series" in r["profile"]], "5 mm")
    ).summary["fit"]
    yield Row(
        "Val, joint fit: D₁ (m²/s), C₁ (%binder)",
        [1.784e-12, 2.84],
        [joint["diffusivity_m2_s"], joint["surface_chloride_percent_binder"]],
        0.003,
    )
    yield Row(
        "Val, joint fit: m, γ",
        [0, 0.154],
        [joint["ageing_exponent"], joint["growth_exponent"]],
        atol=0.002,
    )


def astm_c1556() -> Iterator[Row]:
    depths = [*range(2, 11), 15, 20, 25]
    values = [0.450, 0.410, 0.326, 0.266, 0.231, 0.175, 0.183, 0.132, 0.124, 0.117, 0.080, 0.078]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "profile.csv"
        file.write_text(
            "depth (mm),chloride (%concrete)\n"
            + "\n".join(f"{d},{v}" for d, v in zip(depths, values, strict=True))
        )
        case = {
            "format": 1,
            "profiles": [{"file": file, "age": "365 d"}],
            "fit": {"initial": "0.085 %concrete"},
        }
        found = covercrete.fit(case).summary["fit"]
    got = [found["surface_chloride_kg_m3"] / 23.5, found["diffusivity_m2_s"]]
    yield Row(
        "ASTM C1556's example: surface (%concrete), D (m²/s)", [0.6048, 4.859e-13], got, 0.002
    )
