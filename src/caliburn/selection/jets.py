"""Sequential recombination in the E scheme, as steps that are the same for every event.

Each input has a slot. In each round the closest pair is merged into its first slot, or a jet is set aside.
"""

from itertools import combinations

from caliburn.selection.formula import FALSE, LEAST, OVER, TIMES, TRUE, Builder
from caliburn.selection.objects import Candidates, Object, are_disjoint, summed
from caliburn.selection.observables import DELTA_R_RAPIDITY, KT_DURHAM, PT
from caliburn.selection.tree import Jets

_FAR = 1e300


def clustered(builder: Builder, inputs: Candidates, jets: Jets, size: float, number: int) -> Candidates:
    """`size` is the radius, or Durham's kT in GeV or number of jets. `number` is this clustering's own."""
    slots, is_there, disjoint = list(inputs), list(inputs.values()), are_disjoint(builder, list(inputs))
    is_open = list(is_there)
    for _ in range(len(slots) - (int(size) if jets.unit == "jets" else 1)):
        distances = {
            places: builder.where(builder.all(is_open[place] for place in places), distance, builder.number(_FAR))
            for places, distance in _distances(builder, slots, jets.algorithm, size).items()
        }
        least = builder.fold(LEAST, list(distances.values()))
        if jets.unit == "jets":
            is_due = builder.at_least(int(size) + 1, is_there)
        else:
            is_due = builder.less(least, builder.number(size if jets.algorithm == "durham" else _FAR))
        shares = [{slot: TRUE} for slot in slots]
        for places, distance in distances.items():
            is_chosen = builder.all([is_due, builder.negated(builder.less(least, distance))])
            is_left = builder.negated(is_chosen)
            is_due = builder.all([is_due, is_left])  # of equal distances the first counts
            is_open[places[-1]] = builder.all([is_open[places[-1]], is_left])
            if len(places) == 2:
                is_there[places[1]] = builder.all([is_there[places[1]], is_left])
                shares[places[0]][slots[places[1]]] = is_chosen
        slots = [summed(builder, share, disjoint) for share in shares]
    # A slot that has been emptied keeps its members, so two jets are apart only if both are there.
    return {slot._replace(clustering=number * disjoint): flag for slot, flag in zip(slots, is_there) if flag != FALSE}


def _distances(builder: Builder, slots: list[Object], algorithm: str, radius: float) -> dict[tuple[int, ...], int]:
    """Durham's kT; or R √d of each pair, min(w, w') ΔR, and of each slot to the beam, w R."""
    pairs = list(combinations(range(len(slots)), 2))
    if algorithm == "durham":
        return {(i, j): builder.observe(KT_DURHAM, slots[i].momentum, slots[j].momentum) for i, j in pairs}
    weights = [TRUE if algorithm == "cambridge" else builder.observe(PT, slot.momentum) for slot in slots]
    if algorithm == "antikt":
        weights = [builder.step(OVER, TRUE, weight) for weight in weights]
    distances: dict[tuple[int, ...], int] = {}
    for i, j in pairs:
        gap = builder.observe(DELTA_R_RAPIDITY, slots[i].momentum, slots[j].momentum)
        distances[i, j] = builder.step(TIMES, builder.step(LEAST, weights[i], weights[j]), gap)
    return distances | {(i,): builder.step(TIMES, weight, builder.number(radius)) for i, weight in enumerate(weights)}
