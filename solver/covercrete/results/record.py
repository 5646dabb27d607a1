"""This module gives a report its title block, its units and the fingerprint of its inputs."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.results.inputs import mesh_companions, names_a_file
from covercrete.sections.report import Report
from covercrete.summary.findings import Findings
from covercrete.summary.report import ReportRecord
from covercrete.summary.whole import Summary
from covercrete.values import units
from covercrete.values.keys import look_up, walk

_CONTENT_KEYS = (
    r"reinforcement\.critical_chloride",
    r"exposure(\.\d+)?\.chloride",
    r"chloride\.initial",
)


def record_findings(case: Case, variants: Sequence[Case]) -> Findings:
    """Return the "report" part of the summary. `variants` are the cases of the sweep."""
    settings = case.report or Report()
    usual = "lb/yd3" if settings.units == "US" else "kg/m3"
    unit: str = settings.chloride_unit or next(_written_chloride_units(case), usual)
    report = ReportRecord(
        **settings.model_dump(exclude={"chloride_unit", "design_point"}),
        chloride_unit=unit,
        chloride_unit_kg_m3=_size(case, unit),
        fingerprint=_fingerprint(case, variants),
        alternatives=_alternatives(case),
    )
    return Findings(Summary(report=report))


def _written_chloride_units(case: Case) -> Iterator[str]:
    values = [(key, value) for key, value in walk(case.origin.document) if isinstance(value, str)]
    texts = [v for start in _CONTENT_KEYS for k, v in values if re.match(rf"{start}(\.|$)", k)]
    texts += [
        p.written_units["chloride"][0] for p in case.profiles if "chloride" in p.written_units
    ]
    for text in texts:
        unit = re.sub(r"^[-+.\d]+([eE][-+]?\d+)?", "", text.strip())
        if not units.is_unit_of(unit, units.CONTENT):
            continue
        reading = units.convert(1.0, unit, units.CONTENT)
        if reading.basis is None:
            yield "lb/yd3" if re.search("lb|pcy", unit.lower()) else "kg/m3"
        else:
            is_parts = reading.basis == "concrete" and reading.number < 1e-5
            yield "ppm" if is_parts else f"%{reading.basis}"


def _size(case: Case, unit: str) -> float:
    """Return the size of a unit of chloride content, in kg/m³."""
    reading = units.convert(1.0, unit, units.CONTENT)
    if reading.basis is None:
        return float(reading.number)
    mass = case.concrete.binder_content if reading.basis == "binder" else case.concrete.density
    if mass is None:
        message = '%binder needs binder_content under [concrete], such as "350 kg/m3"'
        raise case.error("report.chloride_unit", message)
    return float(reading.number * Batch(case).scalar(mass))


def _fingerprint(case: Case, variants: Sequence[Case]) -> str:
    """Return a hash of the case's values and of the contents of its files.

    Comments, the order of keys, the names of the files and `[report]` do not count, so a
    calculation keeps its fingerprint when it is moved or signed.
    """

    def content(node: Any, key: str = "") -> Any:
        if isinstance(node, Mapping):
            return {name: content(value, name) for name, value in node.items() if value is not None}
        if isinstance(node, list):
            return [content(item, key) for item in node]
        if names_a_file(key) and str(Path(str(node))) in digests:
            return digests[str(Path(node))]
        return float(node) if type(node) is int and abs(node) < 2**53 else node

    files = {name: path for one in (case, *variants) for name, path in one.origin.files.items()}
    files |= {
        str(path): path for one in (case, *variants) for path in mesh_companions(one).values()
    }
    digests = {name: _digest(path.read_bytes()) for name, path in files.items()}
    document = {key: value for key, value in case.origin.document.items() if key != "report"}
    whole = json.dumps(
        [content(document), sorted({*digests.values()})], sort_keys=True, default=str
    )
    return "-".join(re.findall("....", _digest(whole.encode())[:16]))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _alternatives(case: Case) -> dict[str, list[str]]:
    """Return what each alternative of the sweep changes, in the words of the case."""
    found = case.sweep.alternatives.items() if case.sweep else ()
    return {name: [*_changes(case, changes)] for name, changes in found}


def _changes(case: Case, changes: Mapping[str, Any], above: str = "") -> Iterator[str]:
    for name, value in changes.items():
        key = above + name
        if key == "remove":
            yield f"without {_text(value)}"
        elif isinstance(value, dict) and value and not value.keys() & {"dist", "law", "isotherm"}:
            yield from _changes(case, value, f"{key}.")
        else:
            try:
                before = look_up(case.origin.document, key)[1]
            except ValueError:
                before = None
            text = f"{key} = {_text(value)}"
            if before is not None and not isinstance(before, dict | list):
                text += f" (for {_text(before)})"
            yield text


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
