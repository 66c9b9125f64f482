"""Finds faults in users' channels before they bias a result."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from caliburn.arrays import Array
from caliburn.errors import InputError
from caliburn.sampling.channels import Box, Channel

PROBES = 8000


def points_of(channel: Channel, rng: np.random.Generator, n: int) -> Array:
    points = np.asarray(channel.sample(rng, n), dtype=float)
    if points.ndim not in (1, 2) or len(points) != n or not np.isfinite(points).all():
        raise InputError(f"{channel}.sample(rng, {n}) must give finite points of shape ({n}, dimensions).")
    return points.reshape(n, -1)


def values_of(function: Callable[[Array], Any], x: Array, name: str) -> Array:
    """One finite real number for each point."""
    values = np.asarray(function(x))
    if values.shape not in ((len(x),), (len(x), 1)) or np.iscomplexobj(values):
        raise InputError(
            f"{name} must give one real number for each point: {len(x)} points gave the shape {values.shape}."
        )
    values = values.reshape(len(x)).astype(float, copy=False)
    if not np.isfinite(values).all():
        first = np.flatnonzero(~np.isfinite(values))[0]
        raise InputError(f"{name} is {values[first]} at {x[first].tolist()}. It must be finite at every point.")
    return values


def density_of(channel: Channel, x: Array) -> Array:
    density = values_of(channel.density, x, f"The density of {channel}")
    if density.min(initial=0) < 0:
        raise InputError(f"The density of {channel} is negative at {x[density.argmin()].tolist()}.")
    return density


def check_normalization(channel: Channel, rng: np.random.Generator) -> None:
    """If points follow g, then ⟨q/(g + q)⟩ over them equals ⟨g/(g + q)⟩ over a uniform q on any box.

    Both terms lie between 0 and 1, so their errors can be trusted whatever the shape of g.
    """
    pilot, own = points_of(channel, rng, PROBES), points_of(channel, rng, PROBES)
    own_density = density_of(channel, own)
    if not own_density.all():
        raise InputError(f"{channel} draws the point {own[own_density.argmin()].tolist()}, where its density is 0.")
    if hasattr(channel, "to_unit"):
        _check_inverse(channel, rng)
    for low, high in ((0.02, 0.98), (0.25, 0.75), (0.02, 0.5)):
        box = Box(*np.quantile(pilot, [low, high], axis=0))
        flat = box.sample(rng, PROBES)
        uniform, claimed = box.density(own), density_of(channel, flat)
        seen, expected = uniform / (uniform + own_density), claimed / (claimed + box.density(flat))
        if abs(seen.mean() - expected.mean()) > 6 * np.sqrt((seen.var() + expected.var() + 10 / PROBES) / PROBES):
            raise InputError(
                f"The density of {channel} is not normalized, or is not that of its points: in {box} it is about "
                f"{expected.mean() / max(seen.mean(), 1e-9):.2g} times what the points show."
            )


def _check_inverse(channel: Any, rng: np.random.Generator) -> None:
    u = rng.random((200, channel.dimensions))
    if np.median(np.abs(channel.to_unit(channel.from_unit(u)) - u).max(axis=1)) > 1e-6:
        raise InputError(f"to_unit of {channel} is not the inverse of its from_unit.")


def uncovered_point(
    integrand: Callable[[Array], Any], channels: Sequence[Channel], region: Box | None, rng: np.random.Generator
) -> list[float] | None:
    """A point that no channel reaches and where the integrand is not zero.

    Without a region, it looks in boxes that span the points of the channels.
    """
    drawn = np.concatenate([points_of(channel, rng, PROBES // len(channels) + 10) for channel in channels])
    low, high = (region.low, region.high) if region else (drawn.min(axis=0), drawn.max(axis=0))
    if any(type(box) is Box and (box.low <= low).all() and (high <= box.high).all() for box in channels):
        return None
    regions = [region] if region else [Box(*np.quantile(drawn, [q, 1 - q], axis=0)) for q in (0, 0.01, 0.1)]
    probes = np.concatenate([box.sample(rng, PROBES) for box in regions])
    for channel in channels:
        probes = probes[density_of(channel, probes) == 0] if len(probes) else probes
    if not len(probes):
        return None
    with np.errstate(all="ignore"):
        values = np.asarray(integrand(probes)).reshape(len(probes))
    missed = probes[np.isfinite(values) & (values != 0)]
    return missed[0].tolist() if len(missed) else None
