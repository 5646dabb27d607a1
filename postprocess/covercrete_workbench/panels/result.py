"""This tab shows the service life, β over time and the section."""

from collections.abc import Mapping
from typing import Any

from nicegui import ui

from covercrete_readout.quantities import label
from covercrete_readout.words import beta, beta_at, pf_at, remaining_text, time_or_over, time_text
from covercrete_workbench.panels.panel import Panel
from covercrete_workbench.session import ShownView
from covercrete_workbench.widgets import Plot, figure_tile, sentences


class ResultPanel(Panel):
    study = "result"

    def build_results(self) -> None:
        self._tiles = ui.element().classes("tiles")
        with ui.element().classes("plots"):
            self._plots = {name: Plot(name) for name in ("reliability", "steel", "member")}
        self._verdicts = ui.element()

    def why_empty(self) -> str:
        if not self.session.has_member:
            return "This case has only cores. Fit them under Cores, and forecast from there."
        if self.session.lacks_cover:
            return "This case has no cover yet. Cover design finds one."
        return ""

    def draw(self, shown: ShownView) -> None:
        view = shown.view
        with self._tiles.clear():
            _tiles(view.summary, "≈ " if shown.is_preview else "")
        for name, plot in self._plots.items():
            plot.show(view.figures.get(name))
        with self._verdicts.clear():
            if not shown.is_preview:
                sentences(view.verdicts, view.summary["warnings"])


def _tiles(summary: Mapping[str, Any], about: str) -> None:
    def roughly(text: str) -> str:
        return about + text if text[0] in "0123456789−" else text

    last = time_text(summary["times_yr"][-1])
    if updating := summary.get("updating"):
        after = updating["after"]["initiation"]
        life = remaining_text(after["remaining_life_yr"], summary)
        figure_tile(
            "Remaining life", roughly(life), f"at {time_text(updating['age_yr'])}, as observed"
        )
        figure_tile(f"β at {last}", roughly(beta(after["beta"][-1])), "with the observations")
        return
    for name, found in list(summary.get("reliability", {}).items())[:1]:
        passed = found.get("meets_target")
        if passed is not None:
            life = roughly(time_or_over(found["service_life_yr"], summary))
            goal = f"to {label(name).lower()}; {time_text(summary['duration_yr'])} wanted"
            figure_tile("Service life", life, goal, passed)
        target = f"target {beta(found['target_beta'][-1])}" if "target_beta" in found else ""
        figure_tile(f"β at {last}", roughly(beta_at(found, -1)), target)
        figure_tile(f"Pf at {last}", roughly(pf_at(found, -1)), f"chance of {label(name).lower()}")
    if "initiation_yr" in summary:
        start = roughly(time_or_over(summary["initiation_yr"], summary))
        figure_tile("Corrosion starts", start, "with every input at its mean")
