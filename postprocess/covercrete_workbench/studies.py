"""This module calls the public interface, and prepares what the page shows of the results."""

import io
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import covercrete
from covercrete import front_end
from covercrete_readout.converting import inputs_in_stated_units
from covercrete_readout.folder import Folder
from covercrete_readout.verdicts import Verdict, verdicts
from covercrete_workbench import figures, member_figures
from covercrete_workbench.figures import Figure

# With these, the demo's preview takes an eighth of the time of its run.
_PREVIEW_SAMPLES, _PREVIEW_ACCURACY = 4000, 0.02
_USUAL_SAMPLES = 100_000
_MOST_PICTURES = 4
_MOST_CACHED = 6


@dataclass(frozen=True)
class Request:
    revision: str  # differs whenever the case or one of its files may have changed
    document: dict[str, Any]
    folders: tuple[Path, ...]
    command: str = "run"
    changes: Mapping[str, Any] = field(default_factory=dict)

    def case(self) -> covercrete.Case:
        return covercrete.load_case(self.document, self.changes)

    def without_sweep(self) -> "Request":
        return replace(self, changes={"sweep": None} if "sweep" in self.document else {})

    def preview(self) -> "Request | None":
        """Return it with fewer samples on a coarser mesh, or None if that would save little."""
        settings = self.document.get("reliability", {"samples": 0})
        is_sampled = settings.get("method") in (None, "latin-hypercube", "monte-carlo", "sobol")
        if not is_sampled or settings.get("samples", _USUAL_SAMPLES) <= _PREVIEW_SAMPLES:
            return None
        changes: dict[str, Any] = {"reliability.samples": _PREVIEW_SAMPLES}
        changes |= dict.fromkeys(("reliability.sensitivity", "reliability.field"))
        changes |= {"analysis.prediction_band": False, "report.design_point": False}
        analysis = self.document.get("analysis", {})
        is_solved = analysis.get("model", "numerical") == "numerical"
        if is_solved and "accuracy" not in analysis and "surrogate_file" not in settings:
            changes["analysis.accuracy"] = _PREVIEW_ACCURACY
        return replace(self, changes={**self.changes, **changes})


@dataclass(frozen=True)
class Checked:
    mistakes: tuple[str, ...] = ()  # each "key: what is wrong"
    inputs: tuple[Mapping[str, str], ...] = ()
    warnings: tuple[str, ...] = ()
    sketch: Figure | None = None


@dataclass(frozen=True)
class View:
    summary: dict[str, Any]
    verdicts: list[Verdict]
    figures: dict[str, Figure | None]
    pictures: tuple[bytes, ...] = ()  # charts of the report, as SVG
    fitted_case: str = ""


def plain_lines(error: Exception) -> tuple[str, ...]:
    return tuple(line.removeprefix("case: ") for line in str(error).splitlines())


def check(request: Request) -> Checked:
    with front_end.reading_only_from(request.folders):
        try:
            case = request.case()
            found = covercrete.check(case)
        except covercrete.CovercreteError as error:
            return Checked(plain_lines(error))
        has_member = "geometry" in request.document
        sketch = (
            member_figures.sketch(front_end.sketch(case), request.document) if has_member else None
        )
    return Checked((), tuple(inputs_in_stated_units(found)), tuple(found["warnings"]), sketch)


def warm_up() -> None:
    """Import the modules that the first run would otherwise wait for."""
    import matplotlib.tri  # noqa: F401
    import xarray  # noqa: F401

    covercrete.run  # noqa: B018 (it is loaded on first use)


_cached_results: dict[str, covercrete.Result] = {}


def _result(request: Request) -> covercrete.Result:
    name = repr((request.revision, request.command, request.changes))
    if name not in _cached_results:
        with front_end.reading_only_from(request.folders):
            _cached_results[name] = getattr(covercrete, request.command)(request.case())
        for old in list(_cached_results)[:-_MOST_CACHED]:
            del _cached_results[old]
    return _cached_results[name]


def view(request: Request) -> View:
    result = _result(request)
    summary = result.summary
    drawn = {
        "reliability": figures.reliability(result) or figures.at_the_steel(result),
        "member": member_figures.field_map(result)
        or _map_by_pde(request)
        or figures.profile(result),
        "alternatives": figures.alternatives(result),
        "design": figures.design(result),
    }
    if summary.get("solver", {}).get("dimension") == 3:
        with _saved(result, report=False) as folder:
            drawn["steel"] = member_figures.steel_map(folder)
    elif "design_point" in summary and "nodes" in summary["solver"]:
        with _saved(result, report=False) as folder:
            drawn["design point"] = member_figures.design_point_map(folder)
    shown = View(summary, verdicts(summary), drawn)
    if request.command != "fit":
        return shown
    with _saved(result, report=False) as folder:
        fitted = (folder.path / "fitted.toml").read_text("utf-8")
    return replace(shown, pictures=_pictures(result), fitted_case=fitted)


def _map_by_pde(request: Request) -> Figure | None:
    """Draw the PDE's field for an erf case, which has none, if the two give the same answer.

    They do for steady chloride in a section.
    """
    document = request.document
    is_steady = "'law'" not in repr(document.get("exposure"))
    is_section = document.get("geometry", {}).get("shape") in ("rectangle", "circle")
    is_erf = request.command == "run" and document.get("analysis", {}).get("model") == "erf"
    if not (is_erf and is_section and is_steady) or "carbonation" in document:
        return None
    studies = ("sweep", "reliability", "observations", "profiles", "cost", "design")
    changes = dict.fromkeys(studies) | {"analysis.model": "numerical"}
    try:
        found = member_figures.field_map(_result(replace(request, changes=changes)))
    except covercrete.CovercreteError:
        return None
    return found and found | {"title": f"{found['title']}, by the PDE"}


def report(request: Request) -> bytes:
    with _saved(_result(request), report=True) as folder:
        return (folder.path / "report.html").read_bytes()


@contextmanager
def _saved(result: covercrete.Result, report: bool) -> Iterator[Folder]:
    with tempfile.TemporaryDirectory() as scratch:
        result.save(Path(scratch, "result"), report=report)
        yield Folder(Path(scratch, "result"))


def _pictures(result: covercrete.Result) -> tuple[bytes, ...]:
    files = []
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of missing glyphs
        for figure in list(result.plots().values())[:_MOST_PICTURES]:
            files.append(io.BytesIO())
            figure.savefig(files[-1], format="svg")
    return tuple(file.getvalue() for file in files)
