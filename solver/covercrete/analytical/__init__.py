"""This package holds the closed-form models."""
