"""This module gives depths and contents in the units of the user's own tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from covercrete_readout.quantities import label
from covercrete_readout.report_units import US_CUSTOMARY, Unit

SURFACE, DIFFUSIVITY = "surface_chloride_kg_m3", "diffusivity_m2_s"
RATE = "carbonation_rate_mm_per_root_yr"


@dataclass(frozen=True)
class TableUnits:
    depth: Unit
    chloride: Unit

    @classmethod
    def of(cls, found: Mapping[str, Any]) -> "TableUnits":
        """Read the units from the "fit" or the "measured" of a summary."""
        own = found.get("units", {})
        return cls(
            Unit(own.get("depth", "mm"), own.get("depth_mm", 1.0)),
            Unit(own.get("chloride", "kg/m3").replace("3", "³"), own.get("chloride_kg_m3", 1.0)),
        )

    def parameter(self, key: str) -> tuple[str, Unit]:
        """Return the label and the unit of a fitted parameter."""
        in_inches = abs(self.depth.size - US_CUSTOMARY["mm"].size) < 1e-6
        known = {
            SURFACE: ("Surface content", self.chloride),
            "initial_kg_m3": ("Background content", self.chloride),
            RATE: ("Carbonation rate", Unit(f"{self.depth.name}/√yr", self.depth.size)),
        }
        if in_inches:
            known[DIFFUSIVITY] = "Diffusivity", US_CUSTOMARY["m²/s"]
        if key not in known:
            return label(key), Unit("")
        name, unit = known[key]
        return f"{name} ({unit.name})", unit
