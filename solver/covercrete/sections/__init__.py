"""This package holds the tables of a case file that belong to no one process."""
