"""Saves what a run has learnt in a tuning file, and starts a run from one."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from caliburn.arrays import floats, integers
from caliburn.cards.comparison import differences
from caliburn.errors import InputError
from caliburn.files import tuning_file
from caliburn.files.tuning_file import Component, GroupTuning
from caliburn.integrand.groups import Group
from caliburn.run.tuned_run import TunedRun
from caliburn.sampling import grids
from caliburn.sampling.mixture import Mixture, Space, channel_names
from caliburn.sampling.result import RunningEstimate
from caliburn.sampling.sampler import sampler_of

_OTHER_DEFAULTS = ("0.1.0",)  # the releases that gave one card other values for these keys
_CHANGED_KEYS = ("model.default_width", "model.yukawa", "model.resonance_window")
_VARIATIONS = ("weights", "shower")  # they leave the integrand alone, though weights may split its groups
_PARAM_CARD_DIGITS = 1e-5  # they also took the rounded M_W that a param_card lists


def save(path: Path, run: TunedRun, max_weight: float) -> None:
    groups = []
    for group, share, (space, mixture) in zip(run.open_groups, run.sampler.shares, run.sampler.integrands):
        keys = space.keys
        components = zip(mixture.channels, mixture.alphas.tolist(), mixture.grids.tolist())
        groups.append(GroupTuning(group.name, float(share), [Component(*keys[c], *rest) for c, *rest in components]))
    tuning_file.write(path, run.groups[0].card.spelt_out, max_weight, groups)


class SavedTuning:
    """A tuning file, checked against a card. One that `is_outdated` is only a start for tuning."""

    def __init__(self, path: str | os.PathLike[str], open_groups: list[Group]) -> None:
        self._card, self._content = open_groups[0].card, tuning_file.read(path)
        self._open_groups = open_groups
        self._stored = {group.subprocess: group for group in self._content.groups}
        is_old = self._content.version in _OTHER_DEFAULTS
        allowance = (_CHANGED_KEYS + _VARIATIONS, _PARAM_CARD_DIGITS) if is_old else (_VARIATIONS, 0.0)
        if real := differences(self._content.card, self._card.spelt_out, *allowance):
            raise InputError(
                f"'{path}' was tuned for other physics than this card's: {'; '.join(real)}. Run 'caliburn tune' again."
            )
        has_other_weights = self._content.card.get("weights") != self._card.spelt_out.get("weights")
        self.is_outdated = bool(differences(self._content.card, self._card.spelt_out, _VARIATIONS))
        self.is_outdated |= has_other_weights and self._stored.keys() != {group.name for group in open_groups}
        try:
            self.learnt = {group.name: tuned for group in open_groups if (tuned := self._restored(group))}
            _probabilities(floats([group.share for group in self._content.groups]))
            if not 0 < self._content.max_weight_pb < np.inf:
                raise ValueError("the maximum weight is not positive")
            if self.is_outdated and not (is_old or has_other_weights):
                raise ValueError("some are not this card's")
        except ValueError as error:
            raise InputError(
                f"'{path}' is damaged, or has other channels ({error}). Run 'caliburn tune' again."
            ) from None

    def run(self, groups: list[Group], seed: int) -> TunedRun:
        tuned, strategy = list(self.learnt.values()), self._card.strategy
        shares = floats([self._stored[name].share for name in self.learnt])
        estimates = [RunningEstimate(channel_names(space), strategy.combine) for space, _ in tuned]
        sampler = sampler_of(tuned, shares / shares.sum(), strategy, seed)
        return TunedRun(
            groups, self._open_groups, sampler, estimates, self._content.max_weight_pb, knows_max_weight=True
        )

    def _restored(self, group: Group) -> tuple[Space, Mixture] | None:
        space = group.integrand(grids=True)
        places = {key: index for index, key in enumerate(space.keys)}
        stored = self._stored[group.name].components if group.name in self._stored else []
        known = sorted((c for c in stored if (c.channel, c.axes) in places), key=lambda c: places[c.channel, c.axes])
        self.is_outdated |= not stored or len(known) < len(stored)
        if not known:
            return None
        _probabilities(floats([component.alpha for component in stored]))
        used, channels = np.unique(integers([places[c.channel, c.axes] for c in known]), return_inverse=True)
        alphas = floats([component.alpha for component in known])
        dimensions = space.bin_rows.shape[1] if known[0].grids else 0
        bins = floats([component.grids for component in known]).reshape(len(known), dimensions, grids.BINS)
        return space.subset(used.tolist()), Mixture(channels, alphas / alphas.sum(), _probabilities(bins))


def _probabilities(values: Any) -> Any:
    if not (values > 0).all() or not np.allclose(values.sum(axis=-1), 1, rtol=1e-9, atol=0):
        raise ValueError("its probabilities are not positive, or do not add up to 1")
    return values / values.sum(axis=-1, keepdims=True)
