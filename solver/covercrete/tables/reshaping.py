"""This module turns layouts that are made for paper into one row for each measurement."""

import re
from dataclasses import replace
from itertools import pairwise

from covercrete.tables.grids import Cell, Grid
from covercrete.tables.headers import label, name_and_unit
from covercrete.tables.profile_names import CONTENT_UNIT

_DEPTH = re.compile(r'(\d[\d.,/ ]*?(?: ?(?:-|–|to|bis) ?\d[\d.,/ ]*?)?) ?(mm|cm|in\.?|")?')
_DEPTH_UNIT = re.compile(r"(?i)(?:depth|tiefe|profond|profund)[^|]*?\b(mm|cm|in)\b\W*?(?:$|\|)")
_FEWEST_DEPTHS = 3


def with_titles_as_a_column(grid: Grid, header: int, first_needed: int) -> Grid:
    """Add a column of core names, where cores follow each other down the page under their names."""
    names = grid.rows[header][1]

    def title(position: int) -> str:
        """Return the word that stands alone in this row, or "" if there is none."""
        row = grid.rows[position][1]
        is_alone = len(set(row) - {""}) == 1 and any(row[: first_needed + 1])
        text = str(next(cell for cell in row if cell != "")) if is_alone else ""
        return text if re.match(r"[^\W\d]", text) else ""

    below = range(header + 1, len(grid.rows))
    if repeats := [k for k in below if grid.rows[k][1] == names]:
        titles = {k - 1: title(k - 1) if k else "" for k in (header, *repeats)}
    elif below and title(header + 1) in grid.rows[header + 1][1][first_needed : first_needed + 1]:
        titles = {k: title(k) for k in below[:-1] if title(k)}
    else:
        return grid
    is_stacked = all(titles.values()) and all(b - a > 2 for a, b in pairwise(titles))
    if len(names) < 2 or len(set(titles.values())) < 2 or not is_stacked:
        return grid
    width = max(len(row) for _, row in grid.rows)
    current = titles.get(header - 1, "")
    rows = grid.rows[:header]
    for position, (number, row) in enumerate(grid.rows[header:], header):
        current = titles.get(position, current)
        if position not in titles:
            is_note = title(position) and position > max(titles) + 1
            name = "" if is_note else current
            added = "core" if row == names else name
            rows.append((number, [*row, *[""] * (width - len(row)), added]))
    return replace(grid, rows=rows)


def with_a_row_for_each_depth(grid: Grid) -> Grid:
    """Reshape a grid with a row for each core and depths as headers. Any other comes back empty."""
    above: list[str] = []
    for position, (number, header) in enumerate(grid.rows):
        depths = {p: m for p, cell in enumerate(header) if (m := _DEPTH.fullmatch(label(cell)))}
        above += [label(cell) for place, cell in enumerate(header) if place not in depths]
        if len(depths) < _FEWEST_DEPTHS:
            continue
        stated = _DEPTH_UNIT.search("|".join(above))
        units = {match[2] or (stated and stated[1]) for match in depths.values()}
        if len(units) > 1 or None in units or 0 in depths:
            break
        others = [place for place in range(len(header)) if place not in depths]
        written = (name_and_unit(text)[1] or "" for text in above)
        content = next((f" ({unit})" for unit in written if CONTENT_UNIT.search(unit)), "")
        names: list[Cell] = [header[place] for place in others]
        names[0] = "core" if _DEPTH_UNIT.search(label(names[0])) else names[0] or "core"
        rows = [(number, [*names, f"depth ({units.pop()})", f"chloride{content}"])]
        for own_number, cells in grid.rows[position + 1 :]:
            row = cells + [""] * (len(header) - len(cells))
            rows += [
                (own_number, [*(row[other] for other in others), depth[1], row[place]])
                for place, depth in depths.items()
                if row[place] not in ("", "-")
            ]
        return replace(grid, rows=rows, merged=frozenset(), hidden_columns=frozenset())
    return replace(grid, rows=[])
