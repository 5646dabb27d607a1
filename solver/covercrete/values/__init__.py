"""This package reads what a key can hold: a number with its unit, a distribution or a history."""
