"""The squared amplitude, and the helicities, colour flow and resonances that an event draws from it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from caliburn.amplitudes.colour import Flow, as_sum_of_squares, colour_matrix
from caliburn.amplitudes.expressions import Expressions, Term, Value, alone
from caliburn.amplitudes.form_factors import form_factor_table
from caliburn.amplitudes.kernel import Tape, run_tape
from caliburn.amplitudes.operations import INTERFERENCE, SCALAR, SQUARE
from caliburn.amplitudes.recursion import Amplitude, Recursion
from caliburn.arrays import Array, Floats2, Ints, Ints2, integers
from caliburn.errors import InputError
from caliburn.jit import kernel
from caliburn.jit.lanes import padded, workspace
from caliburn.model.model import Model
from caliburn.model.particles import PHOTON_CODE, Particle, Spin
from caliburn.process.currents import Diagrams, Propagator
from caliburn.process.power_counting import Powers

MAX_COLOUR_LINES = 5
_OUTPUTS_AT_A_TIME = 100_000  # numbers that a tape writes in one call; they then stay in the processor's cache
_NONE = np.empty((0, 0))
_OUTPUT, _FIRST_CHILD, _CHILDREN, _OUTCOME = range(4)  # the columns of a node of the decision tree


def evaluate(tape: Tape, momenta: Array) -> Array:
    """The tape's outputs, as [output, event], for a table of momenta."""
    tables, form_factors = tape.tables, form_factor_table(tape.form_factors, momenta) if tape.form_factors else _NONE
    results = np.empty((len(tables.outputs), momenta.shape[1]))
    run_tape(tables, momenta, form_factors, workspace(tables.rows), workspace(len(tables.invariants.pairs)), results)
    return results


def squared_amplitude_tape(
    diagrams: Diagrams, model: Model, polarization: Sequence[float], gauge_leg: int | None = None
) -> Tape:
    """One output: |M|², averaged over the beams, summed over the rest, and with the symmetry factor."""
    expansion = _Expansion(diagrams, model, polarization, (), gauge_leg)
    return expansion.graph.tape([[one for h in expansion.groups for one in expansion.colour_sum(h)]])


def colour_terms(diagrams: Diagrams, model: Model, momenta: Array) -> list[Array]:
    """For each set of helicities the terms of the sum over colours, as [term, event]."""
    expansion = _Expansion(diagrams, model, (0.0, 0.0), ())
    sums = [expansion.colour_sum(helicities) for helicities in expansion.groups]
    values = evaluate(expansion.graph.tape([[one] for terms in sums for one in terms]), momenta)
    return np.split(values, np.cumsum([len(terms) for terms in sums])[:-1])


class Outcome(NamedTuple):
    helicities: tuple[int, ...]
    flow: Flow
    resonances: tuple[Propagator, ...]


