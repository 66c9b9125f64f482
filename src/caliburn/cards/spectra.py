"""A card's `beams.spectrum`, checked against its beams."""

import hashlib
import os
from pathlib import Path

import numpy as np

from caliburn.beams.beams import Beams
from caliburn.beams.spectrum import Spectrum
from caliburn.cards import circe, energy_pairs, sources
from caliburn.errors import InputError, quoted
from caliburn.model.particles import PHOTON_CODE
from caliburn.warning_log import warn

Spectra = dict[tuple[int, ...], Spectrum]  # by the beams' helicities, or by () if it averages over them

MOST_BYTES = 500_000_000
_CIRCE_TOLERANCE, _SAME_ENERGY = 1.0, 0.01  # GeV, as in CIRCE2; and relative
_TOP_SHARE = 0.99  # of a table's collisions lie below its upper end
_CHECKSUM_DIGITS = 16
_NEAR_NOMINAL, _SOFTEST_TOP = 0.05, 1e-3  # where that must lie, for leptons and for photons


def read_spectra(name: str, beams: Beams, beside_card: Path) -> tuple[Spectra, Path, str]:
    """`name` is a file. If that has several designs for one energy, "/DESIGN" follows.

    The checksum tells apart files of one name, and GUINEA-PIG gives all the same.
    """
    cuts = [len(name), *(place for place in reversed(range(len(name))) if name[place] == "/")]
    length = next((cut for cut in cuts if os.path.isfile(sources.located(name[:cut], beside_card))), len(name))
    path, design = sources.located(name[:length], beside_card), name[length + 1 :]
    text = sources.read_text(path, MOST_BYTES)
    checksum = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_CHECKSUM_DIGITS]
    try:
        if circe.START in text:
            return _of_design(_chosen(circe.designs_in(text), design, beams, path), beams, path), path, checksum
        return {(): _of_pairs(text, beams, path)}, path, checksum
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"The spectrum '{path}' is truncated or damaged: {error}. It must be a whole CIRCE2 file, or a table with "
            "two energies in GeV in each line."
        ) from None


def _chosen(designs: list[circe.Design], name: str, beams: Beams, path: Path) -> circe.Design:
    tolerance = min(_CIRCE_TOLERANCE, _SAME_ENERGY * beams.sqrt_s)
    fitting = [one for one in designs if abs(one.sqrt_s - beams.sqrt_s) <= tolerance and name in ("", one.name)]
    if len(fitting) == 1:
        return fitting[0]
    held = ", ".join(f"{quoted(one.name)} at {one.sqrt_s:g} GeV" for one in (fitting or designs)[:10])
    if fitting:
        raise InputError(f"The spectrum '{path}' has {held}. Choose one, as in \"{path.name}/{fitting[0].name}\".")
    wanted = f"{quoted(name)} at " * bool(name) + f"{beams.sqrt_s:g} GeV"
    raise InputError(f"The spectrum '{path}' is made for {held}, and the card asks for {wanted}. Change either.")


def _of_design(design: circe.Design, beams: Beams, path: Path) -> Spectra:
    codes = beams.particles[0].code, beams.particles[1].code
    lit = [one for one in design.channels if one.luminosity]
    own = [one for one in lit if one.codes == codes] or [one for one in lit if one.codes == codes[::-1]]
    if not own:
        held = ", ".join(dict.fromkeys("{} {}".format(*one.codes) for one in lit))
        raise InputError(
            f"The spectrum '{path}' is made for other beams than '{beams.particles[0]} {beams.particles[1]}'. It has "
            f"the pairs of PDG codes {held}. Choose another file, or change the beams."
        )
    spectra: Spectra = {}
    own = [one for one in own if not any(one.helicities)][:1] or own
    for found, helicities, luminosity, spectrum in own:
        if spectrum is None:
            raise InputError(f"The spectrum '{path}' has a triangular map, which is not supported. Bin it without one.")
        if any(helicities) and set(map(abs, helicities)) != {1}:
            raise ValueError("it has helicities other than 1 and -1")
        spectrum = Spectrum(spectrum.edges, spectrum.shares * luminosity / sum(one.luminosity for one in own))
        helicities, spectrum = (helicities, spectrum) if found == codes else (helicities[::-1], spectrum.swapped())
        spectra[helicities if any(helicities) else ()] = spectrum
    return spectra


def _of_pairs(text: str, beams: Beams, path: Path) -> Spectrum:
    pairs = energy_pairs.pairs_in(text)
    for energies, nominal, particle in zip(pairs, beams.energies, beams.particles):
        top = float(np.quantile(energies, _TOP_SHARE))
        least = _SOFTEST_TOP if particle.code == PHOTON_CODE else 1 - _NEAR_NOMINAL
        if not least < top / nominal < 1 + _NEAR_NOMINAL:
            raise InputError(
                f"The spectrum '{path}' is made for another energy or other beams: it reaches {top:.4g} GeV, and the "
                f"beam '{particle}' has {nominal:g} GeV. Its first two columns must be the beams' energies in GeV."
            )
        is_beside = top < (1 - _SAME_ENERGY) * nominal or np.median(energies) > (1 + _SAME_ENERGY) * nominal
        if is_beside and particle.code != PHOTON_CODE:
            warn(
                f"The spectrum '{path}' reaches {top:.4g} GeV, and the beam '{particle}' has {nominal:g} GeV. The "
                "collisions have the table's energies. Check that it is made for this collider."
            )
    return energy_pairs.spectrum_of(pairs / np.array(beams.energies)[:, None])
