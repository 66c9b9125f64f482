"""A subprocess's diagrams, sorted by the channels that serve them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice

from caliburn.integrand.groups import Group
from caliburn.phasespace import notation
from caliburn.phasespace.identical import exchange_of
from caliburn.phasespace.topology import Topology
from caliburn.pictures.trees import Line, each_diagram
from caliburn.process.currents import Propagator

_FEW = 1000  # diagrams. Of more, only those of the heaviest channels are looked for.
_MOST_OF_CHANNEL = 8  # if not all diagrams can be shown


@dataclass
class Exhibit:
    """Diagrams that have the same channels. Either list may be empty."""

    channels: tuple[str, ...]
    diagrams: list[Line] = field(default_factory=list)


def exhibits_of(group: Group, weights: Mapping[str, float], most: int) -> list[Exhibit]:
    """With at most so many diagrams, the heaviest channels first."""
    names = {channel[2:]: channel.name for channel in group.channels()} if group.is_open else {}
    exchanges = list(map(exchange_of, group.orders))

    @cache
    def channels_with(topology: Topology) -> tuple[str, ...]:
        """A channel also serves the diagrams in which identical particles are exchanged."""
        images = (frozenset(Propagator(moved(mask), particle) for mask, particle in topology) for moved in exchanges)
        return next(filter(None, map(named, images)), ())

    def named(topology: Topology) -> tuple[str, ...]:
        """Channels with equal steps are one, so the steps tell which serve a diagram, and the name does not."""
        rootless = frozenset(line for line in topology if line.mask != group.limits.final_mask)
        for lines in dict.fromkeys((topology, rootless)) if names else ():
            if found := [names[own[2:]] for own in group.channels(topologies=[lines]) if own[2:] in names]:
                return tuple(dict.fromkeys(found))
        return ()

    if group.diagrams.count <= _FEW or not names:
        diagrams = islice(each_diagram(group.diagrams), _FEW)
    else:
        diagrams = islice(_of_channels(group, sorted(names.values(), key=lambda name: -weights.get(name, 0))), most)
    exhibits: dict[tuple[str, ...], Exhibit] = {}
    for diagram in diagrams:
        channels = channels_with(frozenset(line.propagator for line in diagram.walk() if line.propagator))
        exhibits.setdefault(channels, Exhibit(channels)).diagrams.append(diagram)
    ranked = sorted(exhibits.values(), key=lambda one: -sum(weights.get(name, 0) for name in one.channels))
    if group.diagrams.count <= most:
        served = {name for channels in exhibits for name in channels}
        return ranked + [Exhibit((name,)) for name in dict.fromkeys(names.values()) if name not in served]
    for exhibit in ranked:
        del exhibit.diagrams[min(most, _MOST_OF_CHANNEL) :]
        most -= len(exhibit.diagrams)
    return [exhibit for exhibit in ranked if exhibit.diagrams]


def _of_channels(group: Group, names: list[str]) -> Iterator[Line]:
    """A few diagrams for each, whose propagators have the poles that its name gives."""
    whole = group.limits.final_mask

    def pole(line: Propagator) -> object:
        return line.mask, group.model.pole(line.particle), line.particle.is_gauge_boson_without_mass

    def allows(poles: frozenset[object], line: Propagator) -> bool:
        return line.mask == whole or pole(line) in poles

    topologies = (notation.read(name.partition(";")[0], whole, group.model.particles) for name in names)
    for poles in dict.fromkeys(frozenset(pole(line) for line in one if line.mask != whole) for one in topologies):
        fitting = (
            diagram
            for diagram in each_diagram(group.diagrams, partial(allows, poles))
            if poles <= {pole(line.propagator) for line in diagram.walk() if line.propagator}
        )
        yield from islice(fitting, _MOST_OF_CHANNEL)
