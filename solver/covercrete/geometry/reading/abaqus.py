"""This module reads Abaqus input files: parts and instances, sets and surfaces."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy

from covercrete.arrays import Floats, Integers
from covercrete.errors import InputError
from covercrete.geometry.meshing.simplices import SIDES
from covercrete.geometry.reading.abaqus_keywords import NOT_READ, Keyword, read_keywords, spelt_out
from covercrete.geometry.reading.raw import FACET_KINDS, ElementBlock, RawMesh, positions

_SOLID = re.compile(r"(?:(?:D?C|DCC|AC|Q|COH)3D|SC)(\d+)")
_PLANE = re.compile(r"(?:CPS|CPEG?|(?:DCC?|AC|COH)2D|D?CG?AX|D?S|STRI|(?:SF)?M3D|R3D)([3-9])")
_LINE = re.compile(r"(?:T[23]D|DCC?1D|RB?[23]D)([23])|(?:B|PIPE)[23]([123])")
_WITHOUT_EXTENT = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN|DCOUP|GAP")
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_LONGEST_RANGE = 100_000_000  # of a generated set
_INSTANCE_STEP = 2**32  # each instance numbers its nodes and elements from a multiple of this


@dataclass
class _Set:
    instance: str
    name: str
    is_internal: bool
    members: list[Integers] = field(default_factory=list)


class _Model:
    """A model holds what the keywords define, with all instances in one numbering."""

    def __init__(self) -> None:
        self.node_numbers: list[Integers] = []
        self.points: list[Floats] = []
        self.elements: list[tuple[str, Integers, Integers]] = []  # kind, numbers and nodes
        self.sets: dict[tuple[str, str, str], _Set] = {}  # by keyword, instance and name
        self.sides: list[tuple[_Set, str, Integers]] = []  # a surface, a side and its elements
        self.offsets = {"": 0}
        self.instance = ""
        self.notes: list[str] = []

    def add_instance(self, name: str, keywords: list[Keyword], placing: list[list[float]]) -> None:
        self.offsets[name.upper()] = len(self.offsets) * _INSTANCE_STEP
        first = len(self.points)
        self.instance = name
        for keyword in keywords:
            self.add(keyword)
        self.points[first:] = [_placed(points, placing) for points in self.points[first:]]
        self.instance = ""

    def add(self, keyword: Keyword) -> None:
        try:
            match keyword.name:
                case "SYSTEM" if any(map(any, keyword.numbers())):
                    raise keyword.error(NOT_READ)
                case "REBAR" | "REBARLAYER":
                    self.notes.append("Its *REBAR is not read; give the steel elements of its own.")
                case "NODE":
                    self._add_nodes(keyword)
                case "ELEMENT":
                    self._add_elements(keyword)
                case "NSET" | "ELSET":
                    self._add_set(keyword)
                case "SURFACE":
                    self._add_surface(keyword)
                case "SOLIDSECTION" | "BEAMSECTION" if "MATERIAL" in keyword.parameters:
                    members = self._members(keyword, "ELSET", [keyword.parameters["ELSET"]])
                    self._set("MATERIAL", keyword.parameters["MATERIAL"]).members.append(members)
        except KeyError as error:
            raise keyword.error(f"its parameter {error} is missing; add it") from None
        except (ValueError, IndexError, OverflowError) as error:
            raise keyword.error(f"its data cannot be read ({error}); correct them") from None

    def _set(self, kind: str, name: str, keyword: Keyword | None = None) -> _Set:
        is_internal = keyword is not None and "INTERNAL" in keyword.parameters
        new = _Set(self.instance, name, is_internal)
        return self.sets.setdefault((kind, self.instance.upper(), name.upper()), new)

    def _add_nodes(self, keyword: Keyword) -> None:
        if not keyword.parameters.get("SYSTEM", "R").upper().startswith("R"):
            raise keyword.error("only rectangular coordinates are read; write them so")
        table = np.array([[*row, 0, 0, 0][:4] for row in keyword.numbers()]).reshape(-1, 4)
        self.node_numbers.append(table[:, 0].astype(np.int64) + self.offsets[self.instance.upper()])
        self.points.append(table[:, 1:])
        if "NSET" in keyword.parameters:
            self._set("NSET", keyword.parameters["NSET"]).members.append(self.node_numbers[-1])

    def _add_elements(self, keyword: Keyword) -> None:
        code = keyword.parameters["TYPE"].upper()
        kind, count = _element_type(keyword, code)
        if kind in ("vertex", "line"):  # a beam may add a node that orients it
            table = np.array([row[: count + 1] for row in keyword.rows()], dtype=np.int64)
        else:
            table = np.array(" ".join(keyword.lines).replace(",", " ").split(), dtype=np.int64)
            if len(table) % (count + 1):
                raise keyword.error(f"each {code} needs its number and {count} nodes; correct it")
        table = table.reshape(-1, count + 1) + self.offsets[self.instance.upper()]
        nodes = table[:, [1, -1]] if kind == "line" else table[:, 1:]
        self.elements.append((kind, table[:, 0], nodes))
        if "ELSET" in keyword.parameters:
            self._set("ELSET", keyword.parameters["ELSET"]).members.append(table[:, 0])
        if "AX" in code:
            self.notes.append(f"Its {code} elements are solved as a plane section, not a ring.")

    def _add_set(self, keyword: Keyword) -> None:
        rows = keyword.rows()
        own = self._set(keyword.name, keyword.parameters[keyword.name], keyword)
        if keyword.name == "NSET" and "ELSET" in keyword.parameters:
            chosen = self._members(keyword, "ELSET", [keyword.parameters["ELSET"]])
            own.members += [nodes[np.isin(n, chosen)].ravel() for _, n, nodes in self.elements]
        elif "GENERATE" in keyword.parameters:
            for first, last, step, *_ in ([*map(int, row), 1] for row in rows):
                if last - first > _LONGEST_RANGE:
                    raise ValueError("the range is too long")
                own.members.append(np.arange(first, last + 1, step) + self._offset(keyword))
        else:
            own.members.append(self._members(keyword, keyword.name, [x for r in rows for x in r]))

    def _offset(self, keyword: Keyword) -> int:
        name = keyword.parameters.get("INSTANCE", self.instance)
        if name.upper() not in self.offsets:
            raise keyword.error(f'there is no instance "{name}"; correct the name')
        return self.offsets[name.upper()]

    def _members(self, keyword: Keyword, kind: str, words: list[str]) -> Integers:
        """Return the numbers that the words mean: each is a number or a set.

        Either may follow an instance's name and a dot.
        """
        numbers = np.array([int(word) for word in words if word.isdigit()], dtype=np.int64)
        members = [numbers + self._offset(keyword)]
        here = keyword.parameters.get("INSTANCE", self.instance).upper()
        for word in (word for word in words if not word.isdigit()):
            instance, _, name = word.upper().rpartition(".")
            keys = [(kind, here, word.upper()), (kind, instance, name)]
            if known := next((self.sets[key] for key in keys if key in self.sets), None):
                members += known.members
            elif name.isdigit() and instance in self.offsets:
                members.append(np.array([int(name) + self.offsets[instance]]))
            else:
                raise keyword.error(f'there is no set "{word}" above this line; define it first')
        return np.concatenate(members)

    def _add_surface(self, keyword: Keyword) -> None:
        name = keyword.parameters["NAME"]
        kind = spelt_out(keyword.parameters.get("TYPE", "ELEMENT").upper(), ("ELEMENT", "NODE"))
        if keyword.parameters.keys() & {"COMBINE", "CROP"} or kind not in ("ELEMENT", "NODE"):
            self.notes.append(f'Its surface "{name}" is not made of elements or nodes: left out.')
        elif kind == "NODE":
            nodes = self._members(keyword, "NSET", [row[0] for row in keyword.rows()])
            self._set("NSET", name).members.append(nodes)
        else:
            by_side = defaultdict(list)
            for word, side, *_ in ([*row, ""] for row in keyword.rows()):
                by_side[side.upper()].append(word)
            for side, words in by_side.items():
                members = self._members(keyword, "ELSET", words)
                self.sides.append((self._set("SURFACE", name), side, members))

    def names_of(self, own: _Set) -> list[str]:
        """A set that several instances have also goes by each instance's name."""
        alike = [s for s in self.sets.values() if s.name.upper() == own.name.upper()]
        is_shared = own.instance and len({other.instance for other in alike}) > 1
        return [alike[0].name, f"{own.instance}.{own.name}"] if is_shared else [alike[0].name]

    def named(self, *kinds: str) -> dict[str, Integers]:
        found: dict[str, list[Integers]] = defaultdict(list)
        for (kind, _, _), own in self.sets.items():
            if kind in kinds and not own.is_internal:
                for name in self.names_of(own):
                    found[name] += own.members
        return {name: np.concatenate(members) for name, members in found.items() if members}


