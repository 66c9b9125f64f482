"""Follows a SINDARIN file's commands, and notes the settings under which each process would be run."""

import math
import os
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import NamedTuple

from caliburn.cards import sources
from caliburn.cards.paths import relocated
from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard.expressions import Node
from caliburn.cards.whizard.models import BUILT_IN, BuiltIn, Model
from caliburn.cards.whizard.statements import Statement, statements
from caliburn.cards.whizard.tokens import Tokens
from caliburn.cards.whizard.values import Codes, Scope, converted, guess
from caliburn.cards.whizard.variables import (
    DEFAULTS,
    FIXED,
    OF_DIAGRAMS,
    SETTINGS,
    TYPE_NAMES,
    current_name,
    only_steers,
    type_of,
)
from caliburn.errors import InputError, quoted, suggestion
from caliburn.process.syntax import MAX_FINAL_LEGS
from caliburn.warning_log import warn

MAX_FILES, MAX_TOKENS, MAX_COMPONENTS, MAX_VARIABLES, MAX_RUNS = 50, 200_000, 500, 2000, 1000


class Process(NamedTuple):
    name: str
    incoming: list[Codes]
    components: list[list[Codes]]
    scope: Scope  # as it was defined, with its options
    line: Line


class Run(NamedTuple):
    process: Process
    integration: Scope
    simulation: Scope | None
    line: Line


class Decays(NamedTuple):
    """The value of the variable "unstable CODE"."""

    processes: list[Process]
    scope: Scope
    line: Line


