"""The case file: its tables, units, random values and histories."""
