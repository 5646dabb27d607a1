"""This module prepares formulas and strings for the report's template."""

import re

from markupsafe import Markup, escape

_SCRIPT = re.compile(r"([_^])(?:\(((?:[^()]|\([^()]*\))*)\)|(\d+(?:\.\d+)?|[^\W\d_²³]+))")


def typeset(formula: str) -> Markup:
    """Return a formula as HTML, with `_` as subscripts and `^` as superscripts, and escaped."""
    parts, end = [], 0
    for found in _SCRIPT.finditer(formula):
        tag = Markup("<sub>{}</sub>" if found[1] == "_" else "<sup>{}</sup>")
        script = tag.format(typeset(found[2] or found[3] or ""))
        parts += [escape(formula[end : found.start()]), script]
        end = found.end()
    return Markup().join([*parts, escape(formula[end:])])


def css_string(text: str) -> Markup:
    """Return text as a CSS string for a page's margins, with all but letters and digits escaped."""
    safe = (c if c.isascii() and c.isalnum() else f"\\{ord(c):06x}" for c in text)
    return Markup(f'"{"".join(safe)}"')
