"""The error for input that is at fault, and the wording that its messages share."""

from collections.abc import Iterable

_MOST_CHOICES = 80  # a large model has thousands of parameters


class InputError(ValueError):
    """The user's input is at fault. The message names the cause and the fix."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word closest to a misspelt one, or else all of them."""
    import difflib

    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:60], by_lower_case, n=1, cutoff=0.55)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {' '.join(choices[:_MOST_CHOICES])}{' ...' * (len(choices) > _MOST_CHOICES)}."


def quoted(value: object) -> str:
    """A user's value as a message shows it: quoted, on one line, and of bounded length."""
    text = repr(value)
    return text if len(text) <= 120 else text[:117] + "..."


def counted(number: int, noun: str) -> str:
    """As in "1 channel" and "2,000 points"."""
    return f"{number:,} {noun}" + "s" * (number != 1)
