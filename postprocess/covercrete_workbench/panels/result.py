"""This tab shows the service life, β over time and the section."""

from collections.abc import Mapping
from typing import Any

from nicegui import ui

from covercrete_readout.quantities import label
from covercrete_readout.words import (
    beta,
    beta_at,
    pf_at,
    remaining_text,
    time_or_over,
    time_text,
    verdict_figures,
)
from covercrete_workbench.panels.panel import Panel
from covercrete_workbench.session import ShownView
from covercrete_workbench.widgets import Plot, figure_tile, sentences


class ResultPanel(Panel):
    study = "result"

    def build_results(self) -> None:
        self._tiles = ui.element().classes("tiles")
        with ui.element().classes("plots"):
            self._plots = {
                name: Plot(name) for name in ("reliability", "steel", "member", "design point")
            }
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

    if verdict := summary.get("verdict"):
        state, age = label(verdict["limit_state"]).lower(), time_text(verdict["age_yr"])
        passed, found = verdict["meets_target"], verdict_figures(verdict)
        observed = ", with the observations" if verdict["uses_observations"] else ""
        if updating := summary.get("updating"):
            left = updating["after"][verdict["limit_state"]]["remaining_life_yr"]
            today = f"to {state} at {time_text(updating['age_yr'])}, as observed"
            figure_tile("Remaining life", roughly(remaining_text(left, summary)), today, passed)
        elif passed is not None:
            life = roughly(time_or_over(verdict["service_life_yr"], summary))
            goal = f"to {state}; {time_text(summary['duration_yr'])} wanted"
            figure_tile("Service life", life, goal, passed)
        if verdict["method"] == "reliability":
            target = f"target {beta(verdict['target_beta'])}{observed}"
            figure_tile(f"β at {age}", roughly(beta_at(found, 0)), target)
            figure_tile(f"Pf at {age}", roughly(pf_at(found, 0)), f"chance of {state}{observed}")
    if "initiation_yr" in summary and "updating" not in summary:
        start = roughly(time_or_over(summary["initiation_yr"], summary))
        figure_tile("Corrosion starts", start, "with every input at its mean")
