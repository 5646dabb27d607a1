"""This module holds the parameter set of Val (2004), for the Mediterranean coast of Israel."""

import math
from typing import Annotated, Any, ClassVar, Literal

from covercrete.case.parameter_sets.base import (
    COVER,
    DIFFUSIVITY,
    SURFACE,
    Decides,
    Distance,
    Gap,
    NominalCover,
    Noted,
    ParameterSet,
    fills,
    set_feature,
    spread,
)
from covercrete.case.parameter_sets.stated import Stated
from covercrete.laws.law import VAL, Law
from covercrete.values import units
from covercrete.values.fixed import Fixed
from covercrete.values.forms import Derived, Range

# By days of curing: the factor in m²/s, and the power of w/c.
_BY_CURING = {1: (1.778e-11, 1.6), 2: (1.585e-11, 1.6), 7: (1.585e-11, 1.9)}
_STRENGTH_MARGIN = 8e6  # Pa by which the mean strength exceeds the grade
SURFACE_COV = 0.5


def _water_cement(strength: Any) -> Any:
    return 27e6 / (strength + 13.5e6)


def _diffusivity(water_cement: Any, factor: Any, power: Any) -> Any:
    return factor * water_cement**power


def shore_surface(distance: float) -> tuple[float, float]:
    """Return the surface content at one year, and the power of time by which it grows."""
    return 7 * math.exp(-2.857e-3 * distance), 0.15


class Val(ParameterSet):
    """Val's Portland concrete by the sea. His own formula is `model = "val"`."""

    source: ClassVar[str] = "Val 2004"
    decides: ClassVar[Decides] = {
        "zone": (SURFACE,),
        "distance": (SURFACE,),
        "grade": ("concrete.water_cement",),
        "curing_days": (DIFFUSIVITY,),
        "cover": (COVER,),
    }
    zone: Literal["splash", "shore"]
    """The splash zone, or the air on or behind the shore."""
    distance: Distance = 0.0
    """Distance from the shore."""
    grade: Annotated[float, Fixed(units.STRESS, Range(15e6, 100e6))] | None = None
    """The characteristic strength, from which w/c follows."""
    curing_days: Literal[1, 2, 7] = 7
    """Days of moist curing."""
    cover: NominalCover | None = None
    """The nominal cover; the mean is 6 mm more."""

    def values(self, stated: Stated) -> dict[str, Any]:
        values: dict[str, Any] = {
            "concrete.water_cement": Gap('it follows from "grade", which is missing')
        }
        ratio = stated.water_cement
        if self.grade is not None:
            strength = spread(
                "lognormal",
                f"{self.grade + _STRENGTH_MARGIN} Pa",
                sd=f"{_STRENGTH_MARGIN / 1.645} Pa",
            )
            derived = Derived(_water_cement, ("concrete.strength",), "27 / (strength + 13.5)")
            values = {"concrete.strength": strength, "concrete.water_cement": derived}
            ratio = ratio or _water_cement(self.grade + _STRENGTH_MARGIN)
        if ratio is not None:
            values["concrete.binder_content"] = Noted(
                f"{184 / ratio} kg/m3", "184 / (w/c), as in its mixes"
            )
        if self.cover is not None:
            values["reinforcement.cover"] = spread(
                "normal", f"{self.cover + 0.006} m", sd="11.5 mm"
            )
        surface, growth = shore_surface(self.distance)
        if self.zone == "splash":
            self.refuse("in the splash zone", "distance")
            surface, growth = 10.5, 0.25
        factor, power = _BY_CURING[self.curing_days]
        formula = f"{factor:g} (w/c)^{power} m2/s"
        return values | {
            "chloride.diffusivity": Derived(
                _diffusivity, ("concrete.water_cement", factor, power), formula
            ),
            "chloride.coefficient": "apparent",
            "chloride.transfer_factor": spread("lognormal", 1.0, cov=0.3),
            "chloride.ageing.kind": "apparent",
            "chloride.ageing.exponent": 0.35,
            "chloride.ageing.reference_age": "1 yr",
            "reinforcement.critical_chloride": spread("normal", "1.1 %binder", cov=0.5),
            "exposure.chloride": {
                "law": "power",
                "value": spread("lognormal", f"{surface} kg/m3", cov=SURFACE_COV),
                "exponent": growth,
            },
        }


FEATURE = set_feature(
    "val",
    Law(
        "From the mix, by Val",
        "D_0 at 1 year is a power of w/c that depends on the curing, and m = 0.35",
        VAL,
    ).used_if(fills(DIFFUSIVITY, Val.source)),
)
