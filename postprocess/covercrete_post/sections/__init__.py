"""Each module turns one part of a result into sections of the report."""
