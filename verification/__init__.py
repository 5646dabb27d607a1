"""This package compares the product's answers with independent ones.

The tests assert the comparisons, and `make docs` prints them.
"""
