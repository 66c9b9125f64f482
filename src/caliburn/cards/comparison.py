"""Tells whether two spelt-out cards describe the same physics."""

import math
from collections.abc import Collection
from pathlib import PurePath
from typing import Any

from caliburn.errors import quoted

_NO_PHYSICS = ("name", "description", "sampling", "format")
_FILES = ("model.ufo", "beams.spectrum", "beams.pdf")  # each is the same wherever it lies
_WHEN_ABSENT = {"model.resonance_window": "inf"}  # what a card from before that key meant


def differences(first: Any, second: Any, ignored: Collection[str] = (), tolerance: float = 0.0) -> list[str]:
    """In words. `ignored` are keys such as "model.yukawa", and `tolerance` is relative."""

    def below(one: Any, other: Any, key: str) -> list[str]:
        one, other = (_WHEN_ABSENT.get(key) if value is None else value for value in (one, other))
        if key in _FILES and one and other:
            one, other = PurePath(one).name, PurePath(other).name
        if key in ignored or key in _NO_PHYSICS or one == other:
            return []
        if isinstance(one, dict) and isinstance(other, dict):
            return [
                d for name in one | other for d in below(one.get(name), other.get(name), f"{key}.{name}".lstrip("."))
            ]
        if isinstance(one, float) and isinstance(other, float) and math.isclose(one, other, rel_tol=tolerance):
            return []
        return [
            f"{key} is " + " against ".join("not set" if value is None else quoted(value) for value in (one, other))
        ]

    return below(first, second, "")
