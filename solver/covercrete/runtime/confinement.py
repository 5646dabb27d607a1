"""This module keeps the readers inside some folders, for cases that come through a front end."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from covercrete.errors import InputError

_folders: ContextVar[tuple[Path, ...] | None] = ContextVar("readable folders", default=None)


@contextmanager
def reading_only_from(folders: Sequence[str | os.PathLike[str]]) -> Iterator[None]:
    """The files that a case names are looked for in these folders, in order, and nowhere else."""
    token = _folders.set(tuple(Path(folder).resolve() for folder in folders))
    try:
        yield
    finally:
        _folders.reset(token)


def locate(written: str, folder: Path) -> Path:
    """Return where a case's path leads. It starts at `folder`, unless reading is confined."""
    places = [start / written.replace("\\", "/") for start in _folders.get() or (folder,)]
    inside = [place.resolve() for place in places if _is_readable(place)]
    if not inside:
        raise _outside(written)
    return next((place for place in inside if place.is_file()), inside[-1])


def permitted(path: Path) -> Path:
    """Return a path that another file names, such as a mesh's include, if it may be read."""
    if not _is_readable(path):
        raise _outside(os.fspath(path))
    return path


def _is_readable(path: Path) -> bool:
    """Links are followed, so one that leads outside is outside."""
    folders = _folders.get()
    return folders is None or any(map(path.resolve().is_relative_to, folders))


def _outside(written: str) -> InputError:
    return InputError(
        f'"{written}" is outside the folder of the case, where the workbench does not read; upload'
        " it, or copy it beside the case"
    )
