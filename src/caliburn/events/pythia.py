"""The Pythia 8 command file that goes beside an event file."""

from pathlib import Path

from caliburn.beams.collision import SPREAD_RANGE
from caliburn.events.files import write_text
from caliburn.events.formats import suffix_of
from caliburn.events.header import Header


def write_commands(events: Path, header: Header) -> Path:
    beams = header.card["beams"]
    name = f"{{{events}}}" if " " in str(events) else events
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
