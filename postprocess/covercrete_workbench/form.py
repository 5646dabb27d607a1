"""This module builds the form from the keys that a case can have."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from covercrete.front_end import Key
from covercrete_workbench import field_text
from covercrete_workbench.draft import Place, dotted
from covercrete_workbench.form_layout import Field, Group, keys_of, layout, mistakes_by_place, walk
from covercrete_workbench.session import Session
from covercrete_workbench.widgets import boxed, icon_button, mark, show_mistake

_OPEN_AT_FIRST = {("geometry",), ("reinforcement",)}
_STARTING_COV = 0.2
_SPELT_OUT = {
    "dist": "Distribution",
    "sd": "Standard deviation",
    "cov": "Coefficient of variation",
    "co2": "CO₂",
    "water_cement": "Water / cement",
    "target_beta": "Target β",
    "target_pf": "Target Pf",
    "parameters": "Parameter sets",
}


def _title(place: Place) -> str:
    name = f"{place[-2]} {place[-1] + 1}" if isinstance(place[-1], int) else place[-1]
    return _SPELT_OUT.get(name) or name[:1].upper() + name[1:].replace("_", " ")


class Form:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._expanded: set[Place] = set(_OPEN_AT_FIRST)
        self._shape: object = None
        self._fields: dict[Place, tuple[Field, Any]] = {}
        self._shown: dict[Place, Any] = {}  # so that what is being typed is left alone
        self._notes: dict[Place, ui.label] = {}
        self._expansions: dict[Place, ui.expansion] = {}
        self._box = ui.element().classes("form")

    def show_draft(self) -> None:
        self._root = layout(self.session.draft.document, self.session.asked_for)
        shape = [(type(part), part.place, part.key.help) for part in walk(self._root)]
        if shape != self._shape:
            self._shape = shape
            self._build()
        for field in (part for part in walk(self._root) if isinstance(part, Field)):
            if field.place in self._fields:
                self._fields[field.place] = field, self._fields[field.place][1]
                self._show_value(field.place)

    def show_mistakes(self, mistakes: Sequence[str]) -> None:
        found = mistakes_by_place(self._root, mistakes)
        for place, (_, control) in self._fields.items():
            show_mistake(control, found.get(place))
        for place, note in self._notes.items():
            note.text = found.get(place, "")
        for place, expansion in self._expansions.items():
            if any(own[: len(place)] == place for own in found):
                expansion.open()

    def _build(self) -> None:
        self._fields, self._shown, self._notes, self._expansions = {}, {}, {}, {}
        with self._box.clear():
            fields = [
                p for p in self._root.parts if isinstance(p, Field) and p.place != ("format",)
            ]
            with ui.element().classes("fields top"):
                for field in fields:
                    self._field(field)
            for group in (part for part in self._root.parts if isinstance(part, Group)):
                expansion = ui.expansion(
                    _title(group.place),
                    value=group.place in self._expanded,
                    on_value_change=partial(self._remember, group.place),
                )
                self._expansions[group.place] = mark(expansion, dotted(group.place), "table")
                with expansion.props("dense expand-separator :duration=0"):
                    ui.label(group.key.help).classes("help")
                    self._body(group)
            self._add_menu(self._root, "Add a table")

    def _remember(self, place: Place, event: Any) -> None:
        if event.value:
            self._expanded.add(place)
        else:
            self._expanded.discard(place)

    def _body(self, group: Group) -> None:
        self._notes[group.place] = ui.label().classes("mistake")
        with ui.element().classes("fields"):
            for part in group.parts:
                if isinstance(part, Field):
                    self._field(part)
                    continue
                with ui.element().classes("inner"):
                    heading = ui.label(_title(part.place)).classes("inner-title")
                    if part.key.help:
                        heading.tooltip(part.key.help)
                    self._body(part)
        with ui.element().classes("table-actions"):
            if group.key.is_by_name:
                name = boxed(ui.input("Add one, by its name"))
                name.on("keydown.enter", lambda: self._add_named(group.place, name.value))
            self._add_menu(group, "Add an input")
            text = "Make it fixed" if group.is_value else "Remove"
            remove = ui.button(text, on_click=partial(self._remove, group), color="grey-7")
            mark(remove.props("flat dense no-caps size=sm"), dotted(group.place), "remove")

    def _add_menu(self, group: Group, text: str) -> None:
        if not group.unused:
            return
        button = ui.button(text, icon="add").props("flat dense no-caps size=sm")
        with mark(button, dotted(group.place), "add"):
            menu = ui.menu().classes("key-menu").props("no-parent-event")

        def fill_and_open() -> None:  # on a click, as the menus hold hundreds of inputs
            with menu.clear():
                for key in group.unused:
                    add = partial(self._add, (*group.place, key.name), key)
                    with ui.menu_item(on_click=add).props("dense"), ui.item_section():
                        ui.item_label(_title((key.name,)))
                        ui.item_label(key.help).props("caption")
            menu.open()

        button.on_click(fill_and_open)

    def _field(self, field: Field) -> None:
        key, label = field.key, _title(field.place)
        control: Any
        if key.takes in ("choice", "switch"):
            choices = key.choices or (True, False)
            options = {choice: field_text.text_of(key, choice) for choice in choices}
            control = ui.select(options, label=label, multiple=key.depth > 0)
            control.props("options-dense" if key.is_required else "options-dense clearable")
            control.on_value_change(lambda event: self._choose(field.place, event.value))
        else:
            control = ui.input(label, placeholder=key.default or field.unit)
            for event in ("blur", "keydown.enter"):
                control.on(event, partial(self._enter, field.place))
            if key.may_be and not key.depth:
                self._value_menu(field, control)
        is_wide = key.takes in ("text", "file", "other") or key.is_by_name or key.depth
        mark(boxed(control), dotted(field.place)).classes("wide" if is_wide else "")
        about = [key.help]
        if field.unit:
            about.append(f"In {field.unit}, or any such unit.")
        if key.default:
            about.append(f"If left out: {key.default}.")
        about.append(f"[{dotted(field.place)}]")
        with control:
            ui.tooltip(" ".join(filter(None, about))).props(
                'delay=500 anchor="center right" self="center left" max-width=22rem'
            )
        self._fields[field.place] = field, control

    def _value_menu(self, field: Field, control: ui.input) -> None:
        def become(table: Callable[[Any], dict[str, Any]]) -> None:
            filled = table(self.session.draft[field.place]).items()
            self.session.asked_for |= {
                (*field.place, key) for key, value in filled if value is None
            }
            self.session.edit({field.place: {k: v for k, v in filled if v is not None}})

        tables: dict[str, tuple[str, Callable[[Any], dict[str, Any]]]] = {
            "distribution": (
                "Give it a scatter",
                lambda now: {"dist": "lognormal", "mean": now, "cov": _STARTING_COV},
            ),
            "history": ("Let it change with time", lambda now: {"law": "ramp", "value": now}),
        }
        with control.add_slot("append"), icon_button("more_vert", "Other forms"), ui.menu():
            for text, table in (tables[name] for name in field.key.may_be if name in tables):
                ui.menu_item(text, partial(become, table)).props("dense")

    def _show_value(self, place: Place) -> None:
        field, control = self._fields[place]
        value = self.session.draft[place]
        if place in self._shown and self._shown[place] == value:
            return
        self._shown[place] = value
        if not isinstance(control, ui.select):
            control.value = field_text.text_of(field.key, value)
            return
        chosen = _chosen(field.key, value)
        # A choice that is misspelt, or written another way, is shown as it is.
        others = {item: str(item) for item in chosen if item not in control.options}
        shown = chosen if field.key.depth else next(iter(chosen), None)
        control.set_options(dict(control.options) | others, value=shown)

    def _enter(self, place: Place) -> None:
        if place not in self._fields:
            return
        field, control = self._fields[place]
        before = self.session.draft[place]
        if control.value == field_text.text_of(field.key, before):
            return
        try:
            value = field_text.value_of(field.key, control.value, field.unit, before)
        except ValueError as error:
            show_mistake(control, str(error))
            return
        self.session.asked_for.add(place)
        self._shown.pop(place, None)
        self.session.edit({place: value})

    def _choose(self, place: Place, value: Any) -> None:
        key, draft = self._fields[place][0].key, self.session.draft
        if _chosen(key, value) == _chosen(key, draft[place]):
            return
        changes = {place: None if value == [] else value}
        table = next(p for p in walk(self._root) if p.place == place[:-1])
        if table.key.tag == key.name:  # the keys of the other kind would only be refused
            kept = {one.name for one in keys_of(table.key, value)}
            changes |= {(*table.place, n): None for n in draft[table.place] if n not in kept}
        self.session.asked_for.add(place)
        self.session.edit(changes)

    def _add(self, place: Place, key: Key) -> None:
        if key.takes != "table":
            self.session.asked_for.add(place)
            self.show_draft()
            self._fields[place][1].run_method("focus")
            return
        new: Any = {key.tag: next(iter(key.tables))} if key.tag else {}
        earlier = self.session.draft[place]
        if key.depth and isinstance(earlier, list) and earlier:
            place = (*place, len(earlier))
        elif key.depth:
            new = [earlier, new] if earlier else [new]
        self._expanded |= {place, (*place, 0)}
        self.session.edit({place: new})

    def _add_named(self, place: Place, name: str) -> None:
        if name.strip() and self.session.draft[(*place, name.strip())] is None:
            self.session.edit({(*place, name.strip()): {}})

    def _remove(self, group: Group) -> None:
        place, table = group.place, self.session.draft[group.place]
        self.session.asked_for = {
            own for own in self.session.asked_for if own[: len(place)] != place
        }
        if group.is_value:
            self.session.asked_for.add(place)
            self.session.edit({place: table.get("mean", table.get("value"))})
            return
        is_last = isinstance(place[-1], int) and len(self.session.draft[place[:-1]]) == 1
        self.session.edit({place[:-1] if is_last else place: None})


def _chosen(key: Key, value: Any) -> list[Any]:
    if value is None:
        return []
    items = value if isinstance(value, list) and key.depth else [value]
    return [str(item) if isinstance(item, dict | list) else item for item in items]
