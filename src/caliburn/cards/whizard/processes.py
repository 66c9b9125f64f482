"""From WHIZARD's processes, with their components and decays, to process strings."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

from caliburn.cards.translation import Translation
from caliburn.cards.whizard.restrictions import choice_of_diagrams
from caliburn.cards.whizard.script import Decays, Process
from caliburn.cards.whizard.values import Codes, Scope
from caliburn.cards.whizard.words import Words
from caliburn.warning_log import warn

_MOST_STEPS = 5  # of a cascade
_LONGEST_CHAIN = 20_000  # characters
_MOST_COMPARED = 60  # components


def components_of(process: Process) -> list[list[Codes]]:
    """WHIZARD knows a component by the first flavours of its sums, in any order, and takes it once."""
    kept: dict[Codes, list[Codes]] = {}
    for component in process.components:
        first = kept.setdefault(tuple(sorted(codes[0] for codes in component)), component)
        if sorted(map(sorted, first)) != sorted(map(sorted, component)):
            warn(f"{process.line}: Two components start with the same flavours. As in WHIZARD, the second is left out.")
    found = list(kept.values())
    if not process.scope["$restrictions"] and any(_overlap(*pair) for pair in combinations(found[:_MOST_COMPARED], 2)):
        warn(f"{process.line}: A final state that two components share counts once here, and twice in WHIZARD.")
    return found


def _overlap(first: Sequence[Codes], second: Sequence[Codes]) -> bool:
    """Whether the sums can be paired so that each two share a particle."""
    used = {0}  # sets of the second's places
    for codes in first:
        places = [1 << place for place, other in enumerate(second) if not set(codes).isdisjoint(other)]
        used = {taken | place for taken in used for place in places if not taken & place}
    return bool(used) and len(first) == len(second)


class Chains:
    """What 'unstable' asks for."""

    def __init__(self, scope: Scope | None, words: Words) -> None:
        listed = scope.variables.items() if scope and scope["?allow_decays"] else ()
        self.decays: dict[int, Decays] = {int(n.split()[1]): x for n, x in listed if n.startswith("unstable ")}
        self.products: set[int] = set()  # of the decays that were written
        self.used: list[Decays] = []
        self._words = words

    def of(self, final: Sequence[Codes], depth: int = 0) -> str:
        """The decays that follow a reaction in a process string."""
        text = ""
        for code in dict.fromkeys(code for codes in final for code in codes if code in self.decays):
            decays = self.decays[code]
            self.used.append(decays)
            parts = list(self._decays_of(code, decays, depth)) if depth < _MOST_STEPS else []
            while 1 < len(parts) <= sum(code in codes for codes in final):  # n decays would go one to each of n
                parts.append(parts[0])
            text += "".join(f", {part}" for part in parts)
            if not parts or len(text) > _LONGEST_CHAIN:
                raise decays.line.refusal(
                    f"Name the decays' processes, which '?auto_decays' cannot replace, in at most {_MOST_STEPS} steps."
                )
        return text

    def _decays_of(self, code: int, decays: Decays, depth: int) -> Iterator[str]:
        for process in decays.processes:
            if process.incoming != [(code,)]:
                raise decays.line.refusal(f"'{process.name}' is no decay of this particle alone.")
            if "&" in (choice := choice_of_diagrams(process, self._words)):
                raise process.line.refusal("The decay of an unstable particle can exclude particles, and no more.")
            for component in components_of(process):
                self.products.update(*component)
                text = _reaction(process, [(code,)], component, self._words) + choice
                yield f"({text}{later})" if (later := self.of(component, depth + 1)) else text

    def write(self, card: Translation) -> None:
        for decays in self.used:
            card.put("model.narrow_decays", True, decays.line, "as 'unstable' has it")
            if flag := next((name for name in ("?isotropic_decay", "?diagonal_decay") if decays.scope[name]), None):
                card.obstacles["model.narrow_decays"] = decays.scope.lines[flag].refusal(
                    "Decays always have their spin correlations. Remove the line, or let the shower decay."
                )


def write_process(process: Process, orders: str, label: str, chains: Chains, words: Words, card: Translation) -> None:
    choice = choice_of_diagrams(process, words) + orders
    for component in components_of(process):
        text = _reaction(process, process.incoming, component, words) + choice
        card.append("process", text + chains.of(component) + label, process.line)


def _reaction(process: Process, incoming: Sequence[Codes], final: Sequence[Codes], words: Words) -> str:
    def side(choices: Sequence[Collection[int]]) -> str:
        return " ".join(words.name(codes, process.line) for codes in choices)

    return f"{side(incoming)} > {side(final)}"
