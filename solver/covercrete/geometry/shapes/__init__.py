"""This package holds the shapes of member that a case can describe."""
