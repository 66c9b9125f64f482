"""A UFO model, as MadGraph restricts it."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from caliburn.cards import schema, slha, sources
from caliburn.cards.automatic_widths import AUTO
from caliburn.cards.madgraph.models import Parameters, Value
from caliburn.cards.model_table import ModelReader
from caliburn.cards.paths import relocated
from caliburn.cards.translation import Line, Translation
from caliburn.model.ufo.model import UfoModel
from caliburn.warning_log import muted_warnings


class UfoParameters(Parameters):
    def __init__(self, name: str, restriction: str | None, line: Line, folder: Path) -> None:
        self._line = line
        self._keys = {"ufo": relocated(name, folder)} | ({"restriction": restriction} if restriction else {})
        table = schema.validated({"model": self._keys}).model
        self._reader = ModelReader(table, folder)
        with muted_warnings():
            model = self._reader.model(table)[0]
        assert isinstance(model, UfoModel)
        self._ufo = ufo = model.values.ufo
        places = {name: ((p.lhablock or "").lower(), tuple(p.lhacode or ())) for name, p in ufo.external.items()}
        super().__init__(places, model.parameters, ())
        cards = {own.lower(): text for own, text in ufo.files.restrictions.items()}
        if text := cards.get((restriction or "default").lower()):
            self._restrict(slha.blocks_of(sources.as_text(text), name))

    def _restrict(self, blocks: dict[str, list[slha.Entry]]) -> None:
        """A card's 9.999999e-1 and 1e-99 are read as 1 and 0, and leave the parameter free."""
        listed = {(block, e.indices or (1,)): e.words[-1] for block, entries in blocks.items() for e in entries}
        leaders: dict[tuple[str, float], str] = {}
        for name, place in self.places.items():
            value = self.defaults[name]
            if listed.get(place) == AUTO or (place in listed and float(listed[place].replace("d", "e")) != value):
                continue
            if value in (0, 1):
                self.fixed.add(name)
            elif place[0] != slha.DECAY and (leader := leaders.setdefault((place[0], abs(value)), name)) != name:
                self.followers.setdefault(leader, []).append((name, value / self.defaults[leader]))
                self.fixed.add(name)

    def reader(self) -> ModelReader:
        return self._reader

    def table(self, values: dict[str, Value]) -> dict[str, Any]:
        return self._keys | {"parameters": values}

    def write(self, card: Translation, external: Collection[str], has_protons: bool) -> None:
        for key, text in self._keys.items():
            card.put(f"model.{key}", text, self._line)
        listed: dict[str, Value] = {}
        if self.file:
            path, listed = self.file
            card.put("model.param_card", str(path.absolute()), self._line)
        for name, value in self.values.items():
            if value != listed.get(name, self.defaults[name]):
                card.put(f"model.parameters.{name}", value, self.lines.get(name, self._line))
        model = self.model()
        assert isinstance(model, UfoModel)
        for species, entry in self._ufo.particles(model.values).entries.items():
            width = self.values.get(self._ufo.name_of(entry.width), model.width(species))
            if species in external and width and model.mass(species):
                card.put(f"model.width.{species}", width, comment="MadGraph keeps the width of an external particle")