def _element_type(keyword: Keyword, code: str) -> tuple[str, int]:
    """Return an element type's kind of cell, and its number of nodes."""
    if match := _SOLID.match(code):
        return _SOLIDS.get(int(match[1]), "hexahedron"), int(match[1])
    if match := _PLANE.match(code):
        return "triangle" if match[1] in "36" else "quad", int(match[1])
    if match := _LINE.match(code):
        return "line", int(match[1] or (3 if match[2] == "2" else 2))
    if _WITHOUT_EXTENT.match(code):
        return "vertex", 0
    raise keyword.error(f"the type {code} is not read; use solid, plane, truss or beam elements")


def _placed(points: Floats, rows: list[list[float]]) -> Floats:
    """Move an instance's points, and then turn them about an axis through two points."""
    for row in rows:
        numbers = np.array(row)
        if len(numbers) <= 3:
            points = points + np.pad(numbers, (0, 3 - len(numbers)))
        else:
            start, axis = numbers[:3], numbers[3:6] - numbers[:3]
            turn = scipy.spatial.transform.Rotation.from_rotvec(
                numbers[6] * axis / np.linalg.norm(axis), degrees=True
            )
            points = start + turn.apply(points - start)
    return points


def _model_of(keywords: list[Keyword]) -> _Model:
    model, parts, stream = _Model(), {}, iter(keywords)
    has_instances = any(keyword.name == "INSTANCE" for keyword in keywords)
    for keyword in stream:
        if keyword.name not in ("PART", "INSTANCE"):
            model.add(keyword)
            continue
        name = keyword.parameters.get("NAME", keyword.place)
        body = []
        while (inner := next(stream, None)) and inner.name != "END" + keyword.name:
            body.append(inner)
        if inner is None:
            raise keyword.error(f"has no *END {keyword.name}; the file may be cut short")
        if keyword.name == "PART":
            parts[name.upper()] = body
            if not has_instances:
                model.add_instance(name, body, [])
        elif (part := keyword.parameters.get("PART", "").upper()) in parts:
            model.add_instance(name, parts[part] + body, keyword.numbers())
        else:
            raise keyword.error("its part is not in this file; write the whole model")
    return model


