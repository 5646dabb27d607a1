"""These checks compare the numerical model with exact solutions.

Most of the solutions are in Crank's Mathematics of Diffusion.
"""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad
from scipy.special import erf, erfc, erfcx

import covercrete
from verification.rows import YEAR, Row, probed, slab

DEPTHS = np.array([15.0, 30.0, 50.0, 70.0])
ROOT_SPREAD = 1000 * np.sqrt(1e-12 * 50 * YEAR)  # √(D t) of the slab, in mm
Z = DEPTHS / (2 * ROOT_SPREAD)
ACCURACY = 0.005


def slabs() -> Iterator[Row]:
    yield Row("Half-space, erfc (kg/m³)", 10 * erfc(Z), probed(slab(), DEPTHS), ACCURACY)
    images = sum(
        (-1) ** n
        * (
            erfc((120 * n + DEPTHS) / (2 * ROOT_SPREAD))
            + erfc((120 * (n + 1) - DEPTHS) / (2 * ROOT_SPREAD))
        )
        for n in range(6)
    )
    wall = slab({"geometry.thickness": "120 mm", "exposure.faces": "all"})
    yield Row("Wall exposed on both faces (kg/m³)", 10 * images, probed(wall, DEPTHS), ACCURACY)
    biot = 5e-11 / 1e-12 * ROOT_SPREAD / 1000
    film = 10 * (erfc(Z) - np.exp(-(Z**2)) * erfcx(Z + biot))
    yield Row(
        "Surface transfer (kg/m³)",
        film,
        probed(slab({"exposure.chloride_transfer": "5e-11 m/s"}), DEPTHS),
        ACCURACY,
    )
    shifted = 1 + 9 * erfc((DEPTHS - 9) / (2 * ROOT_SPREAD))
    case = slab({"exposure.convection_depth": "9 mm", "chloride.initial": "1 kg/m3"})
    yield Row(
        "Convection depth and initial content (kg/m³)", shifted, probed(case, DEPTHS), ACCURACY
    )
    case = slab(
        {"concrete.porosity": 0.1, "chloride.binding": {"isotherm": "linear", "alpha": 0.1}}
    )
    yield Row("Linear binding (kg/m³)", 10 * erfc(Z * np.sqrt(2)), probed(case, DEPTHS), ACCURACY)


def histories() -> Iterator[Row]:
    def factor(years: float) -> float:
        return float(np.exp(4800 * (1 / 293.15 - 1 / (285.15 + 10 * np.sin(2 * np.pi * years)))))

    seasons = {"law": "sine", "mean": "12 degC", "amplitude": "10 K"}
    case = slab({"chloride.activation_temperature": "4800 K", "exposure.temperature": seasons})
    yield Row(
        "Seasonal temperature (kg/m³)",
        10 * erfc(Z / np.sqrt(quad(factor, 0, 1)[0])),
        probed(case, DEPTHS),
        ACCURACY,
    )

    def ramp(years: float) -> np.ndarray:
        z = Z * np.sqrt(50 / years)
        return years * ((1 + 2 * z * z) * erfc(z) - 2 * z * np.exp(-z * z) / np.sqrt(np.pi))

    case = slab({"exposure.coating": {"life": "20 yr"}})
    yield Row(
        "Membrane that wears out (kg/m³)",
        10 * (ramp(50) - ramp(30)) / 20,
        probed(case, DEPTHS),
        ACCURACY,
    )
    starts = np.arange(50)[:, None]
    winters = erfc(Z * np.sqrt(50 / (50 - starts))) - erfc(Z * np.sqrt(50 / (49.75 - starts)))
    case = slab({"exposure.chloride": {"law": "winter", "value": "10 kg/m3", "months": [1, 2, 3]}})
    yield Row("Winter salting (kg/m³)", 10 * winters.sum(axis=0), probed(case, DEPTHS), ACCURACY)


