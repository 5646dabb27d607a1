"""Each binding isotherm gives the bound content and its slope, for free chloride in kg/m³."""

from covercrete.arrays import Real
from covercrete.laws.law import Law

# Freundlich's slope is infinite at zero, so the curve starts this far along.
FREUNDLICH_SHIFT = 1e-10
CHLORIDE_IN_SOLID_SALT = 1310.0  # kg per m³ of NaCl


LINEAR = Law("Linear binding", "C_b = alpha c", "The linear isotherm")
LANGMUIR = Law("Langmuir binding", "C_b = alpha c / (1 + beta c)", "Langmuir's isotherm")
FREUNDLICH = Law("Freundlich binding", "C_b = alpha (c / 1 g/L)^(beta)", "Freundlich's isotherm")
TABULATED = Law(
    "Tabulated binding", "C_b(c) in straight lines through the stated points", "The user's own"
)


def langmuir(free: Real, alpha: Real, beta: Real) -> tuple[Real, Real]:
    """Evaluate Langmuir's isotherm, which is the linear one if beta = 0."""
    unsaturated = 1.0 / (1.0 + beta * free)
    return alpha * free * unsaturated, alpha * unsaturated * unsaturated


def freundlich(free: Real, alpha: Real, beta: Real) -> tuple[Real, Real]:
    shifted = free + FREUNDLICH_SHIFT
    power = shifted**beta
    return alpha * (power - FREUNDLICH_SHIFT**beta), alpha * beta * power / shifted
