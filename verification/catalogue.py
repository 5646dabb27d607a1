"""This module lists every check under its heading in docs/verification.md."""

from collections.abc import Callable, Iterator

from verification import en15026, exact, independent, obstacles, own_laws, published
from verification.rows import Row

Check = Callable[[], Iterator[Row]]


def _named(*checks: Check) -> dict[str, Check]:
    return {check.__name__: check for check in checks}


GROUPS = {
    "Exact solutions": _named(
        exact.slabs, exact.histories, exact.members, exact.sections, exact.carbonation
    ),
    "Independent programs and benchmarks": independent.checks() | _named(en15026.benchmark),
    "A user's own laws": _named(
        own_laws.chloride_factor,
        own_laws.binding,
        own_laws.carbonation_factors,
        own_laws.moisture_factor,
        own_laws.corrosion_rate,
    ),
    "Published tables": _named(
        published.jafary,
        published.designs,
        published.val,
        published.liu_weyers,
        published.fits,
        published.astm_c1556,
        obstacles.corners,
        obstacles.bars,
    ),
}
