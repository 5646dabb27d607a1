"""This package defines the case, holds its parameter sets, and reads it."""
