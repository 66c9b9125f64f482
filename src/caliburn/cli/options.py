"""Options that several commands share, and their values."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import click

from caliburn.errors import InputError, quoted
from caliburn.quantities import ENERGY, PURE, quantity

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

MAX_SCAN_POINTS = 10_000


class Count(click.ParamType):
    name = "N"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        """Takes 1e6, 1_000_000 and 1M."""
        number = quantity(str(value).replace("_", ""), {"k": 1e3, "M": 1e6}, param.opts[-1])
        if number < 1 or number != int(number):
            raise InputError(f"{param.opts[-1]} must be a whole number of at least 1, not {quoted(value)}.")
        return int(number)


class Number(click.ParamType):
    name = "X"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        return quantity(value, PURE | {"%": 0.01}, param.opts[-1])


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


printing = _together(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
    click.option("--quiet", "-q", is_flag=True, help="Show no progress. Warnings still appear."),
)
card = _together(
    click.argument("card"),
    click.option("--set", "settings", multiple=True, metavar="KEY.PATH=VALUE", help="Replace an entry of the card."),
)
energy = click.option("--sqrt-s", metavar="GEV", help="The energy. A process string needs it; it overrides a card's.")
running = _together(
    click.option("--seed", type=int, metavar="N", help="By default a new one is drawn, and reported."),
    click.option("--threads", type=int, metavar="N", help="By default, all cores that the process may use."),
    click.option("--scheduler", metavar="ADDRESS|local", help="Run on a Dask cluster."),
)
# So that a script can pass the same flags to every command.
ignoring_run_flags = _together(
    *(click.option(flag, hidden=True, expose_value=False) for flag in ("--seed", "--threads", "--scheduler"))
)
accuracy = _together(
    click.option("--precision", type=Number(), help="The relative error to reach.  [default: 1e-3]"),
    click.option("--points", type=Count(), help="Or the total number of points."),
)
tuning = click.option("--tuning", metavar="FILE", help="Start from a file made by 'caliburn tune'.")
report = click.option("--report", metavar="FILE.html", help="Write a page with plots.")


def overrides_of(settings: Sequence[str], sqrt_s: str | None = None) -> dict[str, Any]:
    """A value is read as TOML; a plain word needs no quotes."""
    from caliburn.cards.sources import parse_toml

    overrides: dict[str, Any] = {} if sqrt_s is None else {"sqrt_s": sqrt_s}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"--set needs key.path=value, as in model.mass.w=80.4; got {quoted(setting)}.")
        try:
            toml = text.lower() if text.lower() in ("true", "false") else text
            overrides[key] = parse_toml(f"value = {toml}", f"--set {key}")["value"]
        except InputError:
            if text.startswith(("[", "{")):
                raise
            overrides[key] = text
    return overrides


def energies_of(text: str) -> list[float]:
    """START:STOP:STEP with both ends included, or energies with spaces between them."""
    if ":" not in text and text.strip():
        return [quantity(word, ENERGY, "--sqrt-s") for word in text.replace(", ", " ").split()]
    numbers = [quantity(word, ENERGY, "--sqrt-s") for word in text.split(":")]
    if len(numbers) != 3 or not numbers[2] > 0 or not 0 <= (numbers[1] - numbers[0]) / numbers[2] < MAX_SCAN_POINTS:
        raise InputError(
            f"--sqrt-s must be START:STOP:STEP, rising, with at most {MAX_SCAN_POINTS:,} points, as in 157:165:1; "
            f"got {quoted(text)}."
        )
    start, stop, step = numbers
    return [round(start + index * step, 10) for index in range(math.floor((stop - start) / step + 1e-9) + 1)]
