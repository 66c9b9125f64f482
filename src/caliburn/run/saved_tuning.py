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
from caliburn.run.tuned_run import TunedRun, checked
from caliburn.sampling import grids
from caliburn.sampling.mixture import Mixture, Space, channel_names
from caliburn.sampling.result import RunningEstimate
from caliburn.sampling.sampler import sampler_of


def save(path: Path, run: TunedRun, max_weight: float) -> None:
    groups = []
    for group, share, (space, mixture) in zip(run.open_groups, run.sampler.shares, run.sampler.integrands):
        keys = space.keys
        components = zip(mixture.channels, mixture.alphas.tolist(), mixture.grids.tolist())
        groups.append(GroupTuning(group.name, float(share), [Component(*keys[c], *rest) for c, *rest in components]))
    tuning_file.write(path, run.groups[0].card.spelt_out, max_weight, groups)


def run_from(path: str | os.PathLike[str], groups: list[Group], seed: int) -> TunedRun:
    card, content = groups[0].card, tuning_file.read(path)
    if differing := differences(content.card, card.spelt_out):
        raise InputError(
            f"'{path}' was tuned for other physics than this card's: {'; '.join(differing)}. Run 'caliburn tune' again."
        )
    open_groups, stored = checked(groups), {group.subprocess: group for group in content.groups}
    try:
        tuned = [_restored(group, stored[group.name]) for group in open_groups]
        shares = _probabilities(floats([stored[group.name].share for group in open_groups]))
        if not 0 < content.max_weight_pb < np.inf:
            raise ValueError("the maximum weight is not positive")
    except (KeyError, ValueError) as error:
        raise InputError(f"'{path}' is damaged, or has other channels ({error}). Run 'caliburn tune' again.") from None
    estimates = [RunningEstimate(channel_names(space), card.strategy.combine) for space, _ in tuned]
    sampler = sampler_of(tuned, shares, card.strategy, seed)
    return TunedRun(groups, open_groups, sampler, estimates, content.max_weight_pb, knows_max_weight=True)


def _restored(group: Group, stored: GroupTuning) -> tuple[Space, Mixture]:
    space = group.integrand(grids=True)
    places = {key: index for index, key in enumerate(space.keys)}
    components = sorted(stored.components, key=lambda component: places[component.channel, component.axes])
    used, channels = np.unique(integers([places[c.channel, c.axes] for c in components]), return_inverse=True)
    alphas = _probabilities(floats([component.alpha for component in components]))
    dimensions = space.bin_rows.shape[1] if components[0].grids else 0
    bins = floats([component.grids for component in components]).reshape(len(components), dimensions, grids.BINS)
    return space.subset(used.tolist()), Mixture(channels, alphas, _probabilities(bins))


def _probabilities(values: Any) -> Any:
    if not (values > 0).all() or not np.allclose(values.sum(axis=-1), 1, rtol=1e-9, atol=0):
        raise ValueError("its probabilities are not positive, or do not add up to 1")
    return values / values.sum(axis=-1, keepdims=True)
