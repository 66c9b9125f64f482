"""The helicities, colour flow and resonances that an event draws from its amplitudes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from caliburn.amplitudes.colour import Flow, line_ends
from caliburn.amplitudes.expressions import Term
from caliburn.amplitudes.matrix_element import Expansion, Factor, evaluate, square
from caliburn.arrays import Array, Floats2, Ints2, integers
from caliburn.jit import kernel
from caliburn.jit.lanes import padded
from caliburn.kinematics.invariants import mask_of
from caliburn.model.model import Model
from caliburn.process.currents import Diagrams, Propagator

_OUTPUTS_AT_A_TIME = 100_000  # numbers that a tape writes in one call; they then stay in the processor's cache
_LEVELS = 3
_OUTPUT, _FIRST_CHILD, _CHILDREN, _OUTCOME = range(4)  # the columns of a node of the decision tree


class Outcome(NamedTuple):
    """Of one factor of |M|². The helicities of the other factors' legs mean nothing."""

    factor: int
    helicities: tuple[int, ...]
    flow: Flow
    resonances: tuple[Propagator, ...]


class Outcomes:
    """For each factor of |M|², draws helicities by the size of their exact share, then a colour flow by its squared
    amplitude, then a set of resonances by the squared sum of the diagrams that have just those."""

    def __init__(
        self,
        diagrams: Diagrams,
        model: Model,
        polarization: Sequence[float],
        resonances: Sequence[Propagator],
    ) -> None:
        expansion = Expansion(diagrams, model, polarization, resonances)
        self._parents = [Propagator(link.mask, link.parent) for link in diagrams.subprocess.links[:-1] if link.parent]
        self.legs_of_factors = [factor.legs for factor in expansion.factors]
        self.possible: list[Outcome] = []

        # A decision tree for each factor. A node has its output, its first child and their number; or its outcome.
        nodes: list[list[int]] = [[0, 0, 0, 0] for _ in expansion.factors]
        outputs: list[list[Term]] = []
        for number, factor in enumerate(expansion.factors):
            self._grow(number, factor, resonances, nodes, outputs)
        self._tree, self._tape = integers(nodes), expansion.tape(outputs)

    def _grow(
        self,
        root: int,
        factor: Factor,
        resonances: Sequence[Propagator],
        nodes: list[list[int]],
        outputs: list[list[Term]],
    ) -> None:
        def children(parent: list[int], sums: list[list[Term]]) -> list[list[int]]:
            """An only child needs no weight."""
            parent[_FIRST_CHILD], parent[_CHILDREN] = len(nodes), len(sums)
            for terms in sums:
                nodes.append([len(outputs), 0, 0, 0])
                outputs.extend([terms] if len(sums) > 1 else [])
            return nodes[parent[_FIRST_CHILD] :]

        legs = mask_of(factor.legs)
        own = [p for p in self._parents if p.mask & legs and (root == 0 or p.mask & legs == p.mask)]
        helicity_nodes = children(nodes[root], [factor.colour_sum(helicities) for helicities in factor.groups])
        for helicity_node, (helicities, all_flows) in zip(helicity_nodes, factor.groups.items()):
            # A parent must carry its colour, which the flow with the trace of an octet does not show.
            flows = {flow: parts for flow, parts in all_flows.items() if all(_carries(flow, p) for p in own)}
            flows = flows or all_flows
            flow_nodes = children(helicity_node, [[square(1, factor.total(parts))] for parts in flows.values()])
            for flow_node, (flow, parts) in zip(flow_nodes, flows.items()):
                histories = {part.history: [p for p in parts if p.history == part.history] for part in parts}
                sums = [[square(1, factor.total(alike))] for alike in histories.values()]
                for node, history in zip(children(flow_node, sums), histories):
                    node[_OUTCOME] = len(self.possible)
                    present = (line for bit, line in enumerate(resonances) if history >> bit & 1)
                    self.possible.append(
                        Outcome(root, helicities, flow, tuple(p for p in present if _carries(flow, p)))
                    )

    def draw(self, momenta: Array, rng: np.random.Generator) -> Array:
        """Indices into `possible`, as [column of the table of momenta, factor]."""
        stride = padded(1 + _OUTPUTS_AT_A_TIME // max(len(self._tape.tables.outputs), 1))
        drawn = np.empty((momenta.shape[1], len(self.legs_of_factors)), dtype=np.int64)
        for start in range(0, len(drawn), stride):
            weights = evaluate(self._tape, np.ascontiguousarray(momenta[:, start : start + stride]))
            uniform = rng.random((_LEVELS * drawn.shape[1], weights.shape[1]))
            _descend(self._tree, weights, uniform, drawn[start : start + stride])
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
                total = 0.0
                for child in range(first, last + (last > first)):
                    total += abs(weights[tree[child, _OUTPUT], event])
                node, remaining = first, total * uniform[level, event]
                for child in range(first, last):
                    remaining -= abs(weights[tree[child, _OUTPUT], event])
                    node += remaining >= 0
            drawn[event, root] = tree[node, _OUTCOME]
