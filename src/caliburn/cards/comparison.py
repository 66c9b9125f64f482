"""Tells whether two spelt-out cards describe the same physics."""

from typing import Any

from caliburn.errors import quoted


def differences(first: Any, second: Any, key: str = "") -> list[str]:
    """Where two cards differ, in words. Names and ways of sampling are no physics."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return [] if first == second else [f"{key} is {quoted(first)} against {quoted(second)}"]
    names = [name for name in first | second if key or name not in ("name", "description", "sampling", "format")]
    return [d for name in names for d in differences(first.get(name), second.get(name), f"{key}.{name}".lstrip("."))]
