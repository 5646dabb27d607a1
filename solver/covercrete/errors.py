"""The two ways in which a command can fail."""


class CovercreteError(Exception):
    """A failure whose message is written for the user."""


class InputError(CovercreteError, ValueError):
    """Bad input. The message names the file, the key or row, and the fix."""


class SolveError(CovercreteError, RuntimeError):
    """The input was understood, but the computation failed."""
