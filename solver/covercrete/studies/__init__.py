"""The commands: each puts models, limit states and methods together."""
