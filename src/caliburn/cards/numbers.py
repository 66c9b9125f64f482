"""Numbers of a card, with their ranges."""

from caliburn.cards.automatic_widths import is_auto
from caliburn.cards.schema import Number
from caliburn.errors import InputError
from caliburn.quantities import ENERGY, PURE, quantity

LEAST_ENERGY, MOST_ENERGY = 1e-3, 1e6  # GeV


def bounded(value: Number, key: str, low: float, high: float, units: dict[str, float] = PURE, hint: str = "") -> float:
    number = quantity(value, units, f"'{key}'")
    if not low <= number <= high:
        raise InputError(f"'{key}' is {number:g}, but must lie between {low:g} and {high:g}.{hint}")
    return number


def mass_or_width(value: Number, key: str) -> float:
    """A width that is still to be computed is 0."""
    return 0.0 if is_auto(value) and "width." in key else bounded(value, key, 0, MOST_ENERGY, ENERGY)
