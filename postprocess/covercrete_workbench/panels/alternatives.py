"""This tab edits the case's `[sweep.alternatives]`, and shows their results side by side."""

from functools import partial
from itertools import count
from typing import Any

from nicegui import ui

from covercrete.front_end import Key
from covercrete_readout.cover_table import cover_schedule
from covercrete_readout.sweep_table import sweep_table
from covercrete_readout.verdicts import sweep_verdicts
from covercrete_workbench import field_text
from covercrete_workbench.draft import dotted
from covercrete_workbench.panels.panel import Panel
from covercrete_workbench.quick_inputs import QuickInput, chooser, quick_inputs
from covercrete_workbench.session import ShownView
from covercrete_workbench.widgets import (
    Plot,
    boxed,
    card,
    icon_button,
    mark,
    plain_button,
    sentences,
    show_mistake,
    table,
)

_ALTERNATIVES = ("sweep", "alternatives")
_ANY_VALUE = Key("value", "quantity")


class AlternativesPanel(Panel):
    study = "alternatives"

    def build_inputs(self) -> None:
        self._cards = ui.element().classes("alternatives")
        self._shape: object = None
        self._typed: object = None

    def build_results(self) -> None:
        self._table = card()
        self._plot = Plot("alternatives")
        self._verdicts = ui.element()

    def why_empty(self) -> str:
        if self.session.draft[("sweep",)]:
            return ""
        return "An alternative is the same case with some changes, such as another cover or cement."

    @property
    def _alternatives(self) -> dict[str, dict[str, Any]]:
        found = self.session.draft[_ALTERNATIVES]
        is_sound = isinstance(found, dict) and all(isinstance(x, dict) for x in found.values())
        return found if is_sound else {}

    def refresh(self, changed: str) -> None:
        super().refresh(changed)
        own = [(h, self.session.draft[h.place]) for h in quick_inputs(self.session.draft)]
        shape = repr((self._alternatives, own))
        if shape != self._shape:
            self._shape = shape
            if self._typed is None:  # a field that was just left shows its value already
                with self._cards.clear():
                    for name, changes in self._alternatives.items():
                        self._card(name, changes)
                    plain_button("Add an alternative", self._add, "add").props("outline")

    def _card(self, name: str, changes: dict[str, Any]) -> None:
        draft = self.session.draft
        with mark(card(), name, "alternative").classes("alternative"):
            with ui.element().classes("alternative-title"):
                title = ui.input(value=name).props('dense borderless aria-label="Its name"')
                title.on("blur", lambda: self._rename(name, title.value.strip()))
                icon_button("close", "Remove it", partial(self._remove, name))
            usual = {dotted(quick.place): quick for quick in quick_inputs(draft)}
            for key in dict.fromkeys([*usual, *changes]):
                quick = usual.get(key, QuickInput(key, ()))
                base_value = draft[quick.place] if key in usual else None
                change = partial(self._change, name, key, base_value)
                if quick.choices:
                    chooser(quick, changes.get(key, base_value), change)
                else:
                    self._field(quick, changes.get(key), base_value, change)
            other = boxed(ui.input("Another change", placeholder='analysis.duration = "80 yr"'))
            other.on("keydown.enter", lambda: self._add_change(name, other))

    def _field(self, quick: QuickInput, value: Any, base_value: Any, change: Any) -> None:
        def enter() -> None:
            try:
                typed = field_text.value_of(_ANY_VALUE, control.value, quick.unit, value)
            except ValueError as error:
                show_mistake(control, str(error))
                return
            show_mistake(control, None)
            self._typed = quick
            change(typed)
            self._typed = None
            control.value = field_text.text_of(_ANY_VALUE, typed)

        shown, hint = (field_text.text_of(_ANY_VALUE, one) for one in (value, base_value))
        control = boxed(ui.input(quick.label, value=shown, placeholder=hint))
        control.on("blur", enter).on("keydown.enter", enter)

    def _change(self, name: str, key: str, base_value: Any, value: Any) -> None:
        value = None if value == base_value else value
        if name in self._alternatives and value != self._alternatives[name].get(key):
            self.session.edit({(*_ALTERNATIVES, name, key): value})

    def _add_change(self, name: str, control: ui.input) -> None:
        key, _, text = (part.strip() for part in control.value.partition("="))
        try:
            value = field_text.value_of(_ANY_VALUE, text.strip('"'), "", None)
        except ValueError:
            value = None
        if value is None:
            show_mistake(control, 'Write it as in: exposure.temperature = "15 degC"')
        else:
            self.session.edit({(*_ALTERNATIVES, name, key.strip('"')): value})

    def _add(self) -> None:
        names = (f"Alternative {number}" for number in count(1))
        new = next(name for name in names if name not in self._alternatives)
        added = [new] if self._alternatives else ["As it stands", new]
        self.session.edit({(*_ALTERNATIVES, name): {} for name in added})

    def _rename(self, name: str, new: str) -> None:
        if new and new not in self._alternatives:
            self.session.edit(
                {_ALTERNATIVES: {new if n == name else n: x for n, x in self._alternatives.items()}}
            )

    def _remove(self, name: str) -> None:
        place: tuple[str, ...] = (*_ALTERNATIVES, name)
        while len(place) > 1 and len(self.session.draft[place[:-1]]) == 1:
            place = place[:-1]
        self.session.edit({place: None})

    def draw(self, shown: ShownView) -> None:
        summary = shown.view.summary
        with self._table.clear():
            found = cover_schedule(summary) or sweep_table(summary)
            table(found.header, found.rows)
            ui.label(found.caption).classes("help")
        self._plot.show(shown.view.figures["alternatives"])
        with self._verdicts.clear():
            sentences(sweep_verdicts(summary), summary["warnings"])
