"""This module defines the ways in which a command can fail, and how each is reported."""


class CovercreteError(Exception):
    """This is the base of all failures whose message is written for the user."""


class InputError(CovercreteError, ValueError):
    """The input is bad. The message names the file, the key or row, and the fix."""


class LawError(InputError):
    """A user's own law failed. Unlike an impossible sample, this ends the study."""


class SolveError(CovercreteError, RuntimeError):
    """The input was understood, but the computation failed."""


def explanation(error: BaseException) -> str:
    if isinstance(error, CovercreteError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; ask for less accuracy"
    if isinstance(error, KeyboardInterrupt):
        return "interrupted; the same command resumes from any samples that were finished"
    return f"{type(error).__name__}: {error}"


def exit_status(error: BaseException) -> int:
    if isinstance(error, InputError):
        return 2
    if isinstance(error, KeyboardInterrupt):
        return 130  # as a shell reports SIGINT
    return 1
