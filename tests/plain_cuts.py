"""Cuts as one would write them in an analysis: one event at a time, with lists and loops. And random cuts to try."""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from caliburn.selection import tree


class Thing(NamedTuple):
    legs: frozenset
    p: np.ndarray


def total(things):
    return Thing(frozenset().union(*(one.legs for one in things)), sum(one.p for one in things))


def pt(p):
    return math.hypot(p[1], p[2])


def size(p):
    return math.hypot(*p[1:])


def y(p):
    return math.atanh(p[3] / p[0])


def eta(p):
    return math.asinh(p[3] / pt(p))


def dphi(p, k):
    return abs(math.remainder(math.atan2(p[2], p[1]) - math.atan2(k[2], k[1]), 2 * math.pi))


def cosine(p, k):
    return p[1:] @ k[1:] / size(p) / size(k)


OF_ONE = {
    "E": lambda p: p[0],
    "p": size,
    "pt": pt,
    "pz": lambda p: p[3],
    "et": lambda p: p[0] * pt(p) / size(p),
    "eta": eta,
    "abs_eta": lambda p: abs(eta(p)),
    "abs_rapidity": lambda p: abs(y(p)),
    "m": lambda p: math.sqrt(abs(p[0] ** 2 - size(p) ** 2)),
    "mt": lambda p: math.sqrt(p[0] ** 2 - p[3] ** 2),
}
OF_TWO = {
    "delta_r": lambda p, k: math.hypot(eta(p) - eta(k), dphi(p, k)),
    "delta_r_rapidity": lambda p, k: math.hypot(y(p) - y(k), dphi(p, k)),
    "delta_eta": lambda p, k: abs(eta(p) - eta(k)),
    "delta_rapidity": lambda p, k: abs(y(p) - y(k)),
    "delta_phi": lambda p, k: math.degrees(dphi(p, k)),
    "kt_durham": lambda p, k: min(p[0], k[0]) * math.sqrt(2 - 2 * cosine(p, k)),
    "mt": lambda p, k: math.sqrt(2 * pt(p) * pt(k) * (1 - math.cos(dphi(p, k)))),
}


def inclusive_jets(things, power, radius):
    jets, things = [], list(things)
    while things:
        options = [(pt(one.p) ** (2 * power), [one]) for one in things]
        for a, b in combinations(things, 2):
            weight = min(pt(a.p) ** (2 * power), pt(b.p) ** (2 * power))
            options.append((weight * (OF_TWO["delta_r_rapidity"](a.p, b.p) / radius) ** 2, [a, b]))
        chosen = min(options, key=lambda option: option[0])[1]
        things = [one for one in things if not one.legs & total(chosen).legs]
        (jets if len(chosen) == 1 else things).append(total(chosen))
    return jets


def durham_jets(things, kt, fewest):
    while len(things) > fewest:
        a, b = min(combinations(things, 2), key=lambda pair: OF_TWO["kt_durham"](pair[0].p, pair[1].p))
        if OF_TWO["kt_durham"](a.p, b.p) > kt:
            break
        things = [one for one in things if one is not a and one is not b] + [total([a, b])]
    return things


