"""This package makes, refines and searches meshes."""
