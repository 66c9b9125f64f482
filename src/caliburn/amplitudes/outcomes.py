"""The helicities, colour flow and resonances that an event draws from its amplitudes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from caliburn.amplitudes.colour import Flow, line_ends
from caliburn.amplitudes.expressions import Term
from caliburn.amplitudes.kernel import HelicityShares, Tape
from caliburn.amplitudes.matrix_element import Expansion, Factor, evaluate, square
from caliburn.amplitudes.recursion import Amplitude
from caliburn.arrays import Array, Floats2, Ints2, floats, integers
from caliburn.jit import kernel
from caliburn.jit.lanes import padded
from caliburn.kinematics.invariants import mask_of
from caliburn.model.model import Model
from caliburn.process.currents import Diagrams, Propagator

_OUTPUTS_AT_A_TIME = 100_000  # numbers that a tape writes in one call; they then stay in the processor's cache
_LEVELS = 3
_OUTPUT, _FIRST_CHILD, _CHILDREN, _OUTCOME = range(4)  # the columns of a node of the decision tree
_EQUAL = -1  # in place of an output, for children that are equally likely

_Choice = TypeVar("_Choice")


class Outcome(NamedTuple):
    """Of one factor of |M|². The helicities of the other factors' legs mean nothing."""

    factor: int
    helicities: tuple[int, ...]
    flow: Flow
    resonances: tuple[Propagator, ...]


class Outcomes:
    """For each factor of |M|², draws helicities by the size of their exact share, then a colour flow by its squared
    amplitude, then a set of resonances by the squared sum of the diagrams that have just those.

    If the tape of |M|², `summed`, keeps its shares, a first step draws the helicities from those. The tape for flows
    and histories then takes them as inputs, and is short.
    """

    def __init__(
        self,
        diagrams: Diagrams,
        model: Model,
        polarization: Sequence[float],
        resonances: Sequence[Propagator],
        summed: Tape,
    ) -> None:
        expansion = Expansion(diagrams, model, polarization, resonances, helicities_given=bool(summed.shares))
        self._parents = [Propagator(link.mask, link.parent) for link in diagrams.subprocess.links[:-1] if link.parent]
        self.legs_of_factors = [factor.legs for factor in expansion.factors]
        self.possible: list[Outcome] = []
        self._tree = _Tree(len(expansion.factors))
        for root, factor in enumerate(expansion.factors):
            self._grow(root, factor, resonances)
        self._tree.finish(expansion.tape(self._tree.outputs))

        # For each leg, the column of `draw` whose outcome has its helicity.
        self.helicity_columns = {leg: root for root, legs in enumerate(self.legs_of_factors) for leg in legs}
        self._first_step = summed.shares and self._of_helicities(summed, summed.shares)
        self._helicities = floats([outcome.helicities for outcome in self.possible]).T.copy()

    def _grow(self, root: int, factor: Factor, resonances: Sequence[Propagator]) -> None:
        tree, legs = self._tree, mask_of(factor.legs)
        own = [p for p in self._parents if p.mask & legs and (root == 0 or p.mask & legs == p.mask)]

        def weight(parts: list[Amplitude]) -> list[Term]:
            return [square(1, factor.total(parts))]

        helicity_nodes = tree.children(tree.nodes[root], factor.groups, factor.colour_sum)
        for helicity_node, (helicities, all_flows) in zip(helicity_nodes, factor.groups.items()):
            # A parent must carry its colour, which the flow with the trace of an octet does not show.
            flows = {flow: parts for flow, parts in all_flows.items() if all(_carries(flow, p) for p in own)}
            flows = flows or all_flows
            for flow_node, (flow, parts) in zip(tree.children(helicity_node, flows.values(), weight), flows.items()):
                histories = defaultdict(list)
                for part in parts:
                    histories[part.history].append(part)
                for node, history in zip(tree.children(flow_node, histories.values(), weight), histories):
                    present = (line for bit, line in enumerate(resonances) if history >> bit & 1)
                    self._end(node, Outcome(root, helicities, flow, tuple(p for p in present if _carries(flow, p))))

    def _of_helicities(self, summed: Tape, shares: HelicityShares) -> "_Tree":
        tree, outputs = _Tree(len(shares.legs)), count()
        for root, (legs, choices) in enumerate(zip(shares.legs, shares.helicities)):
            self.helicity_columns |= dict.fromkeys(legs, len(self.legs_of_factors) + root)
            signs = (1, -1) if shares.is_halved and root == 0 else (1,)
            for node, helicities in zip(tree.equal_children(tree.nodes[root], len(choices)), choices):
                node[_OUTPUT] = next(outputs)
                for leaf, sign in zip(tree.equal_children(node, len(signs)), signs):
                    self._end(leaf, Outcome(0, tuple(sign * h for h in helicities), frozenset(), ()))
        tree.finish(summed._replace(tables=summed.tables._replace(outputs=shares.rows)))
        return tree

    def _end(self, node: list[int], outcome: Outcome) -> None:
        node[_OUTCOME] = len(self.possible)
        self.possible.append(outcome)

    def draw(self, momenta: Array, rng: np.random.Generator) -> Array:
        """Indices into `possible`, as [column of the table of momenta, factor]. Those of a first step come last."""
        if not self._first_step:
            return self._tree.draw(momenta, np.empty((0, momenta.shape[1])), rng)
        first = self._first_step.draw(momenta, np.empty((0, momenta.shape[1])), rng)
        columns = sorted(self.helicity_columns.items())
        helicities = floats([self._helicities[leg, first[:, at - len(self.legs_of_factors)]] for leg, at in columns])
        return np.hstack([self._tree.draw(momenta, helicities, rng), first])