class Event(NamedTuple):
    legs: tuple
    momenta: np.ndarray

    def select(self, selector):
        match selector:
            case tree.Named():
                final = range(2, len(self.legs))
                return [Thing(frozenset([i]), self.momenta[i]) for i in final if self.legs[i] in selector.particles]
            case tree.Missing():
                return [Thing(frozenset(["missing"]), total(self.select(selector.invisible)).p)]
            case tree.Either():
                return list({one.legs: one for part in selector.parts for one in self.select(part)}.values())
            case tree.Combined():
                return [total(things) for things in self.sets(selector.parts)]
        base = self.select(selector.base)
        match selector:
            case tree.Filtered():
                return [one for one in base if self.passes(selector.test, one)]
            case tree.Total():
                return [total(base)] if base else []
            case tree.Ranked():
                base.sort(key=lambda one: OF_ONE[selector.observable](one.p), reverse=selector.rank > 0)
                return base[abs(selector.rank) - 1 : abs(selector.rank)]
            case tree.Jets(algorithm="durham", unit="jets"):
                return durham_jets(base, math.inf, selector.size)
            case tree.Jets(algorithm="durham"):
                kt = selector.size if selector.unit else math.sqrt(selector.size) * self.momenta[:2, 0].sum()
                return durham_jets(base, kt, 1)
        return inclusive_jets(base, {"kt": 1, "cambridge": 0, "antikt": -1}[selector.algorithm], selector.size)

    def sets(self, selectors):
        picks = product(*map(self.select, selectors))
        apart = (things for things in picks if sum(len(one.legs) for one in things) == len(total(things).legs))
        return list({frozenset(one.legs for one in things): things for things in apart}.values())

    def verdicts(self, test):
        if test.observable == "ht":
            values = [sum(pt(one.p) for one in self.select(tree.Either(test.selectors)))]
        elif test.observable in OF_TWO and len(test.selectors) == 2:
            values = [OF_TWO[test.observable](a.p, b.p) for a, b in self.sets(test.selectors)]
        else:
            values = [OF_ONE[test.observable](total(things).p) for things in self.sets(test.selectors)]
        return [test.low < value < test.high for value in values]

    def passes(self, test, thing=None):
        match test:
            case tree.Not():
                return not self.passes(test.test, thing)
            case tree.Joined():
                return {"and": all, "or": any}[test.word](self.passes(part, thing) for part in test.parts)
            case tree.Count():
                is_selector = isinstance(test.subject, tree.Selector)
                count = len(self.select(test.subject)) if is_selector else sum(self.verdicts(test.subject))
                return test.fewest <= count and (test.most is None or count <= test.most)
        if thing:
            return test.low < OF_ONE[test.observable](thing.p) < test.high
        if test.quantifier in ("any", "no"):
            return any(self.verdicts(test)) == (test.quantifier == "any")
        ranked = [one for one in test.selectors if isinstance(one, tree.Ranked) and not test.quantifier]
        if len(ranked) == len(test.selectors) and test.observable != "ht":
            return any(self.verdicts(test))
        return all(map(self.select, ranked)) and all(self.verdicts(test))


class RandomCuts:
    """For a final state with jets, a photon or lepton, and a neutrino, at some 300 GeV."""

    def __init__(self, rng):
        self.rng = rng
        jets = ["antikt(j, 1.5)", "kt(j, 1.2)", "cambridge(j[pt > 20], 1.5)", "durham(j, 0.01)", "durham(j, 2 jets)"]
        self.jets = self.pick(*jets, "durham(visible, 25 GeV)", "antikt(j|l, 1)")

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def bound(self, name, call):
        scale = 150 if name in ("delta_phi", "ht", "m") else 2.5 if "eta" in name or "_r" in name else 60
        low = round(scale * self.rng.uniform(0.05, 1), 3)
        return self.pick(
            f"{call} > {low}", f"{low / 2} < {call}", f"{call} < {1.1 * low}", f"{low / 2} < {call} < {1.1 * low}"
        )

    def of_object(self):
        name = self.pick("pt", "pt", "E", "abs_eta", "p", "et", "abs_rapidity", "mt", "pz")
        return self.bound(name, name)

    def selector(self):
        base = self.pick("j", "j", "l", "j|l", "u", self.jets, self.jets, self.jets)
        base = self.pick(
            base,
            base,
            f"{base}[{self.of_object()}]",
            f"{base}[{self.of_object()} {self.pick('and', 'or not')} {self.of_object()}]",
        )
        rank = self.pick("1", "2", "3", "-1", "2 by E", "1 by eta")
        return self.pick(base, base, base, f"{base}[{rank}]", f"{base}[{rank}]", f"sum({base})")

    def comparison(self):
        first, second = self.selector(), self.pick(self.selector(), self.selector(), "missing", "(u, l)")
        one, two = self.pick(*(name for name in OF_ONE if name != "m")), self.pick("m", "pt", *OF_TWO)
        name, call = self.pick(
            (one, f"{one}({first})"),
            (two, f"{two}({first}, {self.pick(first, second)})"),
            ("pt", f"pt({first})"),
            ("ht", f"ht({first})"),
        )
        return self.bound(name, call)

    def cut(self, depth=0):
        kind = self.rng.integers(8 if depth < 2 else 6)
        if kind < 4:
            return self.pick("", "", "", "all ", "any ", "no ", "not ") + self.comparison()
        if kind < 6:
            subject = self.pick(self.selector(), self.comparison(), self.jets)
            return f"count({subject}) {self.pick('>=', '>=', '>', '==', '<', '!=')} {self.rng.integers(1, 5)}"
        return f"{self.pick('', 'not ')}({self.cut(depth + 1)} {self.pick('and', 'or', 'or')} {self.cut(depth + 1)})"
