"""Options that several commands share, and their values."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import click

from caliburn.errors import InputError, quoted
from caliburn.quantities import ENERGY, PURE, quantity

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

MAX_SCAN_POINTS = 10_000
_BEFORE_NUMBER = re.compile(r"\s+(?=[-+−.\d])")  # a unit stays with its number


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
settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY.PATH=VALUE", help="Replace an entry of the card."
)
card = _together(click.argument("card"), settings)
energy = click.option("--sqrt-s", metavar="GEV", help="The energy. A process string needs it; it overrides a card's.")
running = _together(
    click.option("--seed", type=int, metavar="N", help="By default the card's, or a new one, which is reported."),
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


def scanned_of(over: str | None, sqrt_s: str | None) -> tuple[str, list[Any]]:
    """The key of the card that a scan varies, and its values."""
    if over is None:
        if sqrt_s is None:
            raise InputError("A scan needs --sqrt-s START:STOP:STEP, or --over KEY.PATH=START:STOP:STEP.")
        return "sqrt_s", _numbers_of(sqrt_s, "--sqrt-s", "157:165:1")
    key, _, text = (part.strip() for part in over.partition("="))
    if not (key and text):
        raise InputError(f"--over needs a key and its values, as in model.mass.w=80:81:0.25; got {quoted(over)}.")
    if sqrt_s is not None and (key.lower() == "sqrt_s" or len(_numbers_of(sqrt_s, "--sqrt-s", "157:165:1")) > 1):
        raise InputError("A scan varies one thing. With --over, give --sqrt-s one energy, or leave it out.")
    values = overrides_of([over])[key] if text.startswith("[") else _numbers_of(text, "--over", f"{key}=-1:1:0.5")
    if not 0 < len(values) <= MAX_SCAN_POINTS:
        raise InputError(f"--over needs 1 to {MAX_SCAN_POINTS:,} values; got {quoted(text)}.")
    values = [str(x) if isinstance(x, float) and math.isinf(x) else x for x in values]  # JSON has no infinity
    return "sqrt_s" if key.lower() == "sqrt_s" else key, values


def _numbers_of(text: str, flag: str, example: str) -> list[float]:
    """START:STOP:STEP with both ends included, or numbers with spaces between them."""
    if ":" not in text and text.strip():
        words = _BEFORE_NUMBER.split(text.replace(", ", " ").strip())
        return [quantity(word, ENERGY, flag) for word in words]
    numbers = [quantity(word, ENERGY, flag) for word in text.split(":")]
    if len(numbers) != 3 or not numbers[2] > 0 or not 0 <= (numbers[1] - numbers[0]) / numbers[2] < MAX_SCAN_POINTS:
        raise InputError(
            f"{flag} must be START:STOP:STEP, rising, with at most {MAX_SCAN_POINTS:,} points, as in {example}; "
            f"got {quoted(text)}."
        )
    start, stop, step = (Decimal(repr(number)) for number in numbers)  # so that -0.3 + 3 × 0.1 is 0
    return [float(start + index * step) for index in range(math.floor(float((stop - start) / step) + 1e-9) + 1)]
