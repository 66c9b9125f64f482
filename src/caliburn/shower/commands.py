"""The Pythia 8 command file that goes beside an event file."""

import logging
import re
from pathlib import Path

from caliburn.beams.spread import SPREAD_RANGE
from caliburn.files.formats import suffix_of
from caliburn.files.header import Header
from caliburn.files.writing import write_text
from caliburn.model.particles import PHOTON_CODE

_UNREADABLE = re.compile(r"[\s={}]")


def write_commands(events: Path, header: Header) -> Path:
    beams = header.card["beams"]
    # Pythia cuts a path off at a blank or an equals sign. Then the bare name serves, from the file's folder.
    name = events.name if _UNREADABLE.search(str(events)) else events
    if _UNREADABLE.search(events.name):
        logging.getLogger("caliburn").warning(
            f"Pythia cannot open a name such as '{events.name}'. Avoid blanks and '='."
        )
    lines = [
        "! Pythia 8 settings for this sample, written by Caliburn",
        "Beams:frameType = 4",
        f"Beams:LHEF = {name}",
        f"Main:numberOfEvents = {header.events}",
        "",
        "! The beams enter the hard process whole, and the sample has all the initial-state radiation it should.",
        "PDF:lepton = off",
        "PartonLevel:ISR = off",
        "PartonLevel:MPI = off",
    ]
    if PHOTON_CODE in header.beam_codes:
        lines += ["Photon:ProcessType = 4"]  # direct photons, with no partons in them
    if spread := max(beams["energy_spread"]):
        tolerance = max(2 * SPREAD_RANGE * spread, 1e-4)
        lines += [
            "",
            "! Each event has its own beam energies, but Pythia checks conservation against the nominal ones.",
            "LesHouches:matchInOut = off",
            f"Check:epTolErr = {tolerance:.3g}",
            f"Check:epTolWarn = {tolerance:.3g}",
        ]
    path = events.with_name(events.name.removesuffix(suffix_of(events)) + ".cmnd")
    write_text(path, "\n".join(lines) + "\n")
    return path
