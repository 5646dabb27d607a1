"""This module writes part 2 of docs/verification.md."""

from collections.abc import Iterator

from scipy.special import ndtr

from verification.field import carbonation, young
from verification.field.catalogue import ENTRIES, Entry
from verification.field.scoring import coverage, rms, score
from verification.rows import table_line

_OPENING = """## 2. Validation: do the parameter sets describe concrete?

Each case has only the mix, the exposure class and the climate, and runs with every input at its
mean. An error is the forecast less the measurement, so a negative bias is unsafe. The band is the
closed form's, from all the scatter that the set gives: it should hold 80 % of the single readings,
with 10 % above it.

The rows of `mix` are from constants that were calibrated without the concrete, the bridge or the
w/c that is predicted. The form of its laws was chosen with all these data in view, which flatters
it somewhat. `python -m verification.field` prints the constants that the product uses.

- **Calibrated on Chennai:** the rate of carbonation, its power of w/c, the efficiencies of slag and
  of other additions, the effect of rain, the power of any stated strength, and the scatter.
- **On Florida:** a factor on the diffusivity, the power of the additions' effect, the surface
  content of XS2 and XS3, its rise with fly ash, and both scatters.
- **On Israel:** a factor on the diffusivity in XS1.
- **On one reported figure:** the rise of the surface content in a cold sea. A wall of Portland
  concrete in Trondheim held twice fib 34's forecast. That is matched at an assumed w/c of 0.45,
  7 °C and 15 years, and nothing checks it. It is also why the activation temperature is low.

Nothing here checks road salt, the submerged zone, XC1, XC2, a test result in place of the binder,
`konecny`, moisture, the threshold or propagation. No chloride profile is older than 11 years, so a
forecast for 50 or 100 years rests on fib 34's ageing exponents."""
_DATA = {
    "Chennai": """### Carbonation in Chennai (mm)

Hule, Rathnarajan, Pillai, Gettu and Santhanam measured 23 concretes, sheltered (XC3) and in the
rain (XC4), at about 29 °C and 72.5 % humidity. The error is at the last age of each, 4 to 11.5
years; the band is for all ages. `fib34` has only the sheltered concretes that its table covers.
"No set" is Papadakis's estimate, which takes every binder for Portland cement; its PDE has the
kinetic front.""",
    "Tower": """### Carbonation of a cooling tower (mm)

Šomodíková, Simwanda, Sýkora and Lehký's mean of 50 depths at 42 years, at 10 °C, after 1 to 3 days
of curing. Nothing was calibrated on it.""",
    "Florida": """### Chloride in seven bridges in Florida (kg/m³)

The mean profiles of Sagüés and Kranc's 45 sound cores up to 3.5 ft above high tide, below the outer
8 mm, at 2 to 11 years and an assumed 23 °C. For the band, each layer's readings are taken as
lognormal. `fib34` covers four of the bridges, and `val` the one of Portland cement.""",
    "Israel": """### Chloride in sea air in Israel (kg/m³)

Jaegermann and Carmel's 14 profiles of Portland concrete with w/c up to 0.6, below the outer 8 mm,
at 1 to 5 years and an assumed 20 °C. Val fitted his set to them, and `mix` and `fib34` take his
surface content through XS1, so those rows are not blind. `mcgee` and `persian_gulf` have the
diffusivity of `papadakis`.""",
}
_COLUMNS = ("Set", "Values", "Measured mean", "Closed form: rms", "bias", "PDE: rms", "bias")
_YOUNG = """### A forecast from young profiles

The Israeli profiles at 1, 1.5, 2 and 3 years are fitted from 5 mm inwards, and the one at 5 years
is predicted, in %binder. Least squares fits Mejlbro's four parameters. The model with binding has a
Freundlich isotherm that was not measured on this concrete (alpha 1.05 kg/m³, beta 0.36, porosity
0.1), and fits the diffusivity, the surface content and its growth."""
_REACHED = """The square-root method gives only the depth of a content. These are
in mm at 5 years, with 90 % intervals for a new core."""


def _header(*names: str) -> str:
    return f"\n{table_line(*names)}\n|{'---|' * len(names)}"


def _scores(entry: Entry) -> str:
    trials = entry.trials()
    formula, shares = score(trials), coverage(trials)
    scores = (formula, score(trials, "numerical") if entry.has_pde else None)
    errors = [(f"{own.rms:.2f}", f"{own.bias:+.2f}") if own else "––" for own in scores]
    band = [f"{100 * share:.0f} %" for share in shares] if shares else "––"
    measured = f"{formula.mean_measured:.2f}"
    return table_line(entry.name, formula.values, measured, *errors[0], *errors[1], *band)


def _tower_band() -> str:
    (trial,) = carbonation.tower(carbonation.TOWER_BY_THE_MIX)
    lower, upper = (limit[0] for limit in trial.forecast.band())
    below = [ndtr((end - carbonation.TOWER_DEPTH) / carbonation.TOWER_SD) for end in (lower, upper)]
    return (
        f"\nThe band of `mix` is {lower:.1f} to {upper:.1f} mm. It is that of a face's mean depth."
        f" The tower's single readings\nhave an sd of {carbonation.TOWER_SD} mm, so it holds only"
        f" about {100 * (below[1] - below[0]):.0f} % of them."
    )


def _young_profiles() -> Iterator[str]:
    columns = young.five_year_profile()
    limits = columns.pop("lower"), columns.pop("upper")
    yield _YOUNG
    yield _header("Depth (mm)", "Measured", *columns, "Their 80 % band")
    for depth, *contents, lower, upper in zip(
        young.DEPTHS, young.MEASURED, *columns.values(), *limits, strict=True
    ):
        yield table_line(
            f"{depth:g}", *(f"{c:.2f}" for c in contents), f"{lower:.2f} to {upper:.2f}"
        )
    errors = [values - young.MEASURED for values in columns.values()]
    yield table_line("Mean error", "", *(f"{error.mean():+.2f}" for error in errors), "")
    yield table_line("Rms error", "", *(f"{rms(error):.2f}" for error in errors), "")
    reached = {percent: young.depths_reached(percent) for percent in (0.2, 0.4, 1.0)}
    yield f"\n{_REACHED}"
    yield _header("%binder", *map(str.capitalize, reached[0.4]))
    for percent, depths in reached.items():
        cells = (
            f"{depth:.1f}" + ("" if lower is None else f" ({lower:.0f} to {upper:.0f})")
            for depth, lower, upper in depths.values()
        )
        yield table_line(percent, *cells)


def validation() -> Iterator[str]:
    yield _OPENING
    for data, text in _DATA.items():
        yield f"\n{text}"
        yield _header(*_COLUMNS, "In the band", "Above it")
        yield from (_scores(entry) for entry in ENTRIES if entry.data == data)
        if data == "Tower":
            yield _tower_band()
    yield ""
    yield from _young_profiles()
