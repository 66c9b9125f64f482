"""From the settings that WHIZARD hands to Pythia, to [shower]."""

import re
from collections.abc import Collection

from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard.models import BuiltIn, Model
from caliburn.cards.whizard.values import Scope
from caliburn.warning_log import warn

_TOP, _Z, _W, _HIGGS = 6, 23, 24, 25
_SETTING = re.compile(r"(MDME|MDCY|BRAT|KFDP)\((C?)([0-9]{1,7})(?:,([0-9]))?\)=([-+]?[0-9]{1,9}|.*)")
_QUARKS, _LEPTONS = range(1, 6), range(11, 17)
# Pythia 6.4's numbers for the channels, and their products. Those of a fourth generation are never open.
_CHANNELS = {
    _TOP: {44: (_W, 1), 45: (_W, 3), 46: (_W, 5)},
    _HIGGS: {209 + q: (q, -q) for q in _QUARKS}
    | {215: (6, -6), 218: (11, -11), 219: (13, -13), 220: (15, -15)}
    | {222: (21, 21), 223: (22, 22), 224: (_Z, 22), 225: (_Z, _Z), 226: (_W, -_W)},
    _Z: {173 + q: (q, -q) for q in _QUARKS} | {171 + f: (f, -f) for f in _LEPTONS},
    _W: {187 + 2 * down + up // 2: (up, -down) for down in (1, 3, 5) for up in (2, 4)}
    | {206: (-11, 12), 207: (-13, 14), 208: (-15, 16)},
}
_OPEN_FOR = {-1: (), 0: (), 2: (1,), 3: (-1,)}  # the particle or its antiparticle, by MDME; else both
_CURE = "Give the decays with --set shower.decays=..., or [] for all."


def write_shower(scope: Scope, final: Collection[int], card: Translation) -> None:
    """`final` are the particles that the events can leave to the shower."""
    showers = scope["?allow_shower"] and (scope["?ps_fsr_active"] or scope["?ps_isr_active"])
    methods = {scope["$shower_method"]} if showers else set()
    if scope["?allow_hadronization"] and scope["?hadronization_active"]:
        methods.add(scope["$hadronization_method"])
    for name in scope.variables:
        if re.fullmatch(r"\?(ps_[fi]sr|hadronization)_active|\$(shower|hadronization)_method", name):
            card.ignore(name)
    if "PYTHIA8" in methods:
        for setting in filter(None, map(str.strip, scope["$ps_PYTHIA8_config"].split(";"))):
            card.append("shower.settings", setting, scope.lines["$ps_PYTHIA8_config"])
        if scope["$ps_PYTHIA8_config_file"]:
            card.obstacles["shower.settings"] = scope.lines["$ps_PYTHIA8_config_file"].refusal(
                "Pythia's own file is not read. Give its lines with --set shower.settings=..."
            )
    if scope["$ps_PYTHIA_PYGIVE"]:
        card.ignore("$ps_PYTHIA_PYGIVE" + " but for its decays" * ("PYTHIA6" in methods))
        if "PYTHIA6" in methods:
            _Decays(scope["$ps_PYTHIA_PYGIVE"], scope.lines["$ps_PYTHIA_PYGIVE"], scope.model, card).write(final)


class _Decays:
    def __init__(self, settings: str, line: Line, model: Model, card: Translation) -> None:
        self._line, self._model, self._card = line, model, card
        self._switches: dict[int, int] = {}
        self._changed: dict[str, set[int]] = {"BRAT": set(), "KFDP": set()}
        self._stable: dict[int, bool] = {}
        for text in "".join(settings.upper().split()).split(";"):
            if not (match := _SETTING.fullmatch(text)):
                continue
            array, is_code, index, column, value = match[1], match[2], int(match[3]), match[4], match[5]
            if array in self._changed:
                self._changed[array].add(index)
            elif array == "MDCY" and column == "1" and (is_code or index <= 100):
                self._stable[index] = value == "0"
            elif array == "MDME" and column == "1" and re.fullmatch("-1|[0-5]", value):
                self._switches[index] = int(value)
            else:
                self._refuse(f"The setting {text[:40]!r} is not supported.")
        known = {number for channels in _CHANNELS.values() for number in channels}
        others = {*self._switches, *self._changed["BRAT"], *self._changed["KFDP"]} - known
        if unknown := sorted(number for number in others if not (41 <= number <= 55 or 174 <= number <= 288)):
            self._refuse(f"Pythia 6's channel {unknown[0]} is no decay of t, Z, W or H, which alone can be forced.")

    def _refuse(self, problem: str) -> None:
        self._card.obstacles.setdefault("shower.decays", self._line.refusal(f"{problem} {_CURE}"))

    def write(self, final: Collection[int]) -> None:
        for code in (code for code, is_stable in self._stable.items() if is_stable):
            self._card.append("shower.settings", f"{code}:mayDecay = off", self._line)
        reached, names = set(final), self._model.card_names
        for parent in _CHANNELS:  # each before its products
            for code in (code for code in (parent, -parent) if code in reached and not self._stable.get(parent)):
                channels = self._possible(code)
                kept = self._open(code, channels)
                reached.update(*kept)
                for products in kept if len(kept) < len(channels) else ():
                    text = f"{names[code]} > {' '.join(names[product] for product in products)}"
                    self._card.append("shower.decays", text, self._line)
        if _HIGGS in reached and self._card.entries.get("shower", {}).get("decays"):
            self._card.put("shower.standard_higgs", True, comment="Pythia 6 has its own rates, with running masses")

    def _possible(self, code: int) -> dict[int, tuple[int, ...]]:
        """The channels that the model has."""
        model, found = self._model, {}
        for number, products in _CHANNELS[abs(code)].items():
            if not set(products) <= model.card_names.keys() or (6 in products and model.mass(code) < 2 * model.mass(6)):
                continue
            up, down = (_TOP, products[1]) if abs(code) == _TOP else (products[0], -products[1])
            if abs(code) in (_TOP, _W) and up in (2, 4, _TOP):
                mixing = model.value(f"vckm{up // 2}{(down + 1) // 2}") if isinstance(model, BuiltIn) else None
                if not (up == down + 1 if mixing is None else mixing):
                    continue
            found[number] = products if code > 0 else tuple(-product for product in products)
        return found

    def _open(self, code: int, channels: dict[int, tuple[int, ...]]) -> list[tuple[int, ...]]:
        name, switches = self._model.card_names[code], {number: self._switches.get(number, 1) for number in channels}
        sign = code // abs(code)
        kept = [channels[number] for number, switch in switches.items() if sign in _OPEN_FOR.get(switch, (sign,))]
        if {4, 5} & set(switches.values()):
            self._refuse(f"Pythia 8 cannot give each of two '{name}' its own decays, as MDME = 4 and 5 ask.")
        elif self._changed["KFDP"] & channels.keys():
            self._refuse(f"KFDP gives '{name}' decays that the model does not have.")
        elif not kept:
            self._refuse(f"No decay that the model has is left open for '{name}'.")
        else:
            if len(kept) > 1 and self._changed["BRAT"] & channels.keys():
                warn(f"{self._line}: The branching ratios that BRAT gives '{name}' are not used, but the usual ones.")
            return kept
        return list(channels.values())
