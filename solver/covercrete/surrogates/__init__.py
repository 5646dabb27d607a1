"""Fast stand-ins for the PDE solver: exact reductions, and polynomial chaos."""