def _facets(kind: str, nodes: Integers, side: str, names: list[str]) -> list[ElementBlock]:
    """Return a surface's facets. Without a side, they are all the free sides of its elements."""
    groups = dict.fromkeys(names, np.arange(len(nodes)))
    if kind == "line" or side in ("SPOS", "SNEG"):
        return [ElementBlock(kind, nodes, groups)]
    sides = dict(enumerate(SIDES[kind], 1))
    if side and not (side[1:].isdigit() and int(side[1:]) in sides):
        raise ValueError(f'the surface "{names[0]}" names a side {side} of a {kind}')
    return [
        ElementBlock(FACET_KINDS[len(c)], nodes[:, c], groups, is_outer_only=not side)
        for c in ([sides[int(side[1:])]] if side else sides.values())
    ]


def read_abaqus(path: Path) -> RawMesh:
    keywords, included = read_keywords(path)
    model = _model_of(keywords)
    elements = [element for element in model.elements if element[0] != "vertex"]
    if not (model.points and elements):
        raise InputError(
            f"{path}: it has no *NODE or no *ELEMENT; mesh the part and write it again"
        )
    known, blocks = np.concatenate(model.node_numbers), []
    element_sets = model.named("MATERIAL") | model.named("ELSET")
    for kind, numbers, nodes in elements:
        nodes = positions(path, known, nodes, "node")
        groups = {name: np.flatnonzero(np.isin(numbers, s)) for name, s in element_sets.items()}
        blocks.append(ElementBlock(kind, nodes, groups))
        for surface, side, members in model.sides:
            if len(chosen := nodes[np.isin(numbers, members)]):
                blocks += _facets(kind, chosen, side, model.names_of(surface))
    node_sets = {name: np.flatnonzero(np.isin(known, s)) for name, s in model.named("NSET").items()}
    notes = tuple(f"{path.name}: {note}" for note in dict.fromkeys(model.notes))
    return RawMesh(np.vstack(model.points), blocks, node_sets, notes, included)