class _Tree:
    """Has a root for each factor. A node has its output, its first child and their number; or its outcome."""

    def __init__(self, roots: int) -> None:
        self._roots, self.nodes = roots, [[0, 0, 0, 0] for _ in range(roots)]
        self.outputs: list[list[Term]] = []

    def children(
        self, parent: list[int], choices: Collection[_Choice], weight: Callable[[_Choice], list[Term]]
    ) -> list[list[int]]:
        """An only child needs no weight."""
        children = self.equal_children(parent, len(choices))
        for child, choice in zip(children, choices if len(choices) > 1 else ()):
            child[_OUTPUT] = len(self.outputs)
            self.outputs.append(weight(choice))
        return children

    def equal_children(self, parent: list[int], number: int) -> list[list[int]]:
        parent[_FIRST_CHILD], parent[_CHILDREN] = len(self.nodes), number
        self.nodes += [[_EQUAL, 0, 0, 0] for _ in range(number)]
        return self.nodes[parent[_FIRST_CHILD] :]

    def finish(self, tape: Tape) -> None:
        self._table, self._tape = integers(self.nodes), tape
        self.nodes, self.outputs = [], []

    def draw(self, momenta: Array, helicities: Array, rng: np.random.Generator) -> Array:
        stride = padded(1 + _OUTPUTS_AT_A_TIME // max(len(self._tape.tables.outputs), 1))
        drawn = np.empty((momenta.shape[1], self._roots), dtype=np.int64)
        for start in range(0, len(drawn), stride):
            inputs = (np.ascontiguousarray(table[:, start : start + stride]) for table in (momenta, helicities))
            weights = evaluate(self._tape, *inputs)
            uniform = rng.random((_LEVELS * self._roots, weights.shape[1]))
            _descend(self._table, weights, uniform, drawn[start : start + stride])
        return drawn


def _carries(flow: Flow, line: Propagator) -> bool:
    """Whether as many colour lines leave a resonance's products as it has itself."""
    crossing = sum((line.mask >> colour ^ line.mask >> anticolour) & 1 for colour, anticolour in flow)
    return crossing == line_ends(line.particle.colour)


@kernel
def _descend(tree: Ints2, weights: Floats2, uniform: Floats2, drawn: Ints2) -> None:
    for event in range(len(drawn)):
        for root in range(drawn.shape[1]):
            node = root
            for level in range(_LEVELS * root, _LEVELS * (root + 1)):
                first, last = tree[node, _FIRST_CHILD], tree[node, _FIRST_CHILD] + tree[node, _CHILDREN] - 1
                if last < first:
                    break
                if tree[first, _OUTPUT] == _EQUAL:
                    node = first + int(uniform[level, event] * tree[node, _CHILDREN])
                    continue
                total = 0.0
                for child in range(first, last + 1):
                    total += abs(weights[tree[child, _OUTPUT], event])
                node, remaining = first, total * uniform[level, event]
                for child in range(first, last):
                    remaining -= abs(weights[tree[child, _OUTPUT], event])
                    node += remaining >= 0
            drawn[event, root] = tree[node, _OUTCOME]
