"""This package holds the PDE solver's surrogates: exact reductions and polynomial chaos."""
