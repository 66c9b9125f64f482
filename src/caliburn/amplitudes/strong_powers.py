"""The powers of the strong coupling in a subprocess's diagrams."""

from functools import cache
from itertools import product

from caliburn.model.model import Model
from caliburn.process.currents import Branching, Current, Diagrams


def common_strong_power(diagrams: Diagrams, model: Model) -> int | None:
    """The power of g_s that all diagrams have, which is then a factor of the amplitude. None if they differ."""
    of_vertex = cache(model.strong_power)
    of_current: dict[Current, frozenset[int]] = {}

    def powers(branchings: list[Branching]) -> set[int]:
        alike = {(of_vertex(b.vertex), tuple(map(of_current.__getitem__, b.operands))) for b in branchings}
        return {own + sum(some) for own, operands in alike for some in product(*operands)}

    for current in diagrams.currents:
        of_current[current] = frozenset(powers(current.branchings) or {0})
    whole = {near + far for c in diagrams.closures for far in powers(c.branchings) for near in of_current[c.current]}
    return max(whole, default=0) if len(whole) < 2 else None
