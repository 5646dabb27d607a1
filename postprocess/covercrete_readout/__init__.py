"""This package reads a result folder, and puts its figures into words, units and text tables.

The terminal, the result writer, the report and the workbench share it. It imports none of them.
"""
