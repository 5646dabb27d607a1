"""This package holds the typed results, from which summary.json and its JSON Schema are made."""
