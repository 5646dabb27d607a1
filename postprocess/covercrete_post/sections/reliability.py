"""These sections show the probabilities against time, and the inputs that drive them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes

from covercrete_post.blocks import Block, Chart, Section
from covercrete_post.drawing import (
    FORMULA,
    LIMIT,
    legend,
    panels,
    probability_axis,
    time_axis,
    without_zeros,
)
from covercrete_readout.colours import COLOURS
from covercrete_readout.converting import input_value
from covercrete_readout.folder import Folder
from covercrete_readout.formula import formula_label, formula_table
from covercrete_readout.quantities import label
from covercrete_readout.report_units import ReportUnits
from covercrete_readout.text_table import TextTable
from covercrete_readout.words import (
    beta,
    beta_at,
    number,
    pf_at,
    shortened,
    time_or_over,
    time_text,
)

_MOST_INPUTS = 12
_MOST_LOCATIONS = 6


def reliability(folder: Folder) -> Iterator[Section]:
    summary, found = folder.summary, folder.summary.get("reliability")
    if not found:
        return
    figure, (index, chance) = panels(2)
    lowest, betas = 1.0, [0.5]
    for position, name in enumerate(found):
        table = folder.table(f"reliability_{name}")
        colour = COLOURS[position % len(COLOURS)]
        times = time_axis(index, table["time_yr"])
        marker = "o" if len(table["pf"]) < 40 else None
        time_axis(chance, table["time_yr"])
        line: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 2}
        index.plot(times, table["beta"], label=name, **line)
        chance.plot(times, without_zeros(table["pf"]), **line)
        chance.fill_between(
            times, table["pf_lower"], table["pf_upper"], color=colour, alpha=0.15, linewidth=0
        )
        lowest = min(lowest, np.min(table["pf"], where=table["pf"] > 0, initial=1))
        betas.extend(table["beta"])
        if "target_pf" in table:
            style = LIMIT if len(found) == 1 else LIMIT | {"color": colour}
            index.plot(
                times,
                -scipy.special.ndtri(table["target_pf"]),
                label="target" if len(found) == 1 else f"{name} target",
                **style,
            )
            chance.plot(times, table["target_pf"], **style)
            lowest = min(lowest, table["target_pf"][-1] / 3)
            betas.append(-scipy.special.ndtri(table["target_pf"][-1]))
        if len(found) == 1:
            _locations(folder, index, times, table)
    index.set(
        ylabel="Reliability index β (–)",
        ylim=(max(np.nanmin(betas), -3) - 0.4, min(np.nanmax(betas), 7) + 0.4),
    )
    probability_axis(chance, max(lowest, 1e-9))
    legend(figure)
    blocks: list[Block] = [
        Chart(
            "reliability",
            figure,
            "β(t) and Pf(t) against the target. Shading is the 95 % interval, where there is one.",
        )
    ]
    for name, own in found.items():
        blocks += _limit_state_tables(summary, name, own)
    title = "Reliability, before updating" if "updating" in summary else "Reliability"
    yield Section(title, blocks + list(_annual(folder)))


def _locations(folder: Folder, axes: Axes, times: np.ndarray, table: dict[str, Any]) -> None:
    keys = [key for key in table if key.startswith("beta at ")]
    for position, key in enumerate(keys[:_MOST_LOCATIONS], 1):
        if not np.allclose(table[key], table["beta"], atol=0.005, equal_nan=True):
            axes.plot(
                times,
                table[key],
                color=COLOURS[position],
                linewidth=1.1,
                label=f"{key.removeprefix('beta at ')} alone",
            )
    if formula := formula_table(folder, "reliability"):
        name = formula_label(folder.summary)
        axes.plot(time_axis(axes, formula["time_yr"]), formula["beta"], label=name, **FORMULA)


def _limit_state_tables(summary: dict[str, Any], name: str, found: dict[str, Any]) -> list[Block]:
    rows = []
    for k, time in enumerate(summary["times_yr"]):
        limits = (
            f"{number(found['pf_lower'][k])} to {number(found['pf_upper'][k])}"
            if "pf_upper" in found
            else "–"
        )
        target = beta(found["target_beta"][k]) if "target_beta" in found else "–"
        rows.append([time_text(time), pf_at(found, k), limits, beta_at(found, k), target])
    caption = f"{label(name)}, by {found['method']} from {found['model_runs']:,} model runs."
    if limits_yr := found.get("service_life_limits_yr"):
        caption += (
            " 95 % interval of the service life:"
            f" {' to '.join(time_or_over(x, summary) for x in limits_yr)}."
        )
    if causes := found.get("share_by_cause"):
        caption += (
            " Governed by:"
            f" {', '.join(f'{cause} {share:.0%}' for cause, share in causes.items() if share)}."
        )
    if "share_in_shear" in found:
        caption += f" {found['share_in_shear']:.0%} of the failures are in shear."
    blocks: list[Block] = [
        TextTable(["Time", "Pf", "95 % interval", "β", "Target β"], rows, caption)
    ]
    if places := found.get("by_location"):
        rows = [
            [place, beta_at(own, -1), time_or_over(own["service_life_yr"], summary)]
            for place, own in places.items()
        ]
        blocks.append(
            TextTable(
                ["Location", f"β at {time_text(summary['times_yr'][-1])}", "Service life"], rows
            )
        )
    if "design_point" in found:
        rows = [
            [
                key,
                input_value(key, value, ReportUnits.of(summary)),
                number(found["factors"][-1][key], 2),
            ]
            for key, value in found["design_point"][-1].items()
        ]
        blocks.append(
            TextTable(["Input", "Design point", "FORM factor"], rows, "At the last report time.")
        )
    return blocks


def _annual(folder: Folder) -> Iterator[Block]:
    table = folder.table("annual_collapse")
    if table and np.any(table["annual_pf"] > 0):
        figure, (axes,) = panels(height=2.6)
        shown = without_zeros(table["annual_pf"])
        axes.plot(time_axis(axes, table["time_yr"]), shown, ".")
        probability_axis(axes, np.nanmin(shown) / 2)
        yield Chart(
            "annual collapse",
            figure,
            "The probability of collapse in each year, for a beam that has stood until then.",
        )


def sensitivity(folder: Folder) -> Iterator[Section]:
    blocks = []
    for name, methods in folder.summary.get("sensitivity", {}).items():
        bars = {method: _bars(method, found) for method, found in methods.items()}
        weight = {
            key: sum(abs(s.get(key) or 0) for _, series in bars.values() for s in series.values())
            for m in methods.values()
            for key in m
        }
        keys = sorted(weight, key=weight.__getitem__)[-_MOST_INPUTS:]
        figure, axes = panels(len(methods), columns=3, height=1.2 + 0.3 * len(keys))
        colours = iter(COLOURS)
        for (title, series), one in zip(bars.values(), axes, strict=True):
            for position, (series_name, values) in enumerate(series.items()):
                places = np.arange(len(keys)) + 0.36 * (position - (len(series) - 1) / 2)
                one.barh(
                    places,
                    [values.get(key) or 0 for key in keys],
                    0.36,
                    label=series_name,
                    color=next(colours),
                )
            one.set_yticks(
                range(len(keys)), [shortened(key) if one is axes[0] else "" for key in keys]
            )
            one.set(xlabel=title)
        legend(figure)
        blocks.append(
            Chart(
                f"sensitivity of {name}",
                figure,
                f"What drives {name} at {time_text(folder.summary['times_yr'][-1])}.",
            )
        )
    if blocks:
        yield Section(f"Sensitivity{folder.before_updating}", blocks)


def _bars(method: str, found: dict[str, Any]) -> tuple[str, dict[str, dict[str, float]]]:
    if method == "form":
        return "FORM factor (–)", {
            "FORM: + is harmful": {key: own["factor"] for key, own in found.items()}
        }
    if method == "sobol":
        return "Sobol index (–)", {
            f"{order} index": {k: own[order] for k, own in found.items()}
            for order in ("first", "total")
        }
    ends = enumerate(("input −1 sd", "input +1 sd"))
    return "Change in margin (–)", {
        name: {k: own["margin_change"][end] for k, own in found.items()} for end, name in ends
    }


def corroded_share(folder: Folder) -> Iterator[Section]:
    if not (table := folder.table("corroded_share")):
        return
    figure, (share, chance) = panels(2)
    times = time_axis(share, table["time_yr"])
    critical = folder.summary["corroded_share"]["critical_share"]
    share.plot(times, 100 * table["expected"], label="expected")
    share.fill_between(
        times,
        100 * table["quantile_05"],
        100 * table["quantile_95"],
        alpha=0.2,
        label="90 % of members",
    )
    share.set(ylabel="Surface that corrodes (%)")
    chance.plot(
        time_axis(chance, table["time_yr"]),
        table["pf_anywhere"],
        color=COLOURS[1],
        label="corrodes anywhere",
    )
    chance.plot(
        times, table["pf_over_critical"], color=COLOURS[2], label=f"over {critical:.0%} corrodes"
    )
    chance.set(ylabel="Probability (–)")
    legend(figure)
    yield Section(
        f"Along the member{folder.before_updating}",
        [Chart("corroded share", figure, "With inputs as random fields along the member.")],
    )
