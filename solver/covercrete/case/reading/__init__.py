"""This package reads a case from a file or a dict, and checks it."""
