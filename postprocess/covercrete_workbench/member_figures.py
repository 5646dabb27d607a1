"""This module draws the member: its sketch, a section's map, and a solid that can be turned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from covercrete import Result
from covercrete.front_end import Sketch
from covercrete_readout.colours import COLOUR_MAP, COLOURS, CRITICAL_COLOUR, WORST_POINT_COLOUR
from covercrete_readout.folder import Folder, groups
from covercrete_readout.report_units import ReportUnits, Unit
from covercrete_readout.words import time_text
from covercrete_workbench.figures import Figure, axis, escaped, figure, json_numbers, rows_of

_CONCRETE, _SEALED, _STEEL = "#e3e5e6", "#a3abb2", "#22272b"
_BANDS = 12
_HIDDEN = {"visible": False}


def _scene() -> dict[str, Any]:
    """Return the layout of a 3D scene that keeps the view that the user has turned it to."""
    axes = dict.fromkeys(("xaxis", "yaxis", "zaxis"), _HIDDEN)
    camera = {"eye": {"x": 1.6, "y": -1.5, "z": 1.1}}
    return {"scene": {**axes, "aspectmode": "data", "camera": camera}, "uirevision": "kept"}


def _path(rings: Sequence[Any], colour: str) -> dict[str, Any]:
    steps = "".join("M" + "L".join(f"{x:.5g},{y:.5g}" for x, y in ring) + "Z" for ring in rings)
    return {
        "type": "path",
        "path": steps,
        "fillcolor": colour,
        "line": {"color": colour, "width": 0.4},
        "layer": "below",
    }


def _lines(paths: Sequence[Any], name: str, colour: str, width: float) -> dict[str, Any]:
    gap = np.full((1, paths[0].shape[1]), np.nan)
    points = np.vstack([part for path in paths for part in (path, gap)])
    return {
        "type": "scatter" if points.shape[1] == 2 else "scatter3d",
        **dict(zip("xyz", map(json_numbers, points.T), strict=False)),
        "mode": "markers" if len(paths[0]) == 1 else "lines",
        "name": name,
        "line": {"color": colour, "width": width},
        "marker": {"color": colour, "size": 4},
        "hoverinfo": "name",
        "hoverlabel": {"namelength": -1},
    }


def _surface(points: Any, triangles: Any, **look: Any) -> dict[str, Any]:
    return {
        "type": "mesh3d",
        **dict(zip("xyz", map(json_numbers, points.T), strict=True)),
        **dict(zip("ijk", triangles.T.tolist(), strict=True)),
        "flatshading": True,
        "lighting": {"ambient": 0.75, "diffuse": 0.45, "specular": 0.0},
        **look,
    }


def _pieces(pieces: Any, name: str, colour: str, width: float, opacity: float = 1.0) -> Any:
    if pieces.shape[1] < 3:
        return _lines(list(pieces), name, colour, width)
    points, numbers = np.unique(pieces.reshape(-1, 3), axis=0, return_inverse=True)
    look = {"color": colour, "opacity": opacity, "name": name, "showlegend": True}
    return _surface(points, numbers.reshape(-1, 3), hoverinfo="name", **look)


def sketch(member: Sketch, document: Mapping[str, Any]) -> Figure:
    tables, traces = document.get("exposure") or [], []
    tables = tables if isinstance(tables, list) else [tables]
    for number in sorted({patch.exposure or 0 for patch in member.patches}):
        own = [patch for patch in member.patches if (patch.exposure or 0) == number]
        table = tables[number - 1] if 0 < number <= len(tables) else {}
        given = table.get("name") or table.get("class") or f"exposure {number}"
        name = " + ".join(given) if isinstance(given, list) else given
        faces = ", ".join(filter(None, (patch.face for patch in own)))
        text = escaped(f"{name if number else 'sealed'}: {faces}".removesuffix(": "))
        colour = COLOURS[(number - 1) % len(COLOURS)] if number else _SEALED
        pieces = np.concatenate([patch.pieces for patch in own])
        traces.append(_pieces(pieces, text, colour, 4 if number else 1.5, opacity=0.3))
    for position, pieces in enumerate(member.steel):
        traces.append(_pieces(pieces, "steel", _STEEL, 1.6) | {"showlegend": position == 0})
    legend = {"x": 1, "y": 0.5, "xanchor": "left", "font": {"size": 11}}
    layout = {"legend": legend, "margin": dict.fromkeys("lrtb", 4), "xaxis": _HIDDEN}
    if member.dimension == 3:
        return figure("", traces, **layout, yaxis=_HIDDEN, **_scene())
    shapes = [_path(member.outlines, _CONCRETE)] if member.outlines else []
    return figure("", traces, **layout, yaxis=_HIDDEN | {"scaleanchor": "x"}, shapes=shapes)


def field_map(result: Result) -> Figure | None:
    """Draw the field at the last report time, with every input at its mean."""
    summary, solver = result.summary, result.summary.get("solver", {})
    if "nodes" not in solver or (solver["dimension"] == 1 and not solver["is_radial"]):
        return None
    fields = result.fields().isel(time_yr=-1)
    thresholds = summary.get("threshold", {})
    keys = [*thresholds, "chloride_kg_m3", "carbonation_degree", *fields.data_vars]
    key = str(next(key for key in keys if key in fields))
    units = ReportUnits.of(summary)
    text, unit = units.column(key)
    points = np.column_stack([fields[f"{x}_mm"] for x in "xyz" if f"{x}_mm" in fields.coords])
    values, cells = unit.of(fields[key].values), fields["cells"].values
    title = f"{text} at {time_text(float(fields['time_yr']))}, with mean inputs"
    if points.shape[1] == 3:
        return _solid(title, points, cells, values)
    level = unit.of(thresholds.get(key))
    outline = [own[["x_mm", "y_mm"]].values for _, own in rows_of(result, "steel_outline", "path")]
    return _section(outline, title, units.length, points, cells, values, level)


def design_point_map(means: Folder) -> Figure | None:
    """Draw a section's field at the design point, where the critical contour meets the steel."""
    folder = means.states[-1]
    if folder is means or not (files := folder.field_files()):
        return None
    (time, path), thresholds = files[0], folder.summary.get("threshold", {})
    mesh, units = folder.mesh(path), ReportUnits.of(folder.summary)
    key = next(key for key in (*thresholds, "carbonation_degree") if key in mesh.point_data)
    text, unit = units.column(key)
    paths = groups(folder.table("steel_outline"), "path").values()
    return _section(
        [np.c_[own["x_mm"], own["y_mm"]] for own in paths],
        f"{text} at {time_text(time)}, at the design point",
        units.length,
        mesh.points[:, :2],
        mesh.cells[0].data,
        unit.of(mesh.point_data[key]),
        unit.of(thresholds.get(key)),
    )


