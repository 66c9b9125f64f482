"""Gives each current of the diagrams its values: one for each helicity, chirality and colour wiring."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from caliburn.amplitudes import feynman_rules as rules
from caliburn.amplitudes.colour import COLOURS, Flow, Wiring, external_wiring, joined
from caliburn.amplitudes.expressions import Expressions, Term, Value
from caliburn.amplitudes.feynman_rules import SIZES, Line
from caliburn.amplitudes.operations import SCALAR
from caliburn.kinematics.invariants import is_spacelike, legs_of, mask_of
from caliburn.model.model import Model
from caliburn.model.particles import PHOTON_CODE, Particle, Spin
from caliburn.model.vertices import Structure
from caliburn.process.currents import Branching, Current, Diagrams, Propagator
from caliburn.process.stability import can_resonate


class State(NamedTuple):
    helicities: int  # two bits for each leg, which hold its helicity + 1
    wiring: Wiring
    history: int  # a bit for each of the traced resonances that it went through


class Amplitude(NamedTuple):
    helicities: tuple[int, ...]
    flow: Flow
    history: int
    value: Value


class Recursion:
    """Amplitudes are kept apart by which of the `traced` propagators their diagrams have.

    The leg `gauge_leg` gets its momentum in place of its polarization, for checks of the Ward identity.
    """

    def __init__(
        self,
        diagrams: Diagrams,
        model: Model,
        traced: Sequence[Propagator] = (),
        gauge_leg: int | None = None,
    ) -> None:
        self._diagrams, self._model, self._gauge_leg = diagrams, model, gauge_leg
        self._legs = diagrams.subprocess.legs
        self._vertices = model.vertices
        self._history_bits = {propagator: 1 << bit for bit, propagator in enumerate(traced)}
        self._fermions = mask_of(leg for leg, p in enumerate(self._legs) if p.spin is Spin.FERMION)
        self._massless = mask_of(leg for leg, p in enumerate(self._legs) if not model.mass(p))
        self.graph = Expressions([model.mass(particle) for particle in self._legs])
        self._values: dict[Current, list[tuple[State, Line]]] = {}

    def amplitudes(self, beam_helicities: Sequence[Collection[int]]) -> list[Amplitude]:
        for current in self._diagrams.currents:
            inner = current.propagator is not None
            self._values[current] = self._propagate(current) if inner else self._external(current, beam_helicities)

        sums: dict[State, list[Term]] = defaultdict(list)
        for current, branchings in self._diagrams.closures:
            particle = current.particle
            for rest_state, rest in self._sources(branchings, particle.anti):
                for state, line in self._values[current]:
                    if line.chirality != rest.chirality or state.wiring.is_singlet != rest_state.wiring.is_singlet:
                        continue
                    first, second = (line, rest) if particle.code < 0 else (rest, line)
                    sign = self._sign((first.mask, second.mask))
                    sums[_merged((state, rest_state), close=True)].append(
                        rules.contraction(particle.spin, sign, line.chirality, first.value, second.value)
                    )
        return [
            Amplitude(self._unpacked(helicities), wiring.closed, history, self.graph.sum(SCALAR, terms))
            for (helicities, wiring, history), terms in sums.items()
        ]

    def _unpacked(self, helicities: int) -> tuple[int, ...]:
        return tuple((helicities >> 2 * leg & 3) - 1 for leg in range(len(self._legs)))

    def _external(self, current: Current, beam_helicities: Sequence[Collection[int]]) -> list[tuple[State, Line]]:
        (leg,) = legs_of(current.mask)
        states = rules.external_states(self.graph, leg, current.particle.spin)
        if leg == self._gauge_leg:
            states = [(1, rules.BOSON, self.graph.momentum(current.mask))]
        wiring = external_wiring(leg, current.particle.colour)
        return [
            (State(helicity + 1 << 2 * leg, wiring, 0), Line(current.mask, chirality, value))
            for helicity, chirality, value in states
            if leg >= 2 or helicity in beam_helicities[leg]
        ]

    def _sources(self, branchings: list[Branching], particle: Particle) -> list[tuple[State, Line]]:
        """What leaves the vertices as `particle`, before its propagator."""
        sums: dict[tuple[State, int], list[Term]] = defaultdict(list)
        for index, free, operands in branchings:
            vertex = self._vertices[index]
            sign = self._sign(tuple(operand.mask for operand in operands))
            gluons_only = vertex.qcd_order and vertex.structure is not Structure.FVF
            # A colourless boson closes the line of the quarks that make it. A gluon can do either.
            closings = {1: (True,), 8: (False,) if gluons_only else (False, True)}.get(particle.colour, (False,))
            for ordered in permutations(operands) if gluons_only else [operands]:
                for picked in product(*(self._values[operand] for operand in ordered)):
                    states, lines = zip(*picked)
                    if gluons_only and any(state.wiring.is_singlet for state in states):
                        continue
                    chirality, terms = rules.vertex_terms(self.graph, vertex, free, lines)
                    if sign < 0:
                        terms = [(-constant, operation, a, b) for constant, operation, a, b in terms]
                    for close in closings if terms else ():
                        sums[_merged(states[free:] + states[:free], close), chirality] += terms
        mask = sum(operand.mask for operand in branchings[0].operands)
        return [
            (state, Line(mask, chirality, self.graph.sum(SIZES[particle.spin], terms)))
            for (state, chirality), terms in sums.items()
        ]

    def _propagate(self, current: Current) -> list[tuple[State, Line]]:
        particle = current.particle
        assert current.propagator
        pole = self._model.pole(particle, can_resonate(current.propagator, self._diagrams, self._model))
        mass = self._model.coupling_mass(particle)
        if current.mask.bit_count() == 2 and current.mask & self._fermions & self._massless == current.mask:
            mass = 0  # the current of two massless fermions is conserved: qq/m² drops out
        gauges = self._gauges(current)
        bit = self._history_bits.get(current.propagator, 0)
        sums: dict[tuple[State, int], list[Term]] = defaultdict(list)
        for state, source in self._sources(current.branchings, particle):
            if particle.colour == 8 and state.wiring.is_singlet:
                source = source._replace(value=(-source.value[0] / COLOURS, source.value[1]))
            for gauge in gauges:
                source = rules.in_gauge(self.graph, source, *gauge)
            for chirality, one in rules.propagator_terms(self.graph, particle.spin, source, pole, mass):
                sums[state._replace(history=state.history | bit), chirality].append(one)
        return [
            (state, Line(current.mask, chirality, self.graph.sum(SIZES[particle.spin], terms)))
            for (state, chirality), terms in sums.items()
        ]

    def _gauges(self, current: Current) -> list[tuple[Value, Value]]:
        """For a photon off a beam. The part of its source along q cancels between diagrams, and is better left out."""
        legs, model = legs_of(current.mask), self._model
        is_off_beam = len(legs) == 2 and is_spacelike(current.mask) and len(self._legs) > 4
        if current.particle.code != PHOTON_CODE or not is_off_beam:
            return []
        gauges = []
        if mass := model.mass(self._legs[legs[0]]):  # where -q² < m², it is up to 1e20 times what remains
            gauges.append(self.graph.light_cone_gauge(current.mask, mass**2))
        # With a width in only some charged lines it does not cancel in full, and the rest would grow as 1/q².
        if any(particle.charge_thirds for particle in model.particles.all if particle.species in model.on_shell):
            gauges.append(self.graph.axial_gauge(current.mask))
        return gauges

    def _sign(self, masks: tuple[int, ...]) -> int:
        return _permutation_sign(tuple(mask & self._fermions for mask in masks))


@cache
def _permutation_sign(masks: tuple[int, ...]) -> int:
    """The sign of putting the fermions of these sets, taken one set after another, in the order of the legs."""
    legs = [leg for mask in masks for leg in legs_of(mask)]
    return -1 if sum(leg > later for i, leg in enumerate(legs) for later in legs[i + 1 :]) % 2 else 1


def _merged(states: Sequence[State], close: bool) -> State:
    helicities, wirings, histories = zip(*states)
    return State(sum(helicities), joined(wirings, close), sum(histories))
