"""These checks compare corners and bars with Sagüés and Kranc (Florida DOT report BA502, 2001)."""

from collections.abc import Iterator
from typing import Any

import covercrete
from verification.rows import YEAR, Row, slab

_INCH = 0.0254


def _initiation(changes: dict[str, Any]) -> float:
    return covercrete.run(slab(changes)).summary["initiation_yr"]


def corners() -> Iterator[Row]:
    """Compare with their Table 8, which is in whole years and 1 to 2 % above the exact solution."""
    rows = ((3, 40, 0.02, 39), (3, 30, 0.01, 85), (4, 40, 0.08, 17), (4, 30, 0.04, 38))
    got = [
        _initiation(
            {
                "geometry": {"shape": "rectangle", "width": "1 m", "height": "1 m"},
                # Only the ratio of the two contents counts, so lb/yd³ may stand as kg/m³.
                "exposure": [{"faces": "all", "chloride": f"{surface} kg/m3"}],
                "reinforcement": {"cover": f"{cover * _INCH} m", "critical_chloride": "1.2 kg/m3"},
                "chloride.diffusivity": f"{diffusivity * _INCH**2 / YEAR} m2/s",
                "analysis.duration": f"{1.3 * years} yr",
            }
        )
        for cover, surface, diffusivity, years in rows
    ]
    yield Row("Sagüés and Kranc: initiation at a corner (yr)", [r[3] for r in rows], got, 0.02, 0.5)


def bars() -> Iterator[Row]:
    """Compare the share of the life that is lost because a bar obstructs the chloride.

    Their "about 40 %" is a round figure. Separate finite volumes on square cells of 0.5, 0.25
    and 0.125 mm give 36.7, 36.3 and 36.2 %, and no more than 36.5 % for bars 100 mm apart.
    """
    found = []
    for cover, share in ((100, 0.1), (50, 0.4)):
        plain = {
            "reinforcement": {"cover": f"{cover} mm", "critical_chloride": f"{10 * share} kg/m3"},
            "analysis.duration": "70 yr",
        }
        bar = {"at": ["150 mm", f"{cover + 12.5} mm"], "diameter": "25 mm"}
        section = {"shape": "rectangle", "width": "300 mm", "height": "400 mm", "bars": [bar]}
        with_bar = {"geometry": section, "exposure.faces": "bottom", "reinforcement.cover": None}
        found.append(100 * (1 - _initiation(plain | with_bar) / _initiation(plain)))
    opening = "Sagüés and Kranc: life lost to a 25 mm bar under"
    yield Row(f"{opening} 100 mm (%)", 17, found[0], atol=1)
    yield Row(f'{opening} 50 mm ("about 40" %)', 40, found[1], atol=5)
    yield Row("The same by separate finite volumes (%)", 36.2, found[1], atol=0.5)
