"""This package describes members, meshes them and assembles the discrete operators."""
