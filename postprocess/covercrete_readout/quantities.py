"""This module gives each key of the results its name for a reader and its kind of quantity."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Kind:
    """The kind of a quantity decides the unit in which a report shows it."""

    unit: str = ""  # as in the result folder
    is_chloride: bool = False  # a chloride content has its own unit, unlike any other density


LENGTH = Kind("mm")
CHLORIDE_CONTENT = Kind("kg/m³", is_chloride=True)
DIFFUSION_COEFFICIENT = Kind("m²/s")
_RATIO = Kind("–")


@dataclass(frozen=True)
class Quantity:
    name: str
    kind: Kind = Kind()
    at: str = ""  # a place or a time

    def label(self, unit: str | None = None) -> str:
        """Return a label such as "Depth (mm) at 50 yr", by default in the results' unit."""
        unit = self.kind.unit if unit is None else unit
        text = f"{self.name} ({unit})" if unit else self.name
        return f"{text} at {self.at}" if self.at else text


_QUANTITIES = {
    "chloride_kg_m3": Quantity("Total chloride", CHLORIDE_CONTENT),
    "free_chloride_g_l": Quantity("Free chloride", Kind("g/L")),
    "humidity": Quantity("Relative humidity", _RATIO),
    "water_kg_m3": Quantity("Water", Kind("kg/m³")),
    "temperature_c": Quantity("Temperature", Kind("°C")),
    "carbonation_degree": Quantity("Degree of carbonation", _RATIO),
    "ph": Quantity("pH"),
    "crust_g_m2": Quantity("Chloride in the crust", Kind("g/m²")),
    "section_left": Quantity("Section left", _RATIO),
    "bond_left": Quantity("Bond left", _RATIO),
    "bending_capacity_kn_m": Quantity("Load carried in bending", Kind("kN/m")),
    "shear_capacity_kn_m": Quantity("Load carried in shear", Kind("kN/m")),
    "surface_chloride_kg_m3": Quantity("Surface content", CHLORIDE_CONTENT),
    "diffusivity_m2_s": Quantity("Diffusivity", DIFFUSION_COEFFICIENT),
    "carbonation_rate_mm_per_root_yr": Quantity("Carbonation rate", Kind("mm/√yr")),
    "error_value_percent": Quantity("Error in content or depth", Kind("%")),
    "error_initiation_percent": Quantity("Error in initiation time", Kind("%")),
    "error_beta": Quantity("Error in β"),
    "formula_initiation_yr": Quantity("Initiation by the formula", Kind("yr")),
    "pde_initiation_yr": Quantity("Initiation by the PDE", Kind("yr")),
    "life_ratio": Quantity("Formula's life over the PDE's"),
    "verdict_beta": Quantity("β of the verdict"),
    "verdict_pf": Quantity("Pf of the verdict"),
    "verdict_age_yr": Quantity("Age of the verdict", Kind("yr")),
    "find": Quantity("Input"),
    "limit": Quantity("Mean or age"),
}
# Any other key is read by its ending, which stands for a symbol or for a kind.
_ENDINGS = {
    "_yr": ("", Kind("yr")),
    "_mm": ("", LENGTH),
    "_pf": (" Pf", Kind()),
    "_beta": (" β", Kind()),
}


def quantity(key: str) -> Quantity:
    """Return the quantity of a key of the results, which may end in " at PLACE"."""
    name, _, place = key.partition(" at ")
    if name in _QUANTITIES:
        return replace(_QUANTITIES[name], at=place)
    if "." in name:  # an input, which keeps its dotted key
        return Quantity(name, at=place)
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    symbol, kind = _ENDINGS.get(ending, ("", Kind()))
    words = name.removesuffix(ending).replace("_", " ") + symbol
    return Quantity(words[:1].upper() + words[1:], kind, place)


def label(key: str) -> str:
    """Return the label of a key of the results, in the results' own unit."""
    return quantity(key).label()