def _colour_scale(name: str = COLOUR_MAP) -> list[list[Any]]:
    from matplotlib import colormaps, colors

    return [[x, colors.to_hex(colormaps[name](x))] for x in np.linspace(0, 1, 9).tolist()]


def _section(
    outline: list[Any], title: str, length: Unit, points: Any, cells: Any, values: Any, level: Any
) -> Figure:
    from matplotlib import colormaps, colors
    from matplotlib.figure import Figure as Canvas
    from matplotlib.tri import Triangulation

    triangles = cells if cells.shape[1] == 3 else np.vstack([cells[:, :3], cells[:, [0, 2, 3]]])
    x, y = length.of(points).T
    axes = Canvas().add_subplot()
    grid = Triangulation(x, y, triangles)
    low, high = float(values.min()), max(float(values.max()), float(values.min()) + 1e-6)
    bands = axes.tricontourf(grid, values, np.linspace(low, high, _BANDS + 1)).get_paths()
    shapes = [
        _path(rings, colors.to_hex(colormaps[COLOUR_MAP]((k + 0.5) / _BANDS)))
        for k, band in enumerate(bands)
        if (rings := _parts(band))
    ]
    scale = {"color": [low, high], "colorscale": _colour_scale(), "opacity": 0, "size": 0}
    corners = {"x": json_numbers([x.min(), x.max()]), "y": json_numbers([y.min(), y.max()])}
    marker = scale | {"colorbar": {"thickness": 10, "outlinewidth": 0, "xpad": 2}}
    traces = [
        {**corners, "mode": "markers", "marker": marker, "showlegend": False, "hoverinfo": "skip"}
    ]
    if level is not None and low < level < high:
        contour = axes.tricontour(grid, values, [level]).get_paths()[0]
        traces.append(_lines(_parts(contour), "critical content", CRITICAL_COLOUR, 1.8))
    if outline:
        traces.append(_lines([length.of(path) for path in outline], "steel", _STEEL, 1.3))
    bare = {"showgrid": False, "showline": False, "constrain": "domain"}
    return figure(
        title,
        traces,
        xaxis=axis(f"x ({length.name})", range=corners["x"], **bare),
        yaxis=axis(f"y ({length.name})", range=corners["y"], scaleanchor="x", **bare),
        shapes=shapes,
        legend={"orientation": "h", "y": 1.04, "yanchor": "bottom", "x": 0},
        uirevision=repr(corners),  # a zoom on a corner stays while a slider moves
    )


