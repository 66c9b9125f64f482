"""The choices that steer an optimization."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

from caliburn.errors import InputError, quoted

PAPER_SCHEDULE = (5_000, 10_000, 15_000, 20_000, 30_000, 40_000, 50_000)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """How the a-priori weights are optimized. The defaults are what measured best.

    update: "minimize" descends on each iteration's stored sample, "sqrt" takes the paper's one step
        αᵢ ← αᵢ √Wᵢ, and "none" keeps the starting weights.
    schedule: the total numbers of points after which to update. By default the steps grow, and end when
        more tuning would not pay.
    estimator: Wᵢ from "all" points, or from the channel's "own"; for the update "sqrt".
    start: "equal", "random", or the weights themselves.
    choice: channels are picked at "random", or get "deterministic" shares of each batch.
    keep: the final run uses the "last" weights, or those with the "best" discrepancy D.
    combine: the estimate gives "all" points equal weight, gives later iterations more on a "ramp" that
        does not depend on their results, or uses only the "final" run.
    grids: adapt a grid on each random number of the channels that can be inverted.
    prune: drop channels that the variance does not need, where others cover their points.
    quasi_random: the final run of an integral takes scrambled Sobol points, and fixed shares of the channels.
        By default it does, unless `update` or `choice` asks for one of the paper's variants.
    batch: the most points that the integrand is given at a time.
    """

    update: Literal["minimize", "sqrt", "none"] = "minimize"
    schedule: Sequence[int] | None = None
    estimator: Literal["all", "own"] = "all"
    start: Literal["equal", "random"] | Sequence[float] = "equal"
    choice: Literal["random", "deterministic"] = "random"
    keep: Literal["last", "best"] = "last"
    combine: Literal["ramp", "all", "final"] = "ramp"
    grids: bool = True
    prune: bool = True
    quasi_random: bool | None = None
    batch: int = 8192

    def __post_init__(self) -> None:
        for name, options in _OPTIONS.items():
            value = getattr(self, name)
            if (name != "start" or isinstance(value, str)) and value not in options:
                raise InputError(f"'{name}' is {quoted(value)}. Choose from: {', '.join(options)}.")
        if self.schedule is not None and any(b - a < 2 for a, b in pairwise([0, *self.schedule])):
            raise InputError("A schedule lists growing totals of points, as in [5000, 10000, 20000].")
        if self.estimator == "own" and self.update != "sqrt":
            raise InputError("The estimator 'own' needs the update 'sqrt'.")
        if self.batch < 2:
            raise InputError(f"A batch needs at least 2 points, not {self.batch}.")

    @property
    def is_quasi_random(self) -> bool:
        is_default = self.update == "minimize" and self.choice == "random"
        return is_default if self.quasi_random is None else self.quasi_random

    @staticmethod
    def paper(**changes: Any) -> "Strategy":
        """Kleiss and Pittau's own procedure."""
        paper = Strategy(update="sqrt", schedule=PAPER_SCHEDULE, keep="best", combine="all", grids=False, prune=False)
        return replace(paper, **{"quasi_random": False, **changes})


_OPTIONS = {
    "update": ("minimize", "sqrt", "none"),
    "estimator": ("all", "own"),
    "start": ("equal", "random"),
    "choice": ("random", "deterministic"),
    "keep": ("last", "best"),
    "combine": ("ramp", "all", "final"),
}
