"""Numbers of a card, with their ranges."""

from caliburn.cards.automatic_widths import is_auto
from caliburn.cards.schema import Number
from caliburn.errors import InputError, quoted
from caliburn.quantities import ENERGY, PURE, quantity

LEAST_ENERGY, MOST_ENERGY = 1e-3, 1e6  # GeV


def bounded(value: Number, key: str, low: float, high: float, units: dict[str, float] = PURE, hint: str = "") -> float:
    number = quantity(value, units, f"'{key}'")
    if not low <= number <= high:
        raise InputError(f"'{key}' is {number:g}, but must lie between {low:g} and {high:g}.{hint}")
    return number


def whole(value: int | Number | None, key: str, least: int) -> int | None:
    if value is None:
        return None
    number = value if isinstance(value, int) else quantity(value, {"k": 1e3, "M": 1e6}, f"'{key}'")
    if number < least or number != int(number):
        raise InputError(f"'{key}' must be a whole number of at least {least}, not {quoted(value)}.")
    return int(number)


def mass_or_width(value: Number, key: str) -> float:
    """A width that is still to be computed is 0."""
    return 0.0 if is_auto(value) and "width." in key else bounded(value, key, 0, MOST_ENERGY, ENERGY)
