"""Which particles the beams are. They may differ from those that enter the process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from caliburn.beams.parton_density import ANTIPROTON, PROTON
from caliburn.beams.radiation import RADIATOR_MASSES
from caliburn.cards.schema import BeamsTable
from caliburn.errors import InputError, quoted
from caliburn.model.particles import PHOTON_CODE, Particle
from caliburn.process.syntax import Choice, Process, look_up

HADRONS = {word: hadron for hadron in (PROTON, ANTIPROTON) for word in (hadron.name, str(hadron.code))}


def real_beams(processes: Sequence[Process], table: BeamsTable, words: Mapping[str, Choice]) -> tuple[Particle, ...]:
    """One particle for a decay."""
    named = {_named_in(process, has_pdf=table.pdf is not None) for process in processes}
    if table.particles is None or any(len(beams) == 1 for beams in named):
        if len(named) > 1:
            raise InputError(
                "All processes of a card need the same beams, in the same order. If photons or partons of the beams "
                'collide, name those, as in [beams] particles = ["e-", "e+"].'
            )
        beams = named.pop()
    elif len(table.particles) != 2:
        raise InputError(f"'beams.particles' needs one particle for each beam, not {quoted(table.particles)}.")
    else:
        beams = tuple(_particle(str(word).strip().lower(), words) for word in table.particles)
    for process in processes:
        for place, (beam, choice) in enumerate(zip(beams, process.production.initial)):
            _check_content(beam, choice, process)
            if choice != (beam,) and place in process.production.helicities:
                raise InputError(
                    f"The photons and partons out of the beam '{beam}' are unpolarized. Remove the braces from them in "
                    f"the process {quoted(process.text)}."
                )
    return beams


def _named_in(process: Process, has_pdf: bool) -> tuple[Particle, ...]:
    """An alias `p` of one particle is that particle, unless the card names parton densities."""
    production = process.production
    return tuple(
        HADRONS[word]
        if word in HADRONS and (len(choice) > 1 or has_pdf) and len(production.initial) == 2
        else choice[0]
        for word, choice in zip(production.initial_words, production.initial)
    )


def _particle(word: str, words: Mapping[str, Choice]) -> Particle:
    if word in HADRONS:
        return HADRONS[word]
    if len(choice := look_up(word, words, "'beams.particles'")) != 1:
        raise InputError(
            f"'beams.particles' names single particles, and {quoted(word)} is a sum. Write 'p' for a proton."
        )
    return choice[0]


def _check_content(beam: Particle, choice: Choice, process: Process) -> None:
    if beam in HADRONS.values() or choice == (beam,):
        return
    if len(choice) > 1:
        raise InputError(
            "There must be two beams, each one particle or a proton 'p', or one that decays, before '>' in the "
            f"process {quoted(process.text)}. Write it like 'e+ e- > mu+ mu-'."
        )
    if choice[0].code != PHOTON_CODE or beam.species not in RADIATOR_MASSES:
        raise InputError(
            f"The process {quoted(process.text)} takes '{choice[0]}' from the beam '{beam}', which cannot give it. An "
            "electron or a muon gives itself or a photon. List 'beams.particles' in the order of the process."
        )


def with_beam_helicities(processes: Sequence[Process], pairs: Sequence[tuple[int, ...]]) -> list[Process]:
    """Each pair of helicities that has a spectrum of its own is a process of its own."""
    if () in pairs or not pairs:
        return list(processes)
    if any(process.production.helicities.keys() & {0, 1} for process in processes):
        raise InputError("The spectrum gives the beams their helicities. Remove the braces from the beams.")
    return [
        replace(one, production=replace(one.production, helicities=one.production.helicities | {0: (a,), 1: (b,)}))
        for one in processes
        for a, b in pairs
    ]
