"""This package validates the parameter sets against measurements in the field."""
