"""This module lists and draws the groups of a user's mesh for `check`, with sizes and roles."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.errors import InputError
from covercrete.geometry.shapes.sketch import sketch
from covercrete.sections.geometry import MeshFile

_PICTURE_KINDS = (".png", ".svg", ".pdf")


def mesh_groups(case: Case, picture: str | os.PathLike[str] | None) -> dict[str, Any]:
    if not isinstance(case.geometry, MeshFile):
        if picture is not None:
            raise case.error(
                "geometry", "only a mesh file has groups to draw; leave out the picture"
            )
        return {}
    from covercrete.geometry.shapes.groups import groups_of
    from covercrete.geometry.shapes.imported import ImportedShape

    groups = groups_of(ImportedShape(Batch(case), case.geometry))
    if picture is not None:
        _draw(Path(picture), case, [(g.name, g.role, g.outline) for g in groups])
    keys = "name", "kind", "count", "size", "role"
    return {"groups": [{key: getattr(group, key) for key in keys} for group in groups]}


def _draw(file: Path, case: Case, groups: list[tuple[str, str, Any]]) -> None:
    from covercrete_post.groups_picture import draw_groups

    if file.suffix.lower() not in _PICTURE_KINDS:
        raise InputError(f"{file}: give the picture a name that ends in .png, .svg or .pdf")
    surface = np.concatenate([patch.pieces for patch in sketch(case).patches])
    try:
        draw_groups(file, surface, groups or [("no groups", "the whole surface", surface)])
    except OSError as error:
        raise InputError(
            f"{file}: it cannot be written ({error.strerror}); choose another place"
        ) from None
