"""This package reads the mesh files that people export, with their groups."""
