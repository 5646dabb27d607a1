"""This module holds the result of any command, and opens a saved one."""

import csv
import json
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from covercrete.errors import InputError
from covercrete.laws.constants import MILLIMETRE, YEAR
from covercrete.processes import registry  # noqa: F401 (importing it declares their fields)
from covercrete.results.destination import FORMAT, MANIFEST, Destination
from covercrete.results.writing import write_fields, write_json, write_table
from covercrete.runtime import parallel
from covercrete.runtime.progress import report_progress
from covercrete.summary.caution import texts_of
from covercrete.summary.findings import Fields, Findings
from covercrete.summary.records import as_json
from covercrete.summary.whole import SummaryFile
from covercrete.values.fields import as_results, result_fields
from covercrete_readout.folder import Folder

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


class Result:
    """A result is what `run`, `design`, `compare`, `fit` and `load_result` return."""

    def __init__(self, findings: Findings, saved_summary: dict[str, Any] | None = None) -> None:
        """Keep a folder's `saved_summary` as it is, with the keys of the version that wrote it."""
        self._findings = findings
        self._summary: dict[str, Any] = saved_summary or as_json(
            SummaryFile(
                format=FORMAT,
                figures=findings.summary,
                warnings=texts_of(findings.warnings),
                warning_records=findings.warnings,
                assumptions=findings.assumptions,
            )
        )

    @property
    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json."""
        return self._summary

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(sorted(self._findings.tables))

    def table(self, name: str) -> "xarray.Dataset":
        """Return one of the CSV tables, indexed by its leading columns."""
        import pandas

        if name not in self._findings.tables:
            raise InputError(
                f'there is no table "{name}"; choose from: {", ".join(self.table_names)}'
            )
        frame = pandas.DataFrame(dict(self._findings.tables[name])).replace(
            [np.inf, -np.inf], np.nan
        )
        keys = [
            key for key in ("probe", "location", "time_yr", "depth_mm", "cover_mm") if key in frame
        ]
        units = {}
        if name == "erf_map":  # it has a dimension for each swept input, written as "key (unit)"
            inputs = {own: own.removesuffix(")").partition(" (") for own in frame if "." in own}
            frame = frame.rename(columns={own: key for own, (key, _, _) in inputs.items()})
            units = {key: unit for key, _, unit in inputs.values()}
            keys, frame = list(units), frame.astype(float)
        is_indexed = keys and not frame.duplicated(keys).any()
        table = (frame.set_index(keys) if is_indexed else frame.rename_axis("row")).to_xarray()
        for key, unit in units.items():
            table[key].attrs["units"] = unit
        return table

    def fields(self) -> "xarray.Dataset":
        """Return the nodal values at the report times, with the coordinates and the cells."""
        import xarray

        fields = self._findings.fields
        if fields is None:
            raise InputError('this result has no fields; they come from model = "numerical"')
        values = {key: (("time_yr", "node"), own) for key, own in as_results(fields.values).items()}
        places = {
            f"{axis}_mm": ("node", x / MILLIMETRE)
            for axis, x in zip("xyz", fields.points.T, strict=False)
        }
        coordinates = {
            "time_yr": fields.times / YEAR,
            **places,
            "cells": (("cell", "corner"), fields.cells),
        }
        return xarray.Dataset(values, coordinates, {"cell_type": fields.cell_type})

    def plots(self) -> dict[str, "Figure"]:
        """Return the charts of the report, by name."""
        from covercrete_post.report import charts

        with tempfile.TemporaryDirectory() as scratch:
            self._write_data(Path(scratch))
            return charts(Folder(Path(scratch)))

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the result folder, with its report or without. Under MPI, the first rank does."""
        from covercrete_post.report import write_report

        def write(new: Path) -> None:
            self._write_data(new)
            if report:
                write_report(Folder(new))

        if parallel.is_first_rank():
            report_progress("Writing the report", 0.0)
            Destination(folder).replace(write)

    def _write_data(self, folder: Path) -> None:
        write_json(folder / "summary.json", self._summary)
        for name, columns in self._findings.tables.items():
            write_table(folder / f"{name}.csv", columns)
        for name, content in self._findings.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        if self._findings.fields is not None:
            write_fields(folder, self._findings.fields)

    def __repr__(self) -> str:
        return f"<Result of {self._summary['command']}: {self._summary['title']}>"


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder of this or any earlier version."""
    source = Folder(Path(folder))
    try:
        if source.summary["format"] != FORMAT:
            raise InputError(
                f"{folder}: its format, {source.summary['format']}, is newer; update Covercrete"
            )
        return Result(_read(source), source.summary)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, SyntaxError, csv.Error) as error:
        raise InputError(
            f"{folder}: this is not a whole result folder ({error}); check the path"
        ) from None


def _read(source: Folder) -> Findings:
    names = list(json.loads((source.path / MANIFEST).read_text("utf-8"))["covercrete_files"])
    if any(Path(name).is_absolute() or ".." in Path(name).parts for name in names):
        raise ValueError(f"{MANIFEST} names a file outside it")
    tables = {
        n.removesuffix(".csv"): source.read_table(n)
        for n in names
        if n.endswith(".csv") and "/" not in n
    }
    made = {"summary.json", "report.html", *(f"{name}.csv" for name in tables)}
    files = {
        n: (source.path / n).read_bytes()
        for n in names
        if n not in made and not n.startswith("fields")
    }
    fields = None
    if "fields.pvd" in names:
        times, meshes = zip(
            *((time, source.mesh(path)) for time, path in source.field_files()), strict=True
        )
        values = {
            field.name: np.array([mesh.point_data[key] for mesh in meshes], float) - field.offset
            for key, field in result_fields().items()
            if key in meshes[0].point_data
        }
        cells = meshes[0].cells[0]
        points = MILLIMETRE * meshes[0].points[:, : cells.dim].astype(float)
        fields = Fields(points, cells.type, cells.data, YEAR * np.array(times), values)
    return Findings(tables=tables, files=files, fields=fields)
