"""The Pythia 8 command file that goes beside an event file."""

import re
from pathlib import Path

from caliburn.beams.parton_density import PROTON
from caliburn.beams.spread import SPREAD_RANGE
from caliburn.errors import quoted
from caliburn.files.formats import Lhe, format_of
from caliburn.files.header import Header
from caliburn.files.naming import event_path
from caliburn.files.writing import PathLike, write_text
from caliburn.measures import WIDTH
from caliburn.model.particles import PHOTON_CODE
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.shower.command_file import free_path, sealed
from caliburn.shower.particle_data import forced_settings, particle_settings
from caliburn.shower.taus import tau_settings
from caliburn.shower.thresholds import onium_settings
from caliburn.warning_log import warn

_UNREADABLE = re.compile(r"[\s={}]")
_LEAST_TOLERANCE = 1e-4  # Pythia's own limit on a violation of four-momentum
_ANY_ENERGY = 1e9


def write_commands(events: PathLike, header: Header) -> Path:
    path, text = commands_for(event_path(events), header)
    write_text(path, text)
    return path


def commands_for(events: Path, header: Header) -> tuple[Path, str]:
    """The command file's path and text, for an LHE or LHEH5 file."""
    sections = [_source(events, header), _beams(header), _energy_spread(header)]
    sections += [
        tau_settings([line.name for line in header.processes]),
        onium_settings([run.onium_masses for run in header.runs]),
        particle_settings(header.spectrum),
        forced_settings(header.spectrum),
        _own_settings(header),
    ]
    text = sealed("".join("\n".join(lines) + "\n\n" for lines in sections if lines))
    return free_path(events, text), text


def _source(events: Path, header: Header) -> list[str]:
    title, count = "! Pythia 8 settings for this sample, written by Caliburn", f"Main:numberOfEvents = {header.events}"
    if not isinstance(format_of(events), Lhe):
        return [title, "! The program hands Pythia the file, as an LHAupH5v2.", "Beams:frameType = 5", count]
    # Pythia cuts a path off at a blank or an equals sign. Then the bare name serves, from the file's folder.
    name = events.name if _UNREADABLE.search(str(events)) else events
    if _UNREADABLE.search(events.name):
        warn(f"Pythia cannot open a name such as {quoted(events.name)}. Avoid blanks and '='.")
    return [title, "Beams:frameType = 4", f"Beams:LHEF = {' '.join(str(name).splitlines())}", count]


def _beams(header: Header) -> list[str]:
    if header.measure is WIDTH:
        return _decay(header)
    if hadrons := sum(abs(code) == PROTON.code for code in header.beam_codes):
        lines = [
            "! The shower starts at each event's scale, and adds the protons' remnants.",
            "SpaceShower:pTmaxMatch = 1",
        ]
        return lines + _against_hadron(header) * (hadrons == 1)
    lines = [
        "! The beams enter the hard process whole, and the sample has all the initial-state radiation it should.",
        "PDF:lepton = off",
        "PartonLevel:ISR = off",
        "PartonLevel:MPI = off",
    ]
    if PHOTON_CODE in header.beam_codes:
        lines += ["Photon:ProcessType = 4"]  # direct photons, with no partons in them
    return lines


def _against_hadron(header: Header) -> list[str]:
    lines = ["! The other beam enters the hard process whole.", "PDF:lepton = off"]
    lines += ["SpaceShower:QEDshowerByL = off", "SpaceShower:dipoleRecoil = on"]
    if PHOTON_CODE in header.beam_codes:  # a direct photon, as the first or as the second beam
        lines += [f"Photon:ProcessType = {3 - header.beam_codes.index(PHOTON_CODE)}"]
    return lines


def _decay(header: Header) -> list[str]:
    code = abs(header.beam_codes[0])
    colours = {p.code: p.colour for p in STANDARD_PARTICLES.all} | {p.code: p.colour for p in header.spectrum.particles}
    lines = ["! Each event is the decay of one particle, and has no beams.", "ProcessLevel:all = off"]
    return lines + ["! Its colour has no partner to form hadrons with.", "HadronLevel:Hadronize = off"] * (
        colours.get(code, 1) != 1
    )


def _own_settings(header: Header) -> list[str]:
    """They come last, so they override all else."""
    lines = [" ".join(str(line).splitlines()) for line in header.card.get("shower", {}).get("settings", [])]
    return ["! From the card.", *lines] if lines else []


def _energy_spread(header: Header) -> list[str]:
    beams = header.card.get("beams", {})
    tolerance = 2 * SPREAD_RANGE * max(beams.get("energy_spread", [0])) + abs(beams.get("crossing_angle", 0))
    if not (tolerance := _ANY_ENERGY if "spectrum" in beams else tolerance):
        return []
    return [
        "! Each event has its own beam energies, but Pythia checks conservation against the nominal ones.",
        "LesHouches:matchInOut = off",
        f"Check:epTolErr = {max(tolerance, _LEAST_TOLERANCE):.3g}",
        f"Check:epTolWarn = {max(tolerance, _LEAST_TOLERANCE):.3g}",
    ]
