"""This tab shows the cover that meets the target."""

from functools import partial

from nicegui import ui

from covercrete_readout.report_units import ReportUnits
from covercrete_workbench.panels.panel import Panel
from covercrete_workbench.quick_inputs import cover_place
from covercrete_workbench.session import ShownView
from covercrete_workbench.widgets import Plot, figure_tile, plain_button, sentences


class DesignPanel(Panel):
    study = "design"

    def build_results(self) -> None:
        self._tiles = ui.element().classes("tiles")
        with ui.element().classes("plots"):
            self._plot = Plot("design")
            self._verdicts = ui.element()

    def why_empty(self) -> str:
        return "" if self.session.has_member else "This case has only cores, and no member."

    def draw(self, shown: ShownView) -> None:
        view = shown.view
        design, units = view.summary["design"], ReportUnits.of(view.summary)
        nominal = f"{units.length.of(design['nominal_cover_mm']):.4g} {units.length.name}"
        with self._tiles.clear():
            figure_tile("Nominal cover", nominal, "to specify", True)
            figure_tile("Mean cover", units.cover(design["mean_cover_mm"]), "that meets the target")
            figure_tile("Minimum cover", units.cover(design["minimum_cover_mm"]))
            figure_tile("Allowance", units.cover(design["allowance_mm"]), "for deviation")
        self._plot.show(view.figures["design"])
        with self._verdicts.clear():
            sentences(view.verdicts[:3], view.summary["warnings"])
            plain_button(f"Use {nominal}", partial(self._use, nominal)).classes("q-mt-sm")

    def _use(self, cover: str) -> None:
        self.session.edit({cover_place(self.session.draft): cover})
        self.session.show("result")
