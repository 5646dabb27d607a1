"""This module holds the coastal data of Jafary and others (2023), and Konečný's bridge deck."""

import math
from typing import Annotated, Any, ClassVar, Literal

from covercrete.case.parameter_sets.base import (
    DIFFUSIVITY,
    NO_WATER_CEMENT,
    SURFACE,
    Decides,
    Distance,
    Gap,
    ParameterSet,
    fills,
    set_feature,
    spread,
)
from covercrete.case.parameter_sets.stated import Stated
from covercrete.laws import mix
from covercrete.laws.constants import WATER_DENSITY
from covercrete.values import units
from covercrete.values.fixed import Fixed
from covercrete.values.forms import Derived, Range


class McGee(ParameterSet):
    """Surface chloride against distance from the sea."""

    source: ClassVar[str] = "McGee, in Jafary et al. 2023"
    decides: ClassVar[Decides] = {"distance": (SURFACE,)}
    distance: Distance
    """Distance from the sea."""

    def values(self, stated: Stated) -> dict[str, Any]:
        kilometres = self.distance / 1000
        if kilometres <= 0.1:
            content = 2.95
        elif kilometres <= 2.84:
            content = 1.15 - 1.81 * math.log10(kilometres)
        else:
            content = 0.03
        return {"exposure.chloride": spread("lognormal", f"{content} kg/m3", cov=0.5)}


class PersianGulf(ParameterSet):
    """Surface and critical chloride on the Persian Gulf."""

    source: ClassVar[str] = "Persian Gulf, in Jafary et al. 2023"
    decides: ClassVar[Decides] = {"zone": (SURFACE,)}
    zone: Literal["coast", "atmospheric", "tidal"] = "coast"
    """"coast" is the paper's own example; the others are zones that it quotes in %binder."""

    def values(self, stated: Stated) -> dict[str, Any]:
        surface = {
            "coast": spread("lognormal", "4.35 kg/m3", cov=0.5),
            "atmospheric": spread("normal", "1.0876 %binder", cov=0.75),
            "tidal": Gap(
                "it gives only a range for the tidal zone: 2.729 to 8.439 %binder, cov 0.75"
            ),
        }
        threshold = spread("lognormal", "1.6 kg/m3", cov=0.2)
        return {
            "exposure.chloride": surface[self.zone],
            "reinforcement.critical_chloride": threshold,
        }


class Papadakis(ParameterSet):
    """Chloride diffusivity from the mix. It needs `concrete.water_cement`."""

    source: ClassVar[str] = "Papadakis, in Jafary et al. 2023"
    decides: ClassVar[Decides] = {
        "aggregate_cement": (DIFFUSIVITY,),
        "aggregate_density": (DIFFUSIVITY,),
    }
    aggregate_cement: Annotated[float, Fixed(units.NUMBER, Range(0.0, 15.0))]
    """Aggregate to cement ratio by mass."""
    aggregate_density: Annotated[float, Fixed(units.DENSITY, Range(500.0, 6000.0))] = 2600.0
    """Density of the aggregate's grains."""

    def values(self, stated: Stated) -> dict[str, Any]:
        relative_density = self.aggregate_density / WATER_DENSITY
        operands = ("concrete.water_cement", self.aggregate_cement, relative_density)
        derived = Derived(mix.chloride_diffusivity, operands, "from w/c and a/c")
        return {
            "chloride.diffusivity": derived if stated.concrete.water_cement else NO_WATER_CEMENT
        }


class Konecny(ParameterSet):
    """A salted bridge deck. Give the diffusivity and the cover as your own histograms."""

    source: ClassVar[str] = "Konečný"

    def values(self, stated: Stated) -> dict[str, Any]:
        bounds = {"lower": "0.2 %binder", "upper": "0.4 %binder"}
        return {
            "chloride.diffusivity": Gap("its histogram, within 0 to 25e-12 m2/s, is not printed"),
            "reinforcement.cover": Gap("its histogram, within 40 to 110 mm, is not printed"),
            "reinforcement.critical_chloride": spread("normal", "0.3 %binder", cov=1 / 9, **bounds),
            "exposure.chloride": "0.6 %binder",
        }


FEATURES = (
    set_feature("mcgee"),
    set_feature("persian_gulf"),
    set_feature(
        "papadakis", mix.CHLORIDE_DIFFUSIVITY.used_if(fills(DIFFUSIVITY, Papadakis.source))
    ),
    set_feature("konecny"),
)
