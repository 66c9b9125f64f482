"""Long lists of numbers in the text of a grid or a spectrum."""

import msgspec
import numpy as np

from caliburn.arrays import Array


def numbers_in(text: str) -> Array:
    """They may have Fortran's D for an exponent. Anything else is a ValueError."""
    words = (text.upper().replace("D", "E") if "D" in text or "d" in text else text).split()
    try:
        numbers = np.array(_quickly(words) or words, dtype=float)
    except ValueError:
        raise ValueError("it has text where a number belongs") from None
    if not np.isfinite(numbers).all():
        raise ValueError("it has a number that is not finite")
    return numbers


def _quickly(words: list[str]) -> list[float] | None:
    """Most files write their numbers as JSON does, whose reader is three times as fast as Python's."""
    try:
        numbers = msgspec.json.decode(f"[{','.join(words)}]", type=list[float])
    except (msgspec.DecodeError, UnicodeError):
        return None
    return numbers if len(numbers) == len(words) else None
