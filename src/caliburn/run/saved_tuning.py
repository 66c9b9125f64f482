"""Saves what a run has learnt in a tuning file, and starts a run from one."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from caliburn.arrays import floats, integers
from caliburn.cards.comparison import differences
from caliburn.errors import InputError
from caliburn.files import tuning_file
from caliburn.files.tuning_file import Component, PartTuning
from caliburn.integrand.parts import Part
from caliburn.run.job import Job, checked
from caliburn.sampling import grids
from caliburn.sampling.campaign import plan_of
from caliburn.sampling.mixture import Mixture, Space, channel_names
from caliburn.sampling.result import Ledger


def save(path: Path, job: Job, max_weight: float) -> None:
    parts = []
    for part, share, (space, mixture) in zip(job.open_parts, job.plan.shares, job.plan.parts):
        keys = space.keys
        components = zip(mixture.channels, mixture.alphas.tolist(), mixture.grids.tolist())
        parts.append(PartTuning(part.name, float(share), [Component(*keys[c], *rest) for c, *rest in components]))
    tuning_file.write(path, job.parts[0].card.spelt_out, max_weight, parts)


def job_from(path: str | os.PathLike[str], parts: list[Part], seed: int) -> Job:
    card, content = parts[0].card, tuning_file.read(path)
    if differing := differences(content.card, card.spelt_out):
        raise InputError(
            f"'{path}' was tuned for other physics than this card's: {'; '.join(differing)}. Run 'caliburn tune' again."
        )
    open_parts, stored = checked(parts), {part.subprocess: part for part in content.parts}
    try:
        tuned = [_restored(part, stored[part.name]) for part in open_parts]
        shares = _probabilities(floats([stored[part.name].share for part in open_parts]))
        if not 0 < content.max_weight_pb < np.inf:
            raise ValueError("the maximum weight is not positive")
    except (KeyError, ValueError) as error:
        raise InputError(f"'{path}' is damaged, or has other channels ({error}). Run 'caliburn tune' again.") from None
    ledgers = [Ledger(channel_names(space), card.strategy.combine) for space, _ in tuned]
    plan = plan_of(tuned, shares, card.strategy, seed)
    return Job(parts, open_parts, plan, ledgers, content.max_weight_pb, knows_max_weight=True)


def _restored(part: Part, stored: PartTuning) -> tuple[Space, Mixture]:
    space = part.integrand(grids=True)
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
