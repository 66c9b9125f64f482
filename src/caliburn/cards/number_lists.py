"""Long lists of numbers in the text of a grid or a spectrum."""

import numpy as np

from caliburn.arrays import Array


def numbers_in(text: str) -> Array:
    """They may have Fortran's D for an exponent. Anything else is a ValueError."""
    try:
        numbers = np.array(
            (text.upper().replace("D", "E") if "D" in text or "d" in text else text).split(), dtype=float
        )
    except ValueError:
        raise ValueError("it has text where a number belongs") from None
    if not np.isfinite(numbers).all():
        raise ValueError("it has a number that is not finite")
    return numbers