def members() -> Iterator[Row]:
    ratio = 3.0  # the square root of the layer's diffusivity over the core's
    layer = 20.0  # mm
    reflection = (1 - ratio) / (1 + ratio)
    beyond = DEPTHS[1:]
    paths = [(2 * n + 1) * layer + ratio * (beyond - layer) for n in range(40)]
    series = sum(
        reflection**n * erfc(path / (2 * ratio * ROOT_SPREAD)) for n, path in enumerate(paths)
    )
    expected = 10 * 2 * ratio / (1 + ratio) * series
    skin = {
        "materials.skin.chloride.diffusivity": "9e-12 m2/s",
        "layers": [{"material": "skin", "thickness": "20 mm"}],
    }
    yield Row("Poor skin on a half-space (kg/m³)", expected, probed(slab(skin), beyond), ACCURACY)
    # A smeared crack adds width / spacing of its diffusivity, per pore water, to the flux.
    crack = {
        "face": "front",
        "width": "0.2 mm",
        "depth": "20 mm",
        "spacing": "250 mm",
        "diffusivity": "1e-9 m2/s",
    }
    yield Row(
        "Smeared cracks (kg/m³)",
        expected,
        probed(slab({"cracks": [crack], "concrete.porosity": 0.1}), beyond),
        ACCURACY,
    )

    def repaired(depth: float) -> float:
        """What was behind the repair at 20 years spreads on, and the surface starts again."""
        early, late = (2 * ROOT_SPREAD * np.sqrt(share) for share in (0.4, 0.6))

        def source(x: float) -> float:
            kernel = np.exp(-(((depth - x) / late) ** 2)) - np.exp(-(((depth + x) / late) ** 2))
            return float(erfc(x / early) * kernel / (np.sqrt(np.pi) * late))

        return float(10 * (erfc(depth / late) + quad(source, 25, 400)[0]))

    case = slab({"repairs": [{"age": "20 yr", "depth": "25 mm"}]})
    yield Row(
        "Repair at 20 years (kg/m³)", [*map(repaired, DEPTHS)], probed(case, DEPTHS), ACCURACY
    )


def sections() -> Iterator[Row]:
    points = np.array([[50, 50], [30, 70], [50, 280]])
    corner = 10 * (1 - erf(points / (2 * ROOT_SPREAD)).prod(axis=1))
    square = [[f"{x} mm" for x in point] for point in ((0, 0), (600, 0), (600, 600), (0, 600))]
    case = slab({"geometry": {"shape": "polygon", "points": square}, "exposure.faces": "all"})
    yield Row("Corner of a polygon, by gmsh (kg/m³)", corner, probed(case, points), ACCURACY)
    shifted = 10 * (1 - erf((points - 9) / (2 * ROOT_SPREAD)).prod(axis=1))
    case = covercrete.load_case(case, {"exposure.convection_depth": "9 mm"})
    yield Row("The same with a convection depth (kg/m³)", shifted, probed(case, points), ACCURACY)
    pipe = {"shape": "hollow-circle", "diameter": "200 mm", "inner_diameter": "80 mm"}
    faces = [{"faces": "outer", "chloride": "10 kg/m3"}, {"faces": "inner", "chloride": "0 kg/m3"}]
    case = slab({"geometry": pipe, "exposure": faces, "analysis.duration": "1000 yr"})
    radii = np.array([50, 80])
    yield Row(
        "Hollow circle, steady (kg/m³)",
        10 * np.log(radii / 40) / np.log(2.5),
        probed(case, [(r, 0) for r in radii]),
        ACCURACY,
    )


def carbonation() -> Iterator[Row]:
    changes = {
        "chloride": None,
        "carbonation": {"front": "sharp", "diffusivity": "3e-8 m2/s", "capacity": "80 kg/m3"},
        "exposure": [
            {
                "faces": "front",
                "co2": {"law": "linear", "value": "0.0008 kg/m3", "trend": "1e-5 kg/m3/yr"},
            }
        ],
    }
    dose = (0.0008 + 1e-5 * 25) * 50 * YEAR
    depth = covercrete.run(slab(changes)).summary["carbonation_depth_mm"]
    yield Row(
        "Sharp front under rising CO₂ (mm)", 1000 * np.sqrt(2 * 3e-8 * dose / 80), depth, ACCURACY
    )
