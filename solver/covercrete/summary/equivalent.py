"""This record gives the erf formula that stands in for a run with wetting and drying."""

from covercrete.summary.records import Numbers, Unbounded, record


@record
class EquivalentErf:
    """With these inputs, the 1D formula follows the PDE at one location, at the means."""

    convection_depth_mm: float
    """The convection depth, Δx."""
    chloride_kg_m3: float | None = None
    """The total content at Δx."""
    free_chloride_g_l: float | None = None
    """The free chloride at Δx, in place of the total, if the threshold is one of free chloride."""
    diffusivity_m2_s: float
    """The apparent diffusivity at the reference age."""
    ageing_exponent: float
    """The exponent of the apparent diffusivity; 0 where a constant one does as well."""
    reference_age_yr: float
    initiation_yr: Unbounded
    """The time of initiation by the formula."""
    steel_error_percent: Numbers
    """The formula's chloride at the steel over the PDE's, less 1; null where that is a trace."""
    initiation_error_percent: Unbounded
    """The error of that time. It is positive, and unsafe, if late; null unless both start."""
    file: str
    """The case in the result folder that uses these inputs."""
