"""The stages that a card gives its beams: radiation, a photon flux or parton densities."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from caliburn.beams.beams import Beams, Flux
from caliburn.beams.parton_density import ANTIPROTON, Grid, PartonDensity
from caliburn.beams.photon_flux import SOFTEST_SHARE, PhotonFlux
from caliburn.beams.radiation import ALPHA_THOMSON, RADIATOR_MASSES, Radiation
from caliburn.cards.numbers import LEAST_ENERGY, MOST_ENERGY, bounded
from caliburn.cards.real_beams import HADRONS
from caliburn.cards.schema import BeamsTable
from caliburn.errors import InputError, quoted
from caliburn.model.particles import Particle
from caliburn.quantities import ENERGY, FRACTION

_WHIZARD, _HIGHEST_ORDER = "whizard", 3
_PHOTON_Q_MAX = 2.0  # GeV
_FAST = 10  # times its mass: the least scale at which a lepton's radiation is a logarithm


class Stages:
    """`entering` has what the processes take from each beam."""

    def __init__(self, table: BeamsTable, beams: Beams, entering: Sequence[Collection[Particle]], folder: Path) -> None:
        self._table, self._beams, self._folder = table, beams, folder
        self.spelt_out: dict[str, Any] = {}
        self.grid_path: Path | None = None
        self._used: set[str] = set()
        kinds = table.isr if isinstance(table.isr, list) else [table.isr] * 2
        self._kinds = [kind if isinstance(kind, bool) else kind.strip().lower() for kind in kinds]
        if len(kinds) != 2 or any(kind not in (True, False, _WHIZARD) for kind in self._kinds):
            raise InputError(
                f"'beams.isr' is {quoted(table.isr)}. Write true, false or \"whizard\", or one for each beam."
            )
        self.choices = tuple(
            (self._radiation(beam, own), self._flux(beams.particles[beam], own)) for beam, own in enumerate(entering)
        )
        self.spelt_out["isr"] = self._kinds[0] if len(set(self._kinds)) == 1 else self._kinds
        self._refuse_the_unused()

    def _number(self, key: str, default: float, low: float, high: float, units: dict[str, float]) -> float:
        """One that is given is spelt out."""
        self._used.add(key)
        if (value := getattr(self._table, key)) is None:
            return default
        self.spelt_out[key] = number = bounded(value, f"beams.{key}", low, high, units)
        return number

    def _alpha(self) -> float:
        return ALPHA_THOMSON if (inverse := self._number("alpha_inverse", 0, 50, 1e6, {})) == 0 else 1 / inverse

    def _radiation(self, beam: int, entering: Collection[Particle]) -> Radiation | None:
        particle, kind = self._beams.particles[beam], self._kinds[beam]
        if not kind or particle not in entering:
            return None
        if particle.species not in RADIATOR_MASSES:
            if isinstance(self._table.isr, list) or self._beams.particles[1 - beam].species not in RADIATOR_MASSES:
                raise InputError(
                    f"ISR needs electron or muon beams, and one beam is '{particle.name}'. Set isr = false."
                )
            return None
        mass, order = RADIATOR_MASSES[particle.species], None
        if (scale := self._number("isr_scale", self._beams.sqrt_s, LEAST_ENERGY, MOST_ENERGY, ENERGY)) < _FAST * mass:
            raise InputError(f"At {scale:g} GeV, '{particle.name}' is too slow for the structure function of ISR.")
        if kind == _WHIZARD:
            order = self.spelt_out["isr_order"] = int(self._number("isr_order", _HIGHEST_ORDER, 0, _HIGHEST_ORDER, {}))
        self._used.add("isr")
        return Radiation(mass, scale, self._alpha(), order)

    def _flux(self, beam: Particle, entering: Collection[Particle]) -> Flux | None:
        if beam in HADRONS.values():
            density = PartonDensity(self._grid(), beam is ANTIPROTON)
            if lacking := [parton for parton in entering if density.flavour_of(parton) not in density.grid.flavours]:
                raise InputError(
                    f"The set '{density.grid.name}' has no density for '{lacking[0]}' in a proton. Leave it out of the "
                    "process, or choose another 'beams.pdf'."
                )
            return density
        if set(entering) <= {beam}:
            return None
        formula, mass = (self._table.photon_flux or "").strip().lower(), RADIATOR_MASSES[beam.species]
        if formula not in ("", _WHIZARD):
            raise InputError(f"'beams.photon_flux' is {quoted(formula)}. Write \"whizard\", or leave it out.")
        self._used.add("photon_flux")
        self.spelt_out |= {"photon_flux": formula} if formula else {}
        self.spelt_out["photon_q_max"] = q_max = self._number("photon_q_max", _PHOTON_Q_MAX, mass, MOST_ENERGY, ENERGY)
        least = max(self._number("photon_x_min", 0, 0, 0.99, FRACTION), SOFTEST_SHARE)
        return PhotonFlux(mass, q_max, least, self._alpha(), formula == _WHIZARD)

    def _grid(self) -> Grid:
        from caliburn.cards import lhapdf

        self._used.add("pdf")
        self.spelt_out["pdf"] = name = self._table.pdf or lhapdf.DEFAULT_SET
        self.grid_path = lhapdf.find_member(name, self._folder)
        return lhapdf.read_grid(self.grid_path)

    def _refuse_the_unused(self) -> None:
        photons = 'photons out of a lepton beam. Name the beams, as in particles = ["e-", "e+"], or remove it'
        about = {
            "isr": "an electron or a muon beam that collides itself, and there is none. Set isr = false",
            "isr_order": 'WHIZARD\'s structure function. Set isr = "whizard" as well, or remove it',
            "isr_scale": "ISR. Set isr = true as well, or remove it",
            "alpha_inverse": "ISR and the photon flux. For the process it belongs in [model]",
            "pdf": 'protons. Write \'p\' for a beam, or name the beams, as in particles = ["p", "p"]',
        } | dict.fromkeys(("photon_flux", "photon_q_max", "photon_x_min"), photons)
        for key, use in about.items():
            is_given = any(self._kinds) if key == "isr" else getattr(self._table, key) is not None
            if is_given and key not in self._used:
                raise InputError(f"'beams.{key}' is about {use}.")
        if self._table.isr_pt and not self._used & {"isr", "photon_flux"}:
            raise InputError("'beams.isr_pt' is about the photons of ISR. Set isr = true as well, or remove it.")
