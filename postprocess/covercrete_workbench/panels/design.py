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
        self._plot.show(view.figures["design"])
        if "adopted_cover_mm" not in design:
            with self._tiles.clear():
                figure_tile(design["find"], design["value"], design["bound"], True)
            with self._verdicts.clear():
                sentences(view.verdicts[:3], view.summary["warnings"])
            return
        nominal = f"{units.length.of(design['adopted_cover_mm']):.4g} {units.length.name}"
        with self._tiles.clear():
            figure_tile("Nominal cover", nominal, "to specify", True)
            figure_tile("Mean cover", units.cover(design["mean_cover_mm"]), "that meets the target")
            figure_tile("Minimum cover", units.cover(design["minimum_cover_mm"]))
            figure_tile("Allowance", units.cover(design["allowance_mm"]), "for deviation")
        with self._verdicts.clear():
            sentences(view.verdicts[:3], view.summary["warnings"])
            plain_button(f"Use {nominal}", partial(self._use, design["find"], nominal)).classes(
                "q-mt-sm"
            )

    def _use(self, key: str, cover: str) -> None:
        place = cover_place(self.session.draft)
        if face := key.partition("face_covers.")[2]:
            place = ("reinforcement", "face_covers", face)
            place += ("mean",) if isinstance(self.session.draft[place], dict) else ()
        self.session.edit({place: cover})
        self.session.show("result")