class Outcomes:
    """Draws helicities by the size of their exact share of |M|², then a colour flow by its squared
    amplitude, then a set of resonances by the squared sum of the diagrams that have just those."""

    def __init__(
        self,
        diagrams: Diagrams,
        model: Model,
        polarization: Sequence[float],
        resonances: Sequence[Propagator],
    ) -> None:
        expansion = _Expansion(diagrams, model, polarization, resonances)
        parents = [Propagator(link.mask, link.parent) for link in diagrams.subprocess.links[:-1] if link.parent]
        self.possible: list[Outcome] = []
        outputs: list[list[Term]] = []

        # A decision tree. Each node has its output, its first child and their number; or else its outcome.
        nodes = [[0, 1, len(expansion.groups), 0]]

        def add_node(terms: list[Term]) -> list[int]:
            nodes.append([len(outputs), 0, 0, 0])
            outputs.append(terms)
            return nodes[-1]

        helicity_nodes = [add_node([]) for _ in expansion.groups]
        for helicity_node, (helicities, all_flows) in zip(helicity_nodes, expansion.groups.items()):
            outputs[helicity_node[_OUTPUT]] += expansion.colour_sum(helicities)
            # A parent must carry its colour, which the flow with the trace of an octet does not show.
            flows = {flow: parts for flow, parts in all_flows.items() if all(_carries(flow, p) for p in parents)}
            flows = flows or all_flows
            helicity_node[_FIRST_CHILD], helicity_node[_CHILDREN] = len(nodes), len(flows)
            flow_nodes = [add_node([_square(1, expansion.total(parts))]) for parts in flows.values()]
            for flow_node, (flow, parts) in zip(flow_nodes, flows.items()):
                histories = {part.history: [p for p in parts if p.history == part.history] for part in parts}
                flow_node[_FIRST_CHILD], flow_node[_CHILDREN] = len(nodes), len(histories)
                for history, alike in histories.items():
                    add_node([_square(1, expansion.total(alike))])[_OUTCOME] = len(self.possible)
                    present = (line for bit, line in enumerate(resonances) if history >> bit & 1)
                    self.possible.append(Outcome(helicities, flow, tuple(p for p in present if _carries(flow, p))))
        self._tree = integers(nodes)
        self._tape = expansion.graph.tape(outputs)

    def draw(self, momenta: Array, rng: np.random.Generator) -> Array:
        """For each column of a table of momenta, an index into `possible`."""
        stride = padded(1 + _OUTPUTS_AT_A_TIME // len(self._tape.tables.outputs))
        drawn = np.empty(momenta.shape[1], dtype=np.int64)
        for start in range(0, len(drawn), stride):
            weights = evaluate(self._tape, np.ascontiguousarray(momenta[:, start : start + stride]))
            _descend(self._tree, weights, rng.random((3, weights.shape[1])), drawn[start : start + stride])
        return drawn


def _carries(flow: Flow, line: Propagator) -> bool:
    """Whether as many colour lines leave a resonance's products as it has itself."""
    crossing = sum((line.mask >> colour ^ line.mask >> anticolour) & 1 for colour, anticolour in flow)
    return crossing == _line_ends(line.particle)


def _line_ends(particle: Particle) -> int:
    return {1: 0, 8: 2}.get(particle.colour, 1)


@kernel
def _descend(tree: Ints2, weights: Floats2, uniform: Floats2, drawn: Ints) -> None:
    for event in range(len(drawn)):
        node = 0
        for level in range(len(uniform)):
            first, last = tree[node, _FIRST_CHILD], tree[node, _FIRST_CHILD] + tree[node, _CHILDREN] - 1
            total = 0.0
            for child in range(first, last + 1):
                total += abs(weights[tree[child, _OUTPUT], event])
            node, remaining = first, total * uniform[level, event]
            for child in range(first, last):
                remaining -= abs(weights[tree[child, _OUTPUT], event])
                node += remaining >= 0
        drawn[event] = tree[node, _OUTCOME]


class _Expansion:
    """A subprocess's amplitudes, grouped by helicities and then by colour flow."""

    def __init__(
        self,
        diagrams: Diagrams,
        model: Model,
        polarization: Sequence[float],
        traced: Sequence[Propagator],
        gauge_leg: int | None = None,
    ) -> None:
        subprocess, self._counting = diagrams.subprocess, diagrams.counting
        legs = (subprocess.initial[0], *subprocess.legs[1:])
        lines = sum(map(_line_ends, legs)) // 2
        if lines > MAX_COLOUR_LINES:
            raise InputError(
                f"'{diagrams.subprocess.name}' has {lines} colour lines (gluons and quark pairs), and the "
                f"limit is {MAX_COLOUR_LINES}. Leave some gluons to the shower."
            )
        self._beams = [_populations(leg, model, degree) for leg, degree in zip(subprocess.initial, polarization)]
        self._average = 1 / (abs(legs[0].colour * legs[1].colour) * diagrams.subprocess.symmetry)
        self._average *= model.real_photon_factor ** sum(leg.code == PHOTON_CODE for leg in legs)
        recursion = Recursion(diagrams, model, traced, gauge_leg)
        self.graph: Expressions = recursion.graph
        self.groups: dict[tuple[int, ...], dict[Flow, list[Amplitude]]] = defaultdict(dict)
        for amplitude in sorted(recursion.amplitudes(self._beams), key=lambda a: a.helicities):
            self.groups[amplitude.helicities].setdefault(amplitude.flow, []).append(amplitude)
        self._gluons = [leg for leg, particle in enumerate(legs) if particle.colour == 8]
        self._squares: dict[tuple[Flow, ...], list[tuple[float, list[tuple[int, float]]]]] = {}

    def total(self, parts: list[Amplitude]) -> Value:
        return self.graph.sum(SCALAR, [alone(1, part.value) for part in parts])

    def colour_sum(self, helicities: tuple[int, ...]) -> list[Term]:
        flows = tuple(sorted(self.groups[helicities], key=sorted))
        if flows not in self._squares:
            self._squares[flows] = as_sum_of_squares(colour_matrix(flows, self._gluons))
        weight = self._average * math.prod(beam[h] for beam, h in zip(self._beams, helicities))
        by_powers: dict[Powers, dict[int, list[Amplitude]]] = defaultdict(lambda: defaultdict(list))
        for index, flow in enumerate(flows):
            for part in self.groups[helicities][flow]:
                by_powers[part.powers][index].append(part)
        values = {powers: {i: self.total(parts) for i, parts in some.items()} for powers, some in by_powers.items()}
        pairs = [pair for pair in combinations_with_replacement(values, 2) if self._counting.interfere(*pair)]
        terms = []
        for pivot, column in self._squares[flows]:
            sums = {
                powers: self.graph.sum(SCALAR, summands)
                for powers, of_flow in values.items()
                if (summands := [alone(x, of_flow[i]) for i, x in column if i in of_flow])
            }
            for first, second in (pair for pair in pairs if sums.keys() >= set(pair)):
                a, b = sums[first], sums[second]
                mixed = 2 * weight * pivot * a[0].conjugate() * b[0], INTERFERENCE, a[1], b[1]
                terms.append(_square(weight * pivot, a) if first == second else mixed)
        return terms


def _square(weight: float, value: Value) -> Term:
    return weight * abs(value[0]) ** 2, SQUARE, value[1], value[1]


def _populations(particle: Particle, model: Model, polarization: float) -> dict[int, float]:
    """The share of a beam in each helicity that it has."""
    if particle.spin is Spin.SCALAR:
        return {0: 1.0}
    if particle.spin is Spin.VECTOR and model.mass(particle):
        return dict.fromkeys((-1, 0, 1), 1 / 3)
    return {h: (1 + h * polarization) / 2 for h in (-1, 1) if 1 + h * polarization > 0}
