"""The settings with which Caliburn itself runs Pythia on a sample."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from caliburn.cards.sources import read_text
from caliburn.errors import InputError, quoted
from caliburn.files.header import Header
from caliburn.files.writing import PathLike
from caliburn.measures import WIDTH
from caliburn.model.particles import PHOTON_CODE
from caliburn.shower.commands import commands_for
from caliburn.shower.particle_data import forced_settings
from caliburn.shower.pythia import Setup
from caliburn.shower.sample import Sample
from caliburn.warning_log import warn

_NOWHERE = Path(os.devnull, "events.h5")  # as for LHEH5, the program hands Pythia the events
_LEAST_HADRON_CODE = 100
# Settings may come from a stranger's event file.
_REFUSED = {
    re.compile("plugins"): "it would load a library",
    re.compile("^include|initfile|reuseinit"): "it would read or write other files",
    re.compile("^(merging|jetmatching|powheg):"): "Caliburn does no matching or merging",
}
_OVERRIDDEN = re.compile("^random:")
_CHANGES_DECAYS = re.compile(r"^(6|23|24|25|\d{7}):(\d+:)?(onmode|on(pos|neg)?if|offif|onechannel)")
_SLHA = re.compile(r"<slha\b[^<>]*>(.*?)</slha", re.DOTALL | re.IGNORECASE)
_NEEDS_MATCHING = re.compile(r"^\s*[1-9]\s*=\s*ickkw|<MonteCarloMasses>\s*\d|POWHEG", re.MULTILINE)


def has_hadron_beam(codes: Sequence[int]) -> bool:
    return any(abs(code) > _LEAST_HADRON_CODE for code in codes) and all(codes)


def setup_of(sample: Sample, settings: Sequence[str] = (), commands: PathLike | None = None) -> Setup:
    """`commands` is a file that takes the place of Caliburn's settings, and `settings` follow either."""
    header, own = sample.header, _lines("\n".join(settings))
    if header:
        setup = Setup(header.beam_codes, header.beam_energies, _lines(commands_for(_NOWHERE, header)[1]))
    else:
        setup = _of_other_generator(sample)
    given = _lines("\n".join(map(str, header.card.get("shower", {}).get("settings", [])))) if header else []
    if commands is not None:
        usual, setup = setup.settings, setup._replace(settings=_lines(read_text(Path(os.path.expanduser(commands)))))
        given = [line for line in setup.settings if line in given or line not in usual]
        _require_forced_decays(header, setup.settings, commands)
    setup = setup._replace(settings=setup.settings + own)
    for line in setup.settings:
        if reason := next((reason for pattern, reason in _REFUSED.items() if pattern.search(_key(line))), None):
            raise InputError(f"The setting {quoted(line)} is refused, as {reason}. Remove it, or run Pythia yourself.")
    for line in given + own:
        if _OVERRIDDEN.search(_key(line)):
            warn(f"The setting {quoted(line)} has no effect: Pythia's random numbers come from --seed.")
    if change := next((line for line in given + own if _CHANGES_DECAYS.search(_key(line))), None):
        warn(
            f"The {sample.preamble.measure.noun} leaves out what settings such as {quoted(change)} do to the branching "
            "ratios. It includes the 'decays' of a card's [shower]."
        )
    return setup


def _lines(text: str) -> list[str]:
    """Pythia takes a line for a comment unless it starts with a letter or a digit."""
    return [line for line in map(str.strip, text.splitlines()) if line[:1].isalnum()]


def _key(line: str) -> str:
    return re.sub(":+", ":", re.split(r"[\s=]", line.lower())[0])


def _require_forced_decays(header: Header | None, lines: list[str], commands: PathLike) -> None:
    if header and not set(_lines("\n".join(forced_settings(header.spectrum)))) <= set(lines):
        raise InputError(
            f"The sample's cross section holds for its forced decays, but '{commands}' lacks or changes their lines. "
            "Restore them, or add your settings with --setting."
        )


def _of_other_generator(sample: Sample) -> Setup:
    preamble, lines = sample.preamble, []
    codes, energies = preamble.beam_codes, preamble.beam_energies
    if not any(codes):
        raise InputError(f"'{sample.path}' does not name its beams. Shower the LHE file that it was made from.")
    if _NEEDS_MATCHING.search(preamble.xml):
        warn(
            f"'{sample.path}' seems to be made for matching or merging, which Caliburn does not do. Its emissions "
            "then overlap with the shower's, and its cross section is that before any veto."
        )
    if preamble.measure is WIDTH:
        lines = ["ProcessLevel:all = off"]
    elif not has_hadron_beam(codes):
        # What the beams radiate is in the file, or was left out on purpose. So they are what enters the process.
        if len(sample.incoming) != 1:
            raise InputError(
                f"The events of '{sample.path}' start from different particles, and its beams are no hadrons. "
                "Make a file for each pair of incoming particles."
            )
        ((first, second),) = sample.incoming
        codes, lines = (first, second), ["PDF:lepton = off", "PartonLevel:ISR = off", "PartonLevel:MPI = off"]
        lines += ["Photon:ProcessType = 4"] * (PHOTON_CODE in codes)
        if not sample.has_sharp_beams:  # Pythia would check each event against the nominal energies
            lines += ["LesHouches:matchInOut = off", "Check:epTolErr = 1e9", "Check:epTolWarn = 1e9"]
    elif not all(abs(code) > _LEAST_HADRON_CODE for code in codes):
        lines = ["PDF:lepton = off"]
    slha = _SLHA.search(preamble.xml)
    return Setup(codes, energies, lines, slha[1] if slha else "")
