"""Picks the run that a SINDARIN file stands for, and writes its card."""

import re
from pathlib import Path

from caliburn.cards.comparison import differences
from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard.beams import Beams
from caliburn.cards.whizard.cuts import Cuts
from caliburn.cards.whizard.lists import Event
from caliburn.cards.whizard.processes import Chains, write_process
from caliburn.cards.whizard.pythia import write_shower
from caliburn.cards.whizard.restrictions import write_widths
from caliburn.cards.whizard.scales import write_scales, write_vanishing_coupling
from caliburn.cards.whizard.script import Decays, Process, Run, Script
from caliburn.cards.whizard.values import Scope
from caliburn.cards.whizard.words import Words
from caliburn.errors import InputError
from caliburn.model.standard_particles import NEUTRINOS
from caliburn.warning_log import muted_warnings, warn

_MOST_RUNS = 50
_TWO_PIONS = 0.28  # GeV
_BOUNDS_THE_MASS = re.compile(r"^(all )?((m|pt|ht|q2|kt_durham)\(.*\) > |[\d.e+]+ < (m|pt|ht|q2|kt_durham)\()")


def translate(path: Path, text: str) -> Translation:
    script = Script(Translation("WHIZARD"))
    first_line = Line(path, 1, text.partition("\n")[0])
    try:
        script.read(path, text, script.scope)
    except RecursionError:
        raise first_line.refusal("The file's includes and expressions are nested too deeply. Simplify them.") from None
    script.warn_about_late_choices()
    runs = [run._replace(simulation=run.simulation or script.scope) for run in _chosen_runs(script)]
    if not runs:
        raise first_line.refusal("The file has no process. Add one such as: process mumu = e1, E1 => e2, E2")
    if len(runs) > _MOST_RUNS:
        raise runs[_MOST_RUNS].line.refusal(f"The file runs more than {_MOST_RUNS} processes, the limit. Split it.")
    processes = list({run.process.name: run.process for run in runs}.values())
    cards = [
        _card_of(run, [run.process if one.name == run.process.name else one for one in processes], script)
        for run in runs
    ]
    for run, card in zip(runs, cards):
        if found := differences(card.entries, cards[0].entries, ignored=("events", "seed")):
            raise run.line.refusal(
                f"A card is one run, but this one differs from that in line {runs[0].line.number}: {found[0]}. Keep "
                "one of them in each file."
            )
    if len(processes) > 1 and len({run.line for run in runs}) > 1:
        warn(f"{runs[-1].line}: The processes {', '.join(one.name for one in processes)} are run as one, and summed.")
    return cards[-1]


def _chosen_runs(script: Script) -> list[Run]:
    """Those that give events; else those that are integrated; else all processes, but for the decays of a chain."""
    chains = [value for value in script.scope.variables.values() if isinstance(value, Decays)]
    serving = {process.name for decays in chains for process in decays.processes}
    simulated = [run for run in script.runs if run.simulation]
    defined = [Run(process, script.scope, None, process.line) for process in script.processes.values()]
    for runs in (script.runs, defined):
        if chosen := simulated or [run for run in runs if run.process.name not in serving]:
            for run in script.runs:
                if run.process.name not in {*serving, *(one.process.name for one in chosen)}:
                    script.card.ignore(f"the integration of {run.process.name}")
            return chosen
    return defined


