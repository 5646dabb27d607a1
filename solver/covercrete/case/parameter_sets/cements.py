"""This module gives the cements of EN 197, each at the middle of its range of additions."""

import re

from covercrete.laws.binder import Binder

_ADDITIONS = {
    "S": "slag",
    "D": "silica_fume",
    "P": "pozzolan",
    "Q": "pozzolan",
    "V": "fly_ash",
    "W": "fly_ash",
    "L": "limestone",
    "LL": "limestone",
}
# The share of all additions, and those that the type implies.
_TYPES = {
    "I": (0.0, ""),
    "II/A": (0.13, ""),
    "II/B": (0.28, ""),
    "II/C": (0.43, ""),
    "III/A": (0.50, "S"),
    "III/B": (0.73, "S"),
    "III/C": (0.88, "S"),
    "IV/A": (0.23, ""),
    "IV/B": (0.45, ""),
    "V/A": (0.48, ""),
    "V/B": (0.70, ""),
}
_SILICA_FUME = 0.08  # its range is 6 to 10 % in any type
_NAME = re.compile(
    r"CEM ?(?P<type>[IV]+(?:/[ABC])?)(?:-(?P<single>LL|[A-Z])\b)? ?(?:\((?P<several>[A-Z-]+)\))?"
    r" ?(?:[345]2[.,]5)?(?:[ /-]*(?:N|R|L|LH|HS|NA|LA|SR ?[035]?)\b)*"
)


def cement_binder(name: str) -> Binder:
    """Return the binder of a cement's name. A strength class after the name is ignored."""
    found = _NAME.fullmatch(" ".join(name.upper().split()))
    if not found or found["type"] not in _TYPES:
        raise ValueError(
            f'"{name}" is not a known cement of EN 197; write it as "CEM I", "CEM II/B-V",'
            ' "CEM II/B-M (S-LL)" or "CEM III/B", or give the shares of its additions'
        )
    total, implied = _TYPES[found["type"]]
    named = found["several"] or found["single"]
    if total == 0 or implied:
        if named:
            raise ValueError(f'CEM {found["type"]} has no choice of additions; remove "{named}"')
        return Binder(slag=total)
    letters = (named or "").split("-")
    if not set(letters) <= _ADDITIONS.keys():
        raise ValueError(
            f'name the additions of "{name}", from {", ".join(_ADDITIONS)}, as in "CEM II/B-V" or'
            ' "CEM IV/A (P)"'
        )
    shares = dict.fromkeys(_ADDITIONS.values(), 0.0)
    others = [letter for letter in letters if letter != "D"]
    shares["silica_fume"] = _SILICA_FUME if "D" in letters else 0.0
    for letter in others:
        shares[_ADDITIONS[letter]] += (total - shares["silica_fume"]) / len(others)
    return Binder(**shares)