def _parts(path: Any) -> list[Any]:
    if not len(path.vertices):
        return []
    return list(np.split(path.vertices, np.flatnonzero(path.codes == path.MOVETO)[1:]))


def _solid(title: str, points: Any, cells: Any, values: Any) -> Figure:
    """Draw a solid cut across its middle, as its exposed faces alone would show one colour."""
    import pyvista

    kind = pyvista.CellType.TETRA if cells.shape[1] == 4 else pyvista.CellType.HEXAHEDRON
    grid = pyvista.UnstructuredGrid({kind: cells}, points)
    grid["values"] = values
    # Nodes between materials or mirror images are repeated, and must be joined first.
    half = grid.clean(produce_merge_map=False).clip(normal="y", invert=False)
    outer = half.extract_surface(algorithm=None).triangulate()
    surface = _surface(
        outer.points,
        outer.regular_faces,
        intensity=json_numbers(outer["values"]),
        colorscale=_colour_scale(),
        colorbar={"thickness": 10, "outlinewidth": 0},
        hovertemplate="%{intensity:.3~g}<extra></extra>",
    )
    return figure(f"{title}; cut in half", [surface], showlegend=False, **_scene())


def steel_map(folder: Folder) -> Figure | None:
    """Draw the steel of a solid inside see-through concrete. Brighter steel is worse."""
    if not (folder.path / "steel.vtu").exists():
        return None
    steel, outer = (folder.mesh(folder.path / name) for name in ("steel.vtu", "surface.vtu"))
    summary, has_pf = folder.summary, "pf" in steel.point_data
    if has_pf:
        title = f"Pf at {time_text(summary['times_yr'][-1])}"
        values = steel.point_data["pf"]
    else:
        title = f"Start of corrosion (yr, up to {summary['duration_yr']:g})"
        values = np.minimum(steel.point_data["initiation_yr"], summary["duration_yr"])
    glass = {"color": _SEALED, "opacity": 0.15, "hoverinfo": "skip"}
    traces = [_surface(outer.points, outer.cells[0].data, **glass)]
    for block in steel.cells:
        if block.type == "triangle":
            look = {
                "intensity": json_numbers(values),
                "coloraxis": "coloraxis",
                "hoverinfo": "skip",
            }
            traces.append(_surface(steel.points, block.data, **look))
            continue
        colours = json_numbers(np.c_[values[block.data], values[block.data[:, -1]]])
        look = {"color": colours, "coloraxis": "coloraxis"}
        lines = _lines(list(steel.points[block.data]), "steel", _STEEL, 0)
        traces.append(lines | {"line": look | {"width": 5}, "marker": look | {"size": 4}})
    worst = _lines([np.array([summary["worst_point_mm"]])], "worst point", WORST_POINT_COLOUR, 0)
    traces.append(
        worst | {"marker": {"symbol": "circle-open", "size": 8, "color": WORST_POINT_COLOUR}}
    )
    scale = {
        "colorscale": _colour_scale("plasma" if has_pf else "plasma_r"),
        "colorbar": {"thickness": 10, "outlinewidth": 0},
    }
    text = f"{title} on the steel; drag to turn it"
    return figure(text, traces, showlegend=False, coloraxis=scale, **_scene())
