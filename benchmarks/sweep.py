"""Hunts for wrong numbers: random cards are held to relations that need no reference.

python benchmarks/sweep.py            300 cards, on all cores
python benchmarks/sweep.py 17 18      only the card with the seed 17
"""

import logging
import math
import signal
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from measuring import table
from random_cards import DECAYS, PARTICLES, RandomCard, random_card, threshold

import caliburn
from caliburn.model.standard import FERMI_CONSTANT, MASSES, WIDTHS

PRECISION = 1e-2
LARGEST_PULL = 4.5  # chance exceeds it once in 150,000 comparisons
RELATIONS_PER_CARD = 3
MOST_DIAGRAMS, MOST_INSTRUCTIONS = 300, 5000  # more would only make the sweep slow
SECONDS_PER_CARD = 60
# Tree-level partial widths from the textbook, over the default widths.
_UNIT = FERMI_CONSTANT / (math.sqrt(2) * math.pi)
_X = (MASSES["w"] / MASSES["t"]) ** 2
BRANCHING = {
    "z": _UNIT * MASSES["z"] ** 3 / 12 / WIDTHS["z"],
    "w": _UNIT * MASSES["w"] ** 3 / 6 / WIDTHS["w"],
    "h": _UNIT * MASSES["h"] * MASSES["ta"] ** 2 / 4 / WIDTHS["h"],
    "t": _UNIT * MASSES["t"] ** 3 * (1 - _X) ** 2 * (1 + 2 * _X) / 8 / WIDTHS["t"],
}


class Number(NamedTuple):
    value: float
    error: float

    def times(self, factor: float) -> "Number":
        return Number(factor * self.value, factor * self.error)

    def plus(self, other: "Number") -> "Number":
        return Number(self.value + other.value, math.hypot(self.error, other.error))


class Trial:
    """A card that runs, with its cross section. Each relation gives another number that should equal it, and the
    relative difference that physics allows; or None if it does not apply."""

    def __init__(self, seed: int, most_legs: int = 6) -> None:
        self.rng, self.doubts = np.random.default_rng(seed), set()
        self.card = self._card_that_runs(2 + seed % (most_legs - 1))

    def _card_that_runs(self, legs: int) -> RandomCard:
        """A divergence gets the cut that Caliburn suggests."""
        card = random_card(self.rng, legs)
        while True:
            try:
                (group,) = caliburn.load(card.table())._groups
                if group.diagrams.count > MOST_DIAGRAMS or len(group.tape.instructions) > MOST_INSTRUCTIONS:
                    raise caliburn.InputError("too slow for the sweep")
                self.card = card
                self.own = self.sigma(card)
                if self.own.value:
                    return card
                card = random_card(self.rng, legs)
            except caliburn.InputError as error:
                if "Rounding" in str(error):
                    raise
                cure = str(error).partition('Add a cut such as "')[2].removesuffix('".')
                card = card.with_cut(cure) if cure and cure not in card.cuts else random_card(self.rng, legs)

    def result(self, source: dict[str, Any]) -> caliburn.CrossSection:
        result = caliburn.load(source).integrate(PRECISION, seed=int(self.rng.integers(2**40)), threads=1)
        self.doubts |= {warning for integral in result.integrals.values() for warning in integral.warnings}
        return result

    def sigma(self, card: RandomCard) -> Number:
        try:
            result = self.result(card.table())
        except caliburn.InputError as error:
            if any(words in str(error) for words in ("Nothing passes", "vanishes")):
                return Number(0, 0)
            raise
        return Number(result.value, result.error)

    def swapped_beams(self) -> tuple[Number, float]:
        return self.sigma(replace(self.card, beams=self.card.beams[::-1], polarization=self.card.polarization[::-1])), 0

    def permuted_legs(self) -> tuple[Number, float]:
        final = np.roll(self.card.final[::-1], self.rng.integers(len(self.card.final) - 1))
        return self.sigma(replace(self.card, final=tuple(map(str, final)))), 0

    def charge_conjugation(self) -> tuple[Number, float]:
        """With parity, which turns the helicities. Widths let CP-odd terms through only where a cut sees them."""
        mirrored = self.card.renamed({name: particle.anti.name for name, particle in PARTICLES.items()})
        return self.sigma(replace(mirrored, polarization=tuple(-degree for degree in self.card.polarization))), 0

    def term_of_a_sum(self) -> tuple[Number, float] | None:
        """The card's line in a sum with a much larger or smaller term, for which the same cuts hold."""
        swaps = [
            {"mu-": "ta-", "mu+": "ta+"},
            {"u": "b", "u~": "b~"},
            {"vm": "vt", "vm~": "vt~"},
            {"z": "h"},
            {"h": "z"},
        ]
        for names in swaps:
            other = replace(self.card, final=tuple(names.get(name, name) for name in self.card.final))
            if names.keys() <= set(self.card.final) and not names.keys() & {*self.card.beams, *self.card.decaying}:
                try:
                    lines = self.result(
                        self.card.table() | {"process": [self.card.process, other.process]}
                    ).subprocesses
                except caliburn.InputError as error:
                    if "diverges" in str(error):
                        continue
                    raise
                return Number(lines[0].value, lines[0].error), 0
        return None

    def cut_and_complement(self) -> tuple[Number, float] | None:
        products = {name for parent in self.card.decaying for name in (parent, *DECAYS[parent].split())}
        single = [name for name in self.card.final if self.card.final.count(name) == 1 and name not in products]
        if not single:
            return None
        observable = f"{self.rng.choice(['E', 'pt'])}({self.rng.choice(single)})"
        bound = self.rng.uniform(0.02, 0.4) * self.card.sqrt_s
        below, above = (self.sigma(self.card.with_cut(f"{observable} {sign} {bound:.3g}")) for sign in "<>")
        return below.plus(above), 0

    def mean_over_polarizations(self) -> tuple[Number, float]:
        degree, other = self.card.polarization
        parts = (self.sigma(replace(self.card, polarization=(h, other))).times((1 + h * degree) / 2) for h in (1, -1))
        return Number.plus(*parts), 0

    def production_times_branching(self) -> tuple[Number, float] | None:
        """Well above threshold, and without cuts, whose edges a parent's width would smear."""
        card = self.card
        if not card.decaying or card.sqrt_s < 1.5 * threshold(card.final) or any(cut[0] == "E" for cut in card.cuts):
            return None
        (group,) = caliburn.load(card.table())._groups
        decays = [link.mask for link in group.diagrams.subprocess.links[:-1]]
        peaks = [line.mask for line in group.diagrams.propagators if group.is_resonance(line)]
        if any(peak & decay == decay != peak for peak in peaks for decay in decays):
            return None  # as in H → WW*, the parent may well be far from its pole
        parents = [name for name in card.final if name in card.decaying]
        ratio = math.prod(BRANCHING[PARTICLES[parent].species] for parent in parents)
        return self.sigma(replace(card, decaying=())).times(ratio), 0.03 * len(parents)

    def other_scheme(self) -> tuple[Number, float]:
        return self.sigma(replace(self.card, scheme="fixed-width")), 0.01


