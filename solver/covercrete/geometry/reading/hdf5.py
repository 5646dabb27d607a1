"""This module opens HDF5 files, and refuses those that refer to other files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from covercrete.errors import InputError


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Open a file that has no link to another, since no fingerprint would cover that one."""
    import h5py

    with h5py.File(path, "r") as file:
        groups = [file]
        for group in groups:
            for name in group:
                link = group.get(name, getlink=True)
                item = group[name] if isinstance(link, h5py.HardLink) else None
                is_elsewhere = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
                if is_elsewhere or isinstance(link, h5py.ExternalLink):
                    raise InputError(
                        f'{path}: "{name}" refers to another file; export the mesh as one file'
                    )
                if isinstance(item, h5py.Group) and item not in groups:
                    groups.append(item)
        yield file
