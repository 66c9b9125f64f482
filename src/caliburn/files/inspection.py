"""Counts and checks the events of any file, in one pass."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from particle import PDGID

from caliburn.arrays import Array
from caliburn.events.table import INCOMING, OUTGOING
from caliburn.files.event_columns import EventColumns
from caliburn.files.reading import checked_batches, open_events
from caliburn.files.spectrum import NewParticle
from caliburn.files.writing import PathLike
from caliburn.measures import Measure

TOLERANCE = 1e-6  # of the energy of the collision; files have at least eight digits
_COLOUR_TOLERANCE = 1e-9  # above the rounding of a sum of sines, and below what one open line leaves


@dataclass
class Inspection:
    cross_section_pb: float | None  # None if the file has only a placeholder
    error_pb: float | None
    seeds: list[int]
    events_in_header: int | None
    measure: Measure
    events: int = 0
    negative_events: int = 0
    total_weight: float = 0.0
    pb_per_weight: float | None = None  # what turns a sum of weights into a cross section
    largest_imbalance: float = 0.0  # of four-momentum, as a share of the energy of the collision
    failures: Counter[str] = field(default_factory=Counter)  # events, for each check
    histograms: dict[str, Any] = field(default_factory=dict)


def inspect(path: PathLike, with_histograms: bool = False) -> Inspection:
    with open_events(path) as reader:
        preamble, distributions = reader.preamble, None
        seeds = [run.seed for run in preamble.header.runs] if preamble.header else []
        result = Inspection(preamble.cross_section_pb, preamble.error_pb, seeds, preamble.events, preamble.measure)
        new = {p.code: p for p in preamble.header.spectrum.particles} if preamble.header else {}
        if with_histograms:
            from caliburn.files.distributions import Distributions

            distributions = Distributions(preamble.beam_energy_sum, new)
            result.histograms = distributions.histograms
        absolute_weight = 0.0
        with np.errstate(all="ignore"):  # what is not finite fails a check
            for batch in checked_batches(reader, path, weights=False):
                result.events += len(batch)
                result.total_weight += float(batch.info["weight"].sum())
                result.negative_events += int((batch.info["weight"] < 0).sum())
                absolute_weight += float(abs(batch.info["weight"]).sum())
                _check(batch, new, result)
                if distributions:
                    distributions.fill(batch)
    if preamble.header and absolute_weight:  # signed weights may add up to nothing
        result.pb_per_weight = preamble.header.absolute_pb / absolute_weight
    elif preamble.cross_section_pb is not None and result.total_weight:
        result.pb_per_weight = preamble.cross_section_pb / result.total_weight
    return result


def _check(batch: EventColumns, new: Mapping[int, NewParticle], result: Inspection) -> None:
    p, event = batch.particles, np.repeat(np.arange(len(batch)), batch.sizes)

    def total(values: Array) -> Array:
        return np.bincount(event, values, minlength=len(batch))

    sign = 1.0 * (p["status"] == OUTGOING) - (p["status"] == INCOMING)
    energy = total(p["e"] * (sign < 0))
    imbalance = np.max([abs(total(sign * p[name])) for name in ("e", "px", "py", "pz")], axis=0) / energy
    largest = float(imbalance.max(initial=0, where=np.isfinite(imbalance)))
    result.largest_imbalance = max(result.largest_imbalance, largest)

    off_shell = abs(p["e"] ** 2 - p["px"] ** 2 - p["py"] ** 2 - p["pz"] ** 2 - p["m"] ** 2)
    codes = np.unique(p["id"])
    charges = np.array([_three_charge(code, new) for code in codes.tolist()])[np.searchsorted(codes, p["id"])]
    # Each colour line has two ends, so any function of the tags sums to zero.
    lines = np.sin(p["color1"]) - np.sin(p["color2"])
    holds = {
        "four-momentum": imbalance < TOLERANCE,
        "mass shells": total(~(off_shell < TOLERANCE * energy[event] ** 2)) == 0,
        "charge": abs(total(sign * charges)) < TOLERANCE,
        "colour": abs(total(sign * lines)) < _COLOUR_TOLERANCE,
    }
    result.failures.update({name: int((~passed).sum()) for name, passed in holds.items()})


def _three_charge(code: int, new: Mapping[int, NewParticle]) -> float:
    return np.sign(code) * new[abs(code)].charge_thirds if abs(code) in new else _known_three_charge(code)


@cache
def _known_three_charge(code: int) -> int:
    return PDGID(code).three_charge or 0