RELATIONS: list[Callable[[Trial], tuple[Number, float] | None]] = [
    Trial.swapped_beams,
    Trial.permuted_legs,
    Trial.charge_conjugation,
    Trial.term_of_a_sum,
    Trial.cut_and_complement,
    Trial.mean_over_polarizations,
    Trial.production_times_branching,
    Trial.other_scheme,
]


def pulls_of(trial: Trial) -> dict[str, float]:
    """For each relation that was tried, the difference beyond what physics allows, in errors."""
    pulls: dict[str, float] = {}
    rare = [Trial.production_times_branching]
    for relation in dict.fromkeys(rare + [RELATIONS[index] for index in trial.rng.permutation(len(RELATIONS))]):
        if len(pulls) < RELATIONS_PER_CARD and (found := relation(trial)):
            other, slack = found
            difference = other.value - trial.own.value
            beyond = max(abs(difference) - (slack + 1e-9) * trial.own.value, 0)
            pulls[relation.__name__] = math.copysign(beyond, difference) / (
                math.hypot(other.error, trial.own.error) or 1
            )
    return pulls


def outcome_of(seed: int) -> tuple[str, dict[str, float]]:
    def give_up(*_: object) -> None:
        raise TimeoutError

    logging.disable(logging.WARNING)
    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_PER_CARD)
    trial, pulls = Trial.__new__(Trial), {}
    try:
        trial.__init__(seed)
        pulls = pulls_of(trial)
        failed = {name: round(pull, 1) for name, pull in pulls.items() if abs(pull) > LARGEST_PULL}
        outcome, detail = ("fails" + " with a warning" * bool(trial.doubts), failed) if failed else ("holds", "")
    except TimeoutError:
        outcome, detail = "too slow", ""
    except caliburn.InputError as error:
        outcome, detail = "refused", error
    except Exception as error:
        outcome, detail = "fails with a traceback", repr(error)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    if outcome != "holds":
        print(f"{seed} {outcome}: {detail} {trial.card.table()}", file=sys.stderr, flush=True)
    return outcome, pulls


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        outcomes, all_pulls = zip(*pool.map(outcome_of, range(*map(int, sys.argv[1:] or [300]))))
    table(("outcome", "cards"), Counter(outcomes).most_common())
    print()
    by_relation = {r.__name__: np.array([p[r.__name__] for p in all_pulls if r.__name__ in p]) for r in RELATIONS}
    table(
        ("relation", "comparisons", "width of the pulls", "largest"),
        (
            (name.replace("_", " "), len(pulls), f"{np.sqrt(np.mean(pulls**2)):.2f}", f"{abs(pulls).max():.1f}")
            for name, pulls in by_relation.items()
            if len(pulls)
        ),
    )
    sys.exit(any(outcome.startswith("fails") for outcome in outcomes))
