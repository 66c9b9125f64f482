"""Keeps users' text from being read as XML."""

import re
from html import escape


def as_text(text: str) -> str:
    """Markup is escaped, and the characters that XML forbids are replaced."""
    return escape(re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text), quote=False)


def as_attribute(text: str) -> str:
    """For a value in double quotes."""
    return as_text(text).replace('"', "&quot;")
