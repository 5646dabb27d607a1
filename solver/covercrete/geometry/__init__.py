"""Shapes, their meshes, and the operators assembled on them."""
