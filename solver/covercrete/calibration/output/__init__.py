"""These modules write what a fit gives: its findings, its forecast and the fitted case."""
