from typing import Any

from covercrete.case.section import Section


class Parameters(Section):
    pass


def apply_parameter_sets(document: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The tables with the sets' values filled in, and the source of each by dotted key."""
    return document, {}
