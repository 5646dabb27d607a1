"""This module lists a case's inputs as understood, and makes a copy of them that runs anywhere."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.sections.geometry import MeshFile
from covercrete.summary.findings import Findings
from covercrete.summary.whole import Input, Summary
from covercrete.values.fixed import Fixed, marker_of
from covercrete.values.forms import Derived, Random
from covercrete.values.keys import children
from covercrete.values.section import Section
from covercrete.values.units import NUMBER, Kind, show
from covercrete.values.user_laws import UserLaw
from covercrete.version import __version__

_MOST_LISTED = 12


def understood_inputs(case: Case) -> list[Input]:
    """Return each stated value, and each default that is a physical number, with its source."""
    rows: list[Input] = []

    def visit(node: Any, key: str, kind: Kind, source: str) -> None:
        source = case.origin.sources.get(key, source)
        if not isinstance(node, Section):
            kind = NUMBER if isinstance(node, UserLaw) else kind
            has_sections = any(isinstance(child, Section) for child in children(node).values())
            if has_sections or isinstance(node, dict):
                for name, child in children(node).items():
                    visit(child, f"{key}.{name}", kind, source)
            elif node is not None and node != ():
                rows.append(Input(key=key, value=_text(case, node, kind), source=source))
            return
        for name, entry in type(node).model_fields.items():
            value, marker = getattr(node, name), marker_of(entry)
            is_stated = name in node.model_fields_set
            is_inherited = key.startswith("materials.") and _is_inherited(case, key, name, value)
            if (
                name not in ("sweep", "format")
                and not is_inherited
                and (is_stated or name in node.defaults_in_use())
            ):
                path = f"{key}.{entry.alias or name}".lstrip(".")
                visit(value, path, _kind(marker, kind), source if is_stated else "default")
        if text := node.what_was_read():
            rows.append(Input(key=f"{key} as read", value=text, source="file"))

    visit(case, "", NUMBER, "case")
    return rows


def _is_inherited(case: Case, key: str, name: str, value: Any) -> bool:
    owner = getattr(case, key.rpartition(".")[2], None) if key.count(".") > 1 else case
    return isinstance(owner, Section) and getattr(owner, name, None) is value


def _kind(marker: Fixed | None, outer: Kind) -> Kind:
    if marker is None:
        return outer
    return marker.kind if isinstance(marker.kind, Kind) else marker.kind(outer)


def _text(case: Case, value: Any, kind: Kind) -> str:
    if isinstance(value, Random):
        return value.description
    if isinstance(value, Derived):
        scatter = "".join(f"; {o.description}" for o in value.operands[:1] if isinstance(o, Random))
        return f"{show(Batch(case).scalar(value), kind, 4)} at the means: {value.formula}{scatter}"
    if isinstance(value, tuple):
        shown = [_text(case, item, kind) for item in value[:_MOST_LISTED]]
        if len(value) > _MOST_LISTED:
            shown.append(f"… {len(value)} in all")
        return f"[{', '.join(shown)}]"
    if isinstance(value, bool):
        return str(value).lower()
    return show(value, kind) if isinstance(value, float) else str(getattr(value, "name", value))


def _files(cases: Sequence[Case]) -> dict[str, Path]:
    """Return the files that the cases read, by their paths as written."""
    return {written: path for case in cases for written, path in case.origin.files.items()}


def _copies(cases: Sequence[Case]) -> dict[str, str]:
    """Return the path of each file's copy under inputs/, by its path as written."""
    files = _files(cases)
    names = [path.name.lower() for path in files.values()]
    return {
        written: f"inputs/{f'{k}-' if names.count(path.name.lower()) > 1 else ''}{path.name}"
        for k, (written, path) in enumerate(files.items(), 1)
    }


def portable_toml(case: Case, document: Mapping[str, Any], variants: Sequence[Case] = ()) -> bytes:
    """Return a case as TOML whose paths lead to the copies under inputs/.

    `variants` are the cases of its sweep.
    """
    copies = _copies([case, *variants])

    def moved(node: Any, key: str = "") -> Any:
        if isinstance(node, Mapping):
            return {name: moved(value, name) for name, value in node.items() if value is not None}
        if isinstance(node, list):
            return [moved(item, key) for item in node]
        if isinstance(node, str) and names_a_file(key):
            return copies.get(str(Path(node)), node)
        return node

    return tomli_w.dumps(moved(document)).encode()


def names_a_file(key: str) -> bool:
    """Return whether a key's value is a path. In a sweep, the key is a dotted one."""
    return key.rpartition(".")[2] in ("file", "surrogate_file")


def mesh_companions(case: Case) -> dict[str, Path]:
    """Return the files that a mesh file reads in turn, by their places beside its copy."""
    if not isinstance(case.geometry, MeshFile):
        return {}
    from covercrete.geometry.shapes.member import source_of

    folder, copies = case.geometry.file.parent, {}
    for path in map(Path.resolve, source_of(case.geometry).companions):
        place = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
        copies[f"inputs/{place}"] = path
    return copies


def input_findings(case: Case, variants: Sequence[Case] = ()) -> Findings:
    """Return the inputs, with copies of the case and of each file that it or a variant reads."""
    origin, cases = case.origin, [case, *variants]
    sources = _files(cases)
    paths = {copy: sources[written] for written, copy in _copies(cases).items()}
    for copy, path in (item for one in cases for item in mesh_companions(one).items()):
        if paths.setdefault(copy, path).read_bytes() != path.read_bytes():
            message = f"{path} and {paths[copy]} would be saved as one file; rename one of them"
            raise case.error("geometry.file", message)
    files = {copy: path.read_bytes() for copy, path in paths.items()}
    is_verbatim = origin.text is not None and not files
    files["case.toml"] = (
        (origin.text or "").encode()
        if is_verbatim
        else portable_toml(case, origin.document, variants)
    )
    if origin.text is not None and not is_verbatim:
        files["case-as-written.toml"] = origin.text.encode()
    return Findings(Summary(inputs=understood_inputs(case)), files=files)


def digest(findings: Findings, *options: object) -> str:
    """Return a hash of everything that decides a study's batches."""
    parts = [__version__.encode(), repr(options).encode(), *findings.files.values()]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
