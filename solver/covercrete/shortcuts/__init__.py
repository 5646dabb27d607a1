"""This package declares the shortcuts that avoid a direct solve, and what each supports."""
