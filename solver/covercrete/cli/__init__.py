"""This package is the command line: its options, and what it shows in the terminal."""

from covercrete.cli.app import main

__all__ = ["main"]
