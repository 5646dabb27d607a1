"""Probabilities of reaching the limit states, by any method on any model."""
