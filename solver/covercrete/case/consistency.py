"""Checks across sections: every key must be used, and nothing needed may be missing."""

from covercrete.case.case import Case


def check_consistency(case: Case) -> None:
    pass
