"""A model that a SINDARIN file names with 'ufo'."""

import os
from pathlib import Path

from caliburn.cards import sources
from caliburn.cards.paths import relocated
from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard.models import Model
from caliburn.errors import InputError
from caliburn.model.ufo.files import find_model
from caliburn.model.ufo.model import Ufo, Values


class FromUfo(Model):
    def __init__(self, name: str, folder: str, line: Line, beside: Path) -> None:
        self._location = relocated(os.path.join(folder, name), beside)
        try:
            ufo = Ufo(find_model(self._location, [*sources.search_folders(beside), sources.bundled_folder("models")]))
            self._values = Values(ufo, {})
            self._known = ufo.particles(self._values)
        except InputError as error:
            raise line.refusal(str(error)) from None
        names: dict[str, int] = {}
        for entry in self._known.entries.values():
            names |= {entry.antiname: -entry.pdg_code, entry.name: entry.pdg_code}
        super().__init__(name, line, self._known.table, names)
        self.parameters = {name: self.value(name) or 0.0 for name in ufo.external}

    def with_parameter(self, name: str, value: float, line: Line) -> "FromUfo":
        changed = super().with_parameter(name, value, line)
        changed._values = Values(self._values.ufo, {key: changed.parameters[key] for key in changed.lines})
        return changed

    def value(self, name: str) -> float | None:
        value = self._values.scope.values.get(name)
        return float(value.real) if isinstance(value, int | float | complex) and not value.imag else None

    def mass(self, code: int) -> float:
        return abs(self._values.of(self._known.entries[self.particles.by_code[code].species].mass))

    def write(self, card: Translation) -> None:
        card.put("model.ufo", self._location, self.line)
        card.put("model.restriction", "full", comment="WHIZARD reads no restriction card")
        for name, line in self.lines.items():
            card.put(f"model.parameters.{name}", self.parameters[name], line)