@dataclass
class Script:
    card: Translation
    scope: Scope = field(default_factory=lambda: Scope(BuiltIn("SM")))
    processes: dict[str, Process] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)
    aliases: dict[frozenset[int], str] = field(default_factory=dict)  # the first name that each sum was given
    _models: dict[str, Model] = field(default_factory=dict)  # each keeps its parameters while another is in use
    _tokens: int = 0
    _has_quit: bool = False

    def read(self, path: Path, text: str, scope: Scope) -> None:
        self.card.files.append(path)
        tokens = Tokens(path, text)
        self._tokens += len(tokens)
        if self._tokens > MAX_TOKENS or len(self.card.files) > MAX_FILES:
            raise tokens.peek().line.refusal(
                f"A file includes itself, or there are more than {MAX_FILES} files or {MAX_TOKENS:,} words in all."
            )
        self._follow(statements(tokens), scope)

    def warn_about_late_choices(self) -> None:
        """A process gets its diagrams where it is defined."""
        later = [self.scope, *(scope for run in self.runs for scope in (run.integration, run.simulation) if scope)]
        for name in OF_DIAGRAMS:
            used = {process.scope.lines.get(name) for process in self.processes.values()}
            first = min((process.line.number for process in self.processes.values()), default=math.inf)
            for line in dict.fromkeys(scope.lines[name] for scope in later if scope.variables.get(name)):
                if line not in used and line.number > first:
                    warn(f"{line}: As in WHIZARD, '{name}' has no effect on the processes before it. Move it up.")

    def _follow(self, commands: list[Statement], scope: Scope) -> None:
        for statement in commands:
            if self._has_quit:
                return
            command, name, content, options, line = statement
            if len(scope.variables) > MAX_VARIABLES or len(self.runs) + len(self.processes) > MAX_RUNS:
                raise line.refusal(f"The limits are {MAX_VARIABLES:,} variables and {MAX_RUNS:,} processes and runs.")
            if command == "=":
                self._assign(current_name(name), content[0], content[1], scope, line)
            elif command == "setting":
                scope.variables[name], scope.lines[name] = content, line
                if name == "beams":
                    scope.variables[name] = [scope.codes(beam) for beam in content[0]], content[1]
            elif command in ("steering", "polarized", "unpolarized"):  # events always have their helicities
                self.card.ignore(name or command)
            elif command == "if":
                self._follow(next((body for test, body in content if not test or scope.truth(test)), []), scope)
            elif command == "model":
                self._switch_model(statement, scope)
            elif command == "include":
                self._include(content, scope, line)
            elif command == "quit":
                self._has_quit = True
            elif command in ("clear", "stable"):
                self._clear(statement, scope)
            else:
                self._follow(options, local := scope.copy())
                self._use_processes(statement, scope, local)

    def _assign(self, name: str, declared: str, node: Node, scope: Scope, line: Line) -> None:
        is_own = bool(declared) or name in scope.variables
        if name in FIXED:
            if scope.value(node) not in FIXED[name]:
                raise line.refusal(f"This value of '{name}' is not supported. Remove the line.")
        elif declared not in ("", "alias") and scope.model.can_set(name):
            raise line.refusal(f"'{name}' is a parameter of {scope.model.name} already. Remove '{declared}' to set it.")
        elif not is_own and scope.model.can_set(name):
            scope.model = scope.model.with_parameter(name, float(scope.number(node)), line)
        elif is_own or name in DEFAULTS or only_steers(name):
            kind = type_of(name) or declared or TYPE_NAMES.get(type(scope.variables.get(name)), "")
            try:
                value = converted(scope.value(node), kind, scope, line)
            except InputError as error:
                if name in DEFAULTS or kind == "alias":
                    raise
                value = error
            scope.variables[name], scope.lines[name] = value, line
            if isinstance(value, tuple):
                self.aliases.setdefault(frozenset(value), name)
            if only_steers(name) and not is_own:
                self.card.ignore(name)
        elif scope.model.value(name) is not None:
            raise line.refusal(f"{scope.model.name} derives '{name}'. Set the parameters that it follows from.")
        else:
            raise line.refusal(
                f"'{name}' is no parameter of {scope.model.name}, and no variable that Caliburn knows. "
                f"{guess(name, [*scope.model.parameters, *scope.variables, *DEFAULTS])}"
                "One of your own needs its type, as in 'real x = 1'."
            )

    def _switch_model(self, statement: Statement, scope: Scope) -> None:
        name, (scheme, folder), line = statement.name, statement.content, statement.line
        if scope is self.scope:
            self._models[scope.model.name] = scope.model
        if name in self._models and not scheme:
            scope.model = self._models[name]
        elif scheme == "ufo":
            from caliburn.cards.whizard.ufo_models import FromUfo

            scope.model = FromUfo(name, scope.text(folder) if folder else "", line, self.card.files[0].parent)
        elif name in BUILT_IN:
            scope.model = BuiltIn(name, scheme, line)
        else:
            raise line.refusal(
                f"The model {quoted(name)} is not built in. Choose from {', '.join(BUILT_IN)}, or name a UFO model, as "
                'in model = NAME (ufo ("folder")).'
            )

    def _include(self, names: tuple[Node, ...], scope: Scope, line: Line) -> None:
        if len(names) != 1:
            raise line.refusal("'include' takes the name of one file.")
        name, folders = scope.text(names[0]), (self.card.files[0].parent, line.file.parent)
        paths = (sources.located(relocated(name, folder), folder) for folder in folders)
        if not (path := next(filter(os.path.isfile, paths), None)):
            raise line.refusal(
                f"There is no file {quoted(name)} beside this one, in the working directory or in CALIBURN_PATH. "
                "Copy it there, also if it comes with WHIZARD."
            )
        try:
            text = sources.read_text(path)
        except InputError as error:
            raise line.refusal(str(error)) from None
        self.read(path, text, scope)

    def _clear(self, statement: Statement, scope: Scope) -> None:
        if statement.command == "stable":
            names = [f"unstable {code}" for part in statement.content for code in scope.codes(part)]
        else:
            words = [str(node.value) for node in statement.content]
            names = [name for name in scope.variables if name.split()[0] in words or not statement.content]
            names += [name for name in scope.variables if name.startswith("beams_") and "beams" in words]
        for name in names:
            scope.variables.pop(name, None)

    def _use_processes(self, statement: Statement, scope: Scope, local: Scope) -> None:
        command, name, content, _, line = statement
        if command == "process":
            incoming, final = content
            components = _components(final, local)
            _warn_about_idle_options(scope, local)
            self.processes[name] = Process(name, list(map(local.codes, incoming)), components, local, line)
        elif command == "unstable":
            for code in scope.codes(content[0]):
                scope.variables[f"unstable {code}"] = Decays(self._named(content[1]), local, line)
        else:
            for process in self._named(content):
                earlier = [run.integration for run in self.runs if run.process is process]
                if command == "integrate":
                    self.runs.append(Run(process, local, None, line))
                else:  # events follow the process's latest integration
                    self.runs.append(Run(process, earlier[-1] if earlier else local, local, line))

    def _named(self, names: tuple[Node, ...]) -> list[Process]:
        for node in names:
            if node.value not in self.processes:
                known = suggestion(str(node.value), self.processes) if self.processes else "Define it first."
                raise node.line.refusal(f"This is not the name of a process. {known}")
        return [self.processes[node.value] for node in names]


def _warn_about_idle_options(scope: Scope, local: Scope) -> None:
    """Those of 'process' choose its diagrams, and have lapsed when it is run."""
    own = [(name, line) for name, line in local.lines.items() if line is not scope.lines.get(name)]
    lapsed = [(name, line) for name, line in own if name in (*SETTINGS, *DEFAULTS) and name not in OF_DIAGRAMS]
    if local.model.name == scope.model.name:
        lapsed += [(name, line) for name, line in local.model.lines.items() if line is not scope.model.lines.get(name)]
    for name, line in lapsed:
        warn(f"{line}: As in WHIZARD, '{name}' has no effect in the braces of a process. Move it out of them.")


def _components(node: Node, scope: Scope) -> list[list[Codes]]:
    if node.kind not in ("state", "components"):
        return [[scope.codes(node)]]
    found: list[list[Codes]] = [[]] if node.kind == "state" else []
    for part in node.parts:
        own = _components(part, scope)
        if (len(found) * len(own) if node.kind == "state" else len(found) + len(own)) > MAX_COMPONENTS:
            raise node.line.refusal(f"The process has more than {MAX_COMPONENTS} components, the limit. Split it.")
        found = [first + second for first, second in product(found, own)] if node.kind == "state" else found + own
        if len(found[-1]) > MAX_FINAL_LEGS:
            raise node.line.refusal(f"The process has more than {MAX_FINAL_LEGS} final particles, the limit.")
    return found