def _card_of(run: Run, processes: list[Process], script: Script) -> Translation:
    """All the processes, under the settings of one run."""
    card = Translation("WHIZARD", script.card.files, ignored=list(script.card.ignored))
    scope, model, own = run.integration, run.integration.model, run.process.scope.model
    if own.name != model.name or own.has_complex_masses != model.has_complex_masses:
        raise run.line.refusal(f"'{run.process.name}' was defined in another model. Set the model before the process.")
    if scope["weight"]:
        raise scope.lines["weight"].refusal("A weight on the cross section is not supported. Remove it.")
    model.write(card)
    write_widths(run.process, card)
    words, beams = Words(model, script.aliases, card), Beams(run, card)
    beams.write()
    if len(run.process.incoming) == 2:
        write_scales(scope, beams.density, card)

    orders = write_vanishing_coupling(scope, card)
    chains = Chains(run.simulation, words)
    for number, process in enumerate(processes, 1):
        if process.scope.model.name != model.name:
            raise process.line.refusal("All processes of a card need the same model. Split the file.")
        write_process(process, orders, f" @{number}" * (len(processes) > 1), chains, words, card)
    chains.write(card)

    components = [component for process in processes for component in process.components]
    produced = {code for component in components for codes in component for code in codes}
    unstable = frozenset(chains.decays.keys() & (produced | chains.products))
    event = Event(run.process.incoming, components, beams.remnants, unstable, frozenset(chains.products))
    cuts = Cuts(event, words, card)
    applied = cuts.of(scope["cuts"], scope) if scope["cuts"] else []
    for cut in applied:
        card.append("cuts", cut.text, cut.line)
    _bound_the_mass(run, event, card)
    _warn_about_the_top(run, produced, card)
    later = run.simulation or scope
    if later["selection"]:
        _check_selection(later, cuts, card)
    write_shower(later, (produced | chains.products) - unstable, card)
    _write_sample(later, card)
    return card


def _bound_the_mass(run: Run, event: Event, card: Translation) -> None:
    """After ISR, light final states have σ ~ ∫ dŝ/ŝ. WHIZARD needs no cut, as its sampling thins out at small ŝ."""
    model, isr = run.integration.model, card.entries.get("beams", {}).get("isr")
    if not isr or any(_BOUNDS_THE_MASS.search(cut) for cut in card.entries.get("cuts", ())):
        return
    heaviest = max(model.mass(code) for code in (11, 13) if any(code in map(abs, codes) for codes in event.incoming))
    light = {p.code for p in model.particles.all if model.mass(p.code) <= heaviest and p.species not in NEUTRINOS}
    if any(all(light.intersection(codes) for codes in component) for component in event.components):
        cut = f"m(sum(final)) > {_TWO_PIONS}"
        card.append("cuts", cut, run.process.line, "about where WHIZARD's sampling ends")
        warn(
            f"{run.process.line}: After ISR the final state can have any small mass, where WHIZARD's result depends "
            f'on its sampling. The cut "{cut}" is added, below which there are no hadrons. A tenfold bound lowers '
            "the result by a few percent. Add a cut on the mass to choose your own."
        )


def _warn_about_the_top(run: Run, produced: set[int], card: Translation) -> None:
    model = run.integration.model
    has_top = produced & {6, -6} or any(re.search(r"\bt\b", text) for text in card.entries["process"])
    if model.name == "SM_CKM" and "mtop" not in model.lines and has_top:
        warn(f"{model.line}: The top gets 170.9 GeV, as in WHIZARD's SM_CKM, and not SM's 173.1. Set 'mtop'.")


def _check_selection(scope: Scope, cuts: Cuts, card: Translation) -> None:
    """It discards events after the integration, so it is idle only if it repeats cuts."""
    try:
        with muted_warnings():
            is_idle = all(cut.text in card.entries.get("cuts", ()) for cut in cuts.of(scope["selection"], scope))
    except InputError:
        is_idle = False
    if is_idle:
        card.ignore("selection")
    else:
        card.obstacles["cuts"] = scope.lines["selection"].refusal(
            "Events cannot be discarded after the integration. Add the selection to the cuts, or remove it."
        )


def _write_sample(scope: Scope, card: Translation) -> None:
    if scope["reweight"]:
        card.obstacles["weights"] = scope.lines["reweight"].refusal("Events cannot be reweighted by a formula.")
    if scope["n_events"] > 0:
        card.put("events", scope["n_events"], scope.lines["n_events"])
    if scope["seed"] >= 0:
        card.put("seed", scope["seed"], scope.lines["seed"])
    if scope["luminosity"]:
        card.ignore("luminosity (use --events)")
    if not scope["?unweighted"]:
        card.ignore("?unweighted (use --weighted)")
