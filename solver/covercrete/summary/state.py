"""These records hold the state of the member at the inputs' means. Lists follow `times_yr`."""

from collections.abc import Mapping

from covercrete.summary.records import Inline, Numbers, Unbounded, record


@record
class SteelLocation:
    """This is the worst point of one kind of location, such as a corner or a side."""

    initiation_yr: Unbounded
    """When corrosion starts there."""
    chloride_kg_m3: Numbers | None = None
    """Total chloride, the highest since the previous point of its curve."""
    free_chloride_g_l: Numbers | None = None
    """Free chloride, in place of the total, where the threshold is one of free chloride."""
    threshold: Numbers | None = None
    """The critical chloride, in the same unit. The combined criterion lets carbonation lower it."""
    carbonation_depth_mm: Numbers | None = None
    """The depth of carbonation towards the steel, measured as its cover is."""

    @property
    def curves(self) -> dict[str, Numbers]:
        """Return the curves of chloride and carbonation depth that it has, by their keys."""
        curves = {
            "chloride_kg_m3": self.chloride_kg_m3,
            "free_chloride_g_l": self.free_chloride_g_l,
            "carbonation_depth_mm": self.carbonation_depth_mm,
        }
        return {key: values for key, values in curves.items() if values is not None}


@record
class AtTheSteel:
    governed_by: str | None
    """What starts corrosion: chloride, carbonation or combined; null if it does not start."""
    worst_location: str
    """Where corrosion starts first, or comes nearest to starting."""
    steel: Mapping[str, SteelLocation]
    """The state at each location, with the worst first."""


@record
class Damage:
    """This describes what corrosion does once it has started."""

    corrosion_rate_ua_cm2: float
    """The rate at which the worst steel starts; under a user's law, the mean since then."""
    rate_sources: Mapping[str, str] | None = None
    """By cause of corrosion: where its rate comes from."""
    first_crack_after_yr: Unbounded
    """The time from initiation to the first crack."""
    section_left: Numbers
    """The share of a bar's section, at its worst pit if the attack is pitting."""
    crack_width_mm: Numbers
    bond_left: Numbers
    """The share of the bond strength."""
    bending_capacity_kn_m: Numbers | None = None
    """The uniform load that the beam carries in bending."""
    shear_capacity_kn_m: Numbers | None = None
    """The uniform load that the beam carries in shear."""


@record
class FormulaAnswer:
    """This is what the 1D erf formula would have said."""

    at_steel: Inline[SteelLocation]
    beta: Numbers | None = None
    """The reliability index against initiation."""
    service_life_yr: Unbounded | None = None


@record
class Band:
    lower: Numbers
    upper: Numbers


@record
class PredictionBand:
    """A measurement is expected in this band, from the inputs' scatter and the model error."""

    level: float
    """The probability of lying within the band."""
    carbonation_depth_mm: Band | None = None
    probes: Mapping[str, Mapping[str, Band]] | None = None
    """The bands by probe, and then by variable."""
