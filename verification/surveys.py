"""This program measures how often a 90 % interval from a synthetic survey holds a new core.

python -m verification.surveys            the coverage, by the number of cores
python -m verification.surveys --example  the table of the `survey` example
"""

import argparse
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import erfc, erfcinv

import covercrete
from verification.rows import YEAR

AGE, COVER, THRESHOLD = 30.0, 0.06, 1.5  # yr, m, kg/m³
DEPTHS = np.arange(5, 70, 10) / 1000
_NEW_CORES = 20_000
_DURATION = 1000  # yr; so that most intervals of the life end within it


@dataclass(frozen=True)
class Truth:
    """The true surface content (kg/m³) and diffusivity (m²/s) of a survey are lognormal."""

    medians: tuple[float, float]
    spreads: tuple[float, float]  # of the logarithms
    correlation: float = 0.0

    def places(self, count: int, generator: np.random.Generator) -> np.ndarray:
        correlations = np.array([[1, self.correlation], [self.correlation, 1]])
        normal = generator.multivariate_normal(np.zeros(2), correlations, count)
        return (np.array(self.medians) * np.exp(normal * self.spreads)).T

    def cores(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """Draw profiles with a laboratory's errors of 5 % and of 0.03 kg/m³."""
        exact = content(*self.places(count, generator)[:, :, None], DEPTHS)
        share, fixed = generator.standard_normal((2, *exact.shape))
        return np.abs(exact * (1 + 0.05 * share) + 0.03 * fixed)


def content(surface: Any, diffusivity: Any, depth: Any) -> Any:
    return surface * erfc(depth / (2 * np.sqrt(diffusivity * AGE * YEAR)))


def life(surface: Any, diffusivity: Any) -> Any:
    """Return the time to initiation, in years."""
    ratio = np.minimum(THRESHOLD / surface, 1 - 1e-9)
    return (COVER / (2 * erfcinv(ratio))) ** 2 / diffusivity / YEAR


def random_truth(generator: np.random.Generator) -> Truth:
    """Draw a truth whose scatter lies between slight and that of Florida's more uneven bridges."""
    medians = np.array([12, 6e-13]) * np.exp(generator.normal(0, (0.3, 0.5)))
    spreads = generator.uniform((0.15, 0.25), (0.6, 1.0))
    return Truth(tuple(medians), tuple(spreads), generator.uniform(-0.5, 0.5))


def written(cores: np.ndarray, folder: Path) -> dict[str, Any]:
    """Write the cores to a file in the folder, and return their entry of `[[profiles]]`."""
    rows = (
        f"K{number},{1000 * depth:g},{value:.4f}\n"
        for number, core in enumerate(cores, 1)
        for depth, value in zip(DEPTHS, core, strict=True)
    )
    (folder / "cores.csv").write_text("core,depth (mm),chloride (kg/m3)\n" + "".join(rows))
    return {"file": folder / "cores.csv", "age": f"{AGE} yr"}


def member(profile: dict[str, Any]) -> dict[str, Any]:
    """Return a case with the distributions of a designer who has not seen the cores."""
    surface = {"dist": "lognormal", "mean": "13.5 kg/m3", "cov": 0.5}
    return {
        "format": 1,
        "geometry": {"shape": "slab", "thickness": "1 m"},
        "reinforcement": {"cover": f"{COVER} m", "critical_chloride": f"{THRESHOLD} kg/m3"},
        "chloride": {"diffusivity": {"dist": "lognormal", "mean": "8e-13 m2/s", "cov": 0.95}},
        "exposure": [{"faces": "front", "chloride": surface}],
        "analysis": {"model": "erf", "duration": f"{_DURATION} yr"},
        "reliability": {"samples": 4000},
        "profiles": [profile],
    }


def coverage(truth: Truth, count: int, generator: np.random.Generator) -> dict[str, float]:
    """Return the share of new places that lie within each interval, after one survey."""
    new = truth.places(_NEW_CORES, generator)
    with tempfile.TemporaryDirectory() as folder:
        case = member(written(truth.cores(count, generator), Path(folder)))
        fitted = covercrete.fit(case)
        updated = covercrete.run(case | {"observations": {"age": f"{AGE} yr"}})
    group = fitted.summary["fit"]["groups"][0]
    curve = updated.table("updating")
    # A folder would take longer to write than the fit takes.
    forecast = _in_fitted_case(tomllib.loads(fitted._findings.files["fitted.toml"].decode()))
    deep = content(*forecast.places(_NEW_CORES, generator), DEPTHS[3])
    lives = np.interp((0.05, 0.95), curve["initiation after"], curve["time_yr"], right=np.inf)
    pairs = {
        "surface content": (new[0], group["surface_chloride_kg_m3"]["new_place_interval"]),
        "diffusivity": (new[1], group["diffusivity_m2_s"]["new_place_interval"]),
        "chloride at 35 mm": (content(*new, DEPTHS[3]), np.quantile(deep, (0.05, 0.95))),
        "updated life": (life(*new), lives),
    }
    return {name: np.mean((low <= x) & (x <= high)) for name, (x, (low, high)) in pairs.items()}


def _in_fitted_case(document: dict[str, Any]) -> Truth:
    tables = document["exposure"][0]["chloride"], document["chloride"]["diffusivity"]
    means, covs = np.array([(float(t["mean"].split()[0]), t["cov"]) for t in tables]).T
    spreads = np.sqrt(np.log1p(covs**2))
    pearson = sum(pair["value"] for pair in document["reliability"].get("correlations", ()))
    normal = np.log1p(pearson * covs.prod()) / spreads.prod()
    return Truth(tuple(means / np.sqrt(1 + covs**2)), tuple(spreads), normal)


def example_table() -> str:
    """Return the cores of the `survey` example as CSV.

    Each layer has the value at its middle, over a background of 0.03 % of 380 kg/m³.
    """
    generator, number = np.random.default_rng(3), 0
    lines = ["Zone,Core No.,Height (m),From (mm),To (mm),Chloride (% by mass of cement)"]
    for zone, count, heights, truth in (
        ("splash", 10, (1.0, 2.5), Truth((12, 5.5e-13), (0.25, 0.35))),
        ("spray", 8, (3.0, 6.0), Truth((6, 3e-13), (0.3, 0.35))),
    ):
        for core in truth.cores(count, generator):
            number += 1
            height = generator.uniform(*heights)
            for middle, value in zip(1000 * DEPTHS, core / 3.8 + 0.03, strict=True):
                layer = f"{middle - 5:g},{middle + 5:g}"
                lines.append(f"{zone},K{number},{height:.1f},{layer},{value:.2f}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--example", action="store_true")
    parser.add_argument("--surveys", type=int, default=40, help="for each number of cores")
    options = parser.parse_args()
    if options.example:
        print(example_table())
        return
    for count in (1, 2, 4, 8, 24):
        generator = np.random.default_rng(count)
        rows = [coverage(random_truth(generator), count, generator) for _ in range(options.surveys)]
        values = np.array([list(row.values()) for row in rows])
        errors = values.std(axis=0, ddof=1) / np.sqrt(len(rows))
        figures = zip(rows[0], values.mean(axis=0), errors, strict=True)
        shown = ", ".join(f"{name} {mean:.0%} ± {error:.0%}" for name, mean, error in figures)
        print(f"{count} cores: {shown}", flush=True)


if __name__ == "__main__":
    main()
