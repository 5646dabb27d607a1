"""`python -m docs.figures` draws the figures of concepts.md from the erf formula."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from scipy.special import erfc, erfcinv, ndtri

from covercrete_post.drawing import COLOURS, LIMIT, STYLE, panels

YEAR = 365.25 * 86400
SURFACE = 2.5  # % of binder
CRITICAL = 0.6  # % of binder
TARGET = 1.3  # β


def beta() -> Figure:
    random = np.random.default_rng(1)
    years = np.linspace(0.1, 100, 400)
    cover = random.normal(0.06, 0.006, (20_000, 1))
    diffusivity = random.lognormal(np.log(3.5e-13), 0.35, cover.shape)
    content = SURFACE * erfc(cover / (2 * np.sqrt(diffusivity * years * YEAR)))
    pf = (content > CRITICAL).mean(axis=0)
    index = -ndtri(np.where(pf > 5e-4, pf, np.nan))
    life = years[np.argmax(index < TARGET)]
    figure, (samples, share, scale) = panels(3, columns=3, height=2.3)
    for curve in content[:40]:
        samples.plot(years, curve, color=COLOURS[int(curve[-1] > CRITICAL)], linewidth=0.6)
    samples.axhline(CRITICAL, **LIMIT)
    samples.text(2, CRITICAL + 0.02, "critical", color=LIMIT["color"])
    samples.set(title="1. Follow each sample", ylabel="Chloride (% of binder)")
    share.plot(years, 100 * pf, color=COLOURS[1])
    share.set(title="2. Count those above it", ylabel="Pf (%)")
    scale.plot(years, index)
    scale.axhline(TARGET, **LIMIT)
    scale.text(2, TARGET + 0.06, "target", color=LIMIT["color"])
    scale.annotate("service life", (life, TARGET), (life - 5, 2.6), arrowprops={"arrowstyle": "->"})
    scale.set(title="3. Put it as β", ylabel="β")
    for axes in figure.axes:
        axes.set(xlabel="Time (yr)", xlim=(0, 100))
    return figure


def ageing() -> Figure:
    years = np.geomspace(28 / 365.25, 100, 200)
    figure, (falling, reached) = panels(2, height=2.3)
    for exponent in (0, 0.3, 0.6):
        apparent = 5e-12 * (years[0] / years) ** exponent
        depth = 2000 * np.sqrt(apparent * years * YEAR) * erfcinv(CRITICAL / SURFACE)
        falling.plot(years, 1e12 * apparent, label=f"m = {exponent}")
        reached.plot(years, depth)
    falling.set(xlabel="Age (yr)", ylabel="Apparent diffusivity (1e-12 m²/s)", ylim=(0, None))
    reached.set(xlabel="Age (yr)", ylabel="Depth of critical content (mm)", ylim=(0, None))
    figure.legend(loc="outside right center")
    return figure


if __name__ == "__main__":
    with matplotlib.rc_context(STYLE):
        for draw in (beta, ageing):
            draw().savefig(Path(__file__).with_name(f"{draw.__name__}.png"), dpi=110)
