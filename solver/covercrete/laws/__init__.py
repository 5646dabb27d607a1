"""This package holds the physical laws, as pure functions of SI numbers or arrays."""
