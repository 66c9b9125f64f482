"""Conditions on the powers of the couplings, in MadGraph's notation: QED=2, NP<=1, NP==1, NP^2==1."""

import operator
import re
from collections.abc import Mapping
from typing import NamedTuple

from caliburn.errors import InputError, quoted, suggestion
from caliburn.model.vertices import CouplingOrder, Vertex

WEIGHTED = "WEIGHTED"  # the sum of all orders, each times its hierarchy

_RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
    "!=": operator.ne,
}
_ORDER = re.compile(r"(?<![^\s,(])([a-z]\w*)\s*(\^\s*2)?\s*(<=|==|!=|>\s*=|=|<|>)\s*(-?\d{1,3})(?![^\s,)])")


class Order(NamedTuple):
    name: str
    relation: str
    value: int
    squared: bool = False  # on the sum of the orders of two interfering diagrams

    def allows(self, power: int) -> bool:
        return bool(_RELATIONS[self.relation](power, self.value))

    @property
    def is_cap(self) -> bool:
        return self.relation in ("<=", "<", "==")

    def __str__(self) -> str:
        relation = "=" if self.relation == "<=" and not self.squared else self.relation
        return f"{self.name}{'^2' * self.squared}{relation}{self.value}"


def take_orders(text: str, known: Mapping[str, CouplingOrder], place: str) -> tuple[str, list[Order]]:
    """A reaction in lower case without its orders, and those."""
    names, found = {name.lower(): name for name in (*known, WEIGHTED)}, []

    def take(match: re.Match[str]) -> str:
        name, squared, relation, value = match[1], bool(match[2]), match[3].replace(" ", ""), int(match[4])
        if name not in names:
            if relation == ">" and not squared:  # an arrow
                return match[0]
            raise InputError(f"Unknown coupling order {quoted(name)} in {place}. {suggestion(name, names.values())}")
        if squared and value < 0:
            raise InputError(f"A negative squared order in {place} is not supported. Write the power itself.")
        found.append(Order(names[name], "<=" if relation == "=" else relation, value, squared))
        return " "

    rest = _ORDER.sub(take, text)
    if re.search("[=<^]", rest):
        raise InputError(f"Cannot read the coupling orders in {place}. Write them like 'QED=2', 'NP==1' or 'NP^2<=1'.")
    return rest, found


def power_in(vertex: Vertex, name: str, known: Mapping[str, CouplingOrder]) -> int:
    if name == WEIGHTED:
        return sum(known[one].hierarchy * power for one, power in vertex.orders.items() if one in known)
    return vertex.orders.get(name, 0)
