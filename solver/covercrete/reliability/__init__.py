"""This package estimates the probabilities of the limit states, by any method on any model."""
