"""Single diagrams, out of the graph of currents that holds them all."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from caliburn.model.particles import Particle
from caliburn.process.currents import Branching, Current, Diagrams, Propagator


class Line(NamedTuple):
    """A line with all that lies beyond it, as seen from the first incoming particle. Its line is the whole diagram."""

    particle: Particle  # that moves away from there
    propagator: Propagator | None
    leg: int = 0  # the number of an external line, as in the names of channels
    vertex: int = -1  # at its far end, by its place in the model
    branches: tuple["Line", ...] = ()

    def walk(self) -> Iterator["Line"]:
        yield self
        for branch in self.branches:
            yield from branch.walk()


class _Tree(NamedTuple):
    current: Current
    vertex: int
    operands: tuple["_Tree", ...]


def each_diagram(diagrams: Diagrams, allows: Callable[[Propagator], bool] = lambda line: True) -> Iterator[Line]:
    """Those whose propagators are all allowed. They are made one by one, as there may be millions."""

    @cache
    def is_possible(current: Current) -> bool:
        return not current.propagator or (allows(current.propagator) and bool(possible(current.branchings)))

    def possible(branchings: list[Branching]) -> list[Branching]:
        return [branching for branching in branchings if all(map(is_possible, branching.operands))]

    def trees(current: Current) -> Iterator[_Tree]:
        if not current.propagator:
            yield _Tree(current, -1, ())
        for branching in possible(current.branchings):
            for operands in choices(branching.operands):
                yield _Tree(current, branching.vertex, operands)

    def choices(currents: Sequence[Current]) -> Iterator[tuple[_Tree, ...]]:
        for first in trees(currents[0]):
            for others in choices(currents[1:]) if len(currents) > 1 else [()]:
                yield first, *others

    for closure in diagrams.closures:
        for branching in possible(closure.branchings) if is_possible(closure.current) else ():
            for arms in choices((closure.current, *branching.operands)):
                yield _from_first_leg(branching.vertex, arms, [])


def _from_first_leg(vertex: int, arms: Sequence[_Tree], passed: list[Line]) -> Line:
    """Walks from the centre to the first leg, and turns the lines on the way around."""
    inner = next(arm for arm in arms if arm.current.mask & 1)
    branches = (*(_outward(arm) for arm in arms if arm is not inner), *passed)
    line = Line(inner.current.particle, inner.current.propagator, 0 if inner.operands else 1, vertex, branches)
    return _from_first_leg(inner.vertex, inner.operands, [line]) if inner.operands else line


def _outward(tree: _Tree) -> Line:
    current, leg = tree.current, 0 if tree.operands else tree.current.mask.bit_length()
    return Line(current.particle.anti, current.propagator, leg, tree.vertex, tuple(map(_outward, tree.operands)))
