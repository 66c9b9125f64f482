"""From the cuts of run_card.dat to ours. Only those that bear on some subprocess are written."""

from collections.abc import Callable, Iterator, Sequence

from caliburn.beams.beams import Beams
from caliburn.cards.madgraph.run_card import BY_CODE, PAIRS, RunCard
from caliburn.cards.madgraph.values import at
from caliburn.cards.translation import Translation
from caliburn.errors import InputError
from caliburn.model.model import Model
from caliburn.model.particles import GLUON_CODE, NO_BEAM, PHOTON_CODE, Particle
from caliburn.process.subprocess import Subprocess
from caliburn.process.syntax import vocabulary
from caliburn.selection.conditions import Cuts
from caliburn.selection.language import CutReader

_LEPTONS, _NEUTRINOS = (11, 13, 15), (12, 14, 16)
_IN_GEV = ("E", "pt", "m", "ht")
_HEAVY, _UNCUT = 10.0, 20.0  # GeV: the masses above which `ptheavy` applies, and the cuts on a kind of particle do not

Found = Iterator[tuple[str, tuple[str, ...]]]  # cuts, each with the parameters that it comes from


class RunCuts:
    def __init__(self, run: RunCard, model: Model, subprocesses: Sequence[Subprocess], energy: float) -> None:
        """`energy` is that of the whole event in the laboratory."""
        self._energy = energy
        self._run, self._model, self._words = run, model, vocabulary(model.particles, {})
        self._subprocesses = list({(s.legs[2:], *(link.mask for link in s.links)): s for s in subprocesses}.values())
        self._final = {leg for subprocess in self._subprocesses for leg in subprocess.legs[2:]}
        self._direct = "[direct]" * (not run["cut_decays"] and any(s.links[1:] for s in self._subprocesses))
        flavours = run["maxjetflavor"]
        self._kinds: dict[str, Callable[[int], bool]] = {
            "j": lambda code: code <= min(flavours, 6) or code == GLUON_CODE,
            "b": lambda code: flavours < code <= 5,
            "a": lambda code: code == PHOTON_CODE,
            "l": lambda code: code in _LEPTONS,
            "n": lambda code: code in _NEUTRINOS,
        }

    def write(self, card: Translation, at_rest: bool) -> None:
        """`at_rest` tells whether the colliding pair always is."""
        run, reader = self._run, CutReader(self._words, self._model)
        parts = [self._of_event(), self._of_ranks(), self._of_particles(), self._of_pairs(), self._by_code()]
        for text, names in (found for part in parts for found in part):
            with at(line := run.line_of(*names)):
                cut = reader.read(text)
                assert cut
                if not any(map(Cuts([cut], Beams.of_decay(NO_BEAM, 1.0)).conditions, self._subprocesses)):
                    continue
                if "E(" in text and not at_rest:
                    raise InputError(
                        "MadGraph cuts on energies in the rest frame of the colliding pair, and Caliburn in the "
                        "laboratory. Cut on pt instead."
                    )
            card.append("cuts", text, line, f"{'' if line else 'the default of '}{', '.join(names)}")
        if run["ptgmin"] > 0 and self._of_kind("a"):
            raise run.lines["ptgmin"].refusal("Smooth photon isolation is not supported. Use 'pta' and 'draj'.")

    def _selector(self, test: Callable[[Particle], bool]) -> str:
        """In few words, for the particles that occur. Empty if none does."""
        wanted, words = {particle for particle in self._final if test(particle)}, list[str]()
        sums = {"l": self._words["l+"] + self._words["l-"], **{w: self._words[w] for w in ("j", "vl", "vl~")}}
        for word, members in sums.items():
            if wanted.intersection(members) and all(map(test, members)):
                wanted, words = wanted.difference(members), [*words, word]
        return "|".join([*words, *(p.name for p in self._model.particles.all if p in wanted)])

    def _of_kind(self, kinds: str) -> str:
        return self._selector(lambda p: any(self._kinds[kind](abs(p.code)) for kind in kinds))

    def _to_cut(self, kind: str) -> str:
        selector = self._selector(lambda p: self._kinds[kind](abs(p.code)) and self._model.mass(p) <= _UNCUT)
        return selector and selector + self._direct

    def _range(self, observable: str, selectors: Sequence[str], least: str, most: str = "", form: str = "{}") -> Found:
        low, high = self._run[least] if least else 0, self._run[most] if most else -1
        if observable in _IN_GEV and low < self._energy <= high:  # old cards write 1d5 for no bound
            high = -1
        names = tuple(name for name, is_set in ((least, low > 0), (most, high >= 0)) if is_set)
        if names and all(selectors):
            if observable == "m" and selectors[1:] and low > high >= 0:  # the masses between them are cut out
                low, high, form = high, low, "no {}"
            yield form.format(_between(f"{observable}({', '.join(selectors)})", low, high)), names

    def _of_particles(self) -> Found:
        for x in "jbal":
            yield from self._range("pt", [self._to_cut(x)], f"pt{x}", f"pt{x}max")
            yield from self._range("E", [self._to_cut(x)], f"e{x}", f"e{x}max")
            yield from self._range("abs_rapidity", [self._to_cut(x)], f"eta{x}min", f"eta{x}")

    def _of_pairs(self) -> Found:
        for pair in PAIRS:
            yield from self._range("delta_r_rapidity", [*map(self._to_cut, pair)], f"dr{pair}", f"dr{pair}max")
        for x in "jba":
            yield from self._range("m", [self._to_cut(x)] * 2, f"mm{x}{x}", f"mm{x}{x}max")
        for lepton in self._leptons():
            yield from self._range("m", [p.name + self._direct for p in (lepton.anti, lepton)], "mmll", "mmllmax")

    def _leptons(self) -> list[Particle]:
        return [p for p in self._model.particles.all if p.code in _LEPTONS and p in self._final]

    def _by_code(self) -> Found:
        run = self._run
        for code in sorted({code for name in BY_CODE for code in run[name]} - {"default"}, key=int):
            if not (names := [p.name for p in self._model.particles.all if abs(p.code) == int(code)]):
                continue
            either = "|".join(names) + self._direct
            for observable, stem in (("pt", "pt"), ("E", "e"), ("abs_rapidity", "eta")):
                keys = f"{stem}_min_pdg", f"{stem}_max_pdg"
                low, high = run[keys[0]].get(code, 0), run[keys[1]].get(code, -1)
                if low > 0 or high >= 0:
                    yield _between(f"{observable}({either})", low, high), tuple(key for key in keys if code in run[key])
            if (mass := run["mxx_min_pdg"].get(code, 0)) > 0:
                choice = run["mxx_only_part_antipart"]
                is_opposite = choice.get(code, choice.get("default"))
                pair = [name + self._direct for name in names] if is_opposite else [either] * 2
                if len(pair) == 2:
                    yield _between(f"m({', '.join(pair)})", mass, -1), ("mxx_min_pdg",)

    def _of_event(self) -> Found:
        """These, and the cuts by rank, also see the products of decays."""
        leptons, neutrinos, both = self._of_kind("l"), self._of_kind("n"), self._of_kind("ln")
        heavy = self._selector(lambda particle: self._model.mass(particle) > _HEAVY)
        if not self._subprocesses[0].decaying:
            yield from self._range("m", ["sum(final)"], "dsqrt_shat", "dsqrt_shatmax")
        yield from self._range("pt", [neutrinos and f"sum({neutrinos})"], "misset", "missetmax")
        yield from self._range(
            "m", [f"sum({both or 'l'})"], "mmnl", "mmnlmax", "any {}" if self._run["mmnl"] > 0 else "{}"
        )
        yield from self._range("pt", [heavy and f"{heavy}[1]"], "ptheavy", form="all {}")
        pairs = [[p.anti.name, p.name] for p in self._leptons()]
        for pair in (*pairs, [leptons, neutrinos], [neutrinos, neutrinos]):
            yield from self._range("pt", pair, "ptllmin", "ptllmax")
        jets, with_b = self._of_kind("j") or "g", self._of_kind("jb") or "g"
        yield from self._range("ht", [jets], "htjmin", "htjmax")
        yield from self._range("ht", [with_b], "ihtmin", "ihtmax")

    def _of_ranks(self) -> Found:
        run = self._run
        kinds = {x: self._of_kind(x) or absent for x, absent in zip("jbal", "gbal")}
        for x, selector in kinds.items():
            yield from self._range("pt", [selector], f"xpt{x}", form="any {}")
            for rank in "1234" if x in "jl" else "":
                least, most = f"pt{x}{rank}min", f"pt{x}{rank}max"
                if x == "j" and run["cutuse"] and (run[least] > 0 or run[most] >= 0):
                    raise run.lines["cutuse"].refusal("Only 'cutuse' = 0 is supported, with which each cut must hold.")
                yield from self._range("pt", [f"{selector}[{rank}]"], least, most, "{}" if run[least] > 0 else "all {}")
        jets = [f"{kinds['j']}[{rank}]" for rank in "1234"]
        for count in (2, 3, 4):
            form = f"count({kinds['j']}) < {count} or {{}}"
            yield from self._range("ht", jets[:count], f"ht{count}min", f"ht{count}max", form)
        if run["xetamin"] > 0 or run["deltaeta"] > 0:
            edge, names = max(run["xetamin"], 0), ("xetamin", "deltaeta")
            sides = (
                f"rapidity({a}) > {edge:.15g} and rapidity({b}) < {-edge or 0:.15g}" for a, b in (jets[:2], jets[1::-1])
            )
            yield " or ".join([f"count({kinds['j']}) < 2", *sides]), names
            yield from self._range("delta_rapidity", jets[:2], "deltaeta", form="all {}")


def _between(call: str, low: float, high: float) -> str:
    if high < 0:
        return f"{call} > {low:.15g}"
    return f"{low:.15g} < " * (low > 0) + f"{call} < {high:.15g}"
