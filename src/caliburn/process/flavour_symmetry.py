"""The exchanges of quark flavours that leave the amplitudes of a production as they are."""

from collections.abc import Sequence
from itertools import permutations

from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin, in_table_order
from caliburn.process.orders import Order, power_in
from caliburn.process.subprocess import Subprocess

Exchange = dict[Particle, Particle]


def flavour_exchanges(subprocess: Subprocess, models: Sequence[Model]) -> list[Exchange]:
    """They hold for all subprocesses of its process. The first changes nothing."""
    rules = subprocess.links[-1].rules
    named = {*rules.asked_for, *rules.excluded, *rules.excluded_in_s_channel, *rules.excluded_on_shell}
    named |= {particle for decay in rules.decays for particle in decay.initial[0]}
    named |= {particle for line in rules.lines for particle in line.particles}
    partons = {p if p.code > 0 else p.anti for choice in rules.initial for p in choice if p.spin is Spin.FERMION}
    quarks = [p for p in in_table_order(partons) if p.colour == 3 and not {p, p.anti} & named]
    exchanges = [
        dict(zip(quarks, images)) | {quark.anti: image.anti for quark, image in zip(quarks, images)}
        for images in permutations(quarks)
    ]
    caps = [order for order in (*rules.orders, *subprocess.orders) if order.is_cap]
    for model in models:
        vertices = _vertices_with(quarks, caps, model)
        exchanges = [
            one
            for one in exchanges
            if all(model.pole(quark) == model.pole(one[quark]) for quark in quarks)
            and all(vertices.get(tuple(one.get(p, p) for p in particles)) == own for particles, own in vertices.items())
        ]
    return exchanges


def _vertices_with(quarks: list[Particle], caps: list[Order], model: Model) -> dict[tuple[Particle, ...], list[object]]:
    """Those that the orders allow, each as its orders and its terms."""
    powers = [[power_in(vertex, cap.name, model.orders) for vertex in model.vertices] for cap in caps]
    growing = [(cap, own) for cap, own in zip(caps, powers) if min(own) >= 0]
    species, found = {quark.species for quark in quarks}, dict[tuple[Particle, ...], list[object]]()
    for index, vertex in enumerate(model.vertices):
        is_allowed = all(own[index] <= cap.value for cap, own in growing)
        if is_allowed and any(p.species in species for p in vertex.particles) and vertex.terms:
            found.setdefault(vertex.particles, []).append((vertex.orders, vertex.terms))
    return found
