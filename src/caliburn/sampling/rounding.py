"""Watches for weights that rounding has spoilt.

Some points of a batch are made again from almost the same random numbers, which changes every rounding error on the
way to their weights. A sound weight stays as it is. One that changes by the share δ, either way, biases the sum by
about δ².
"""

import numpy as np

from caliburn.jit.lanes import BLOCK, padded
from caliburn.sampling.mixture import Batch, Space, owners, weights_of

SPOILT = 0.01  # of the integral: with more rounding error, further points would not help
_NUDGE = 1e-10  # of a random number: far more than its rounding, and far less than any weight can feel
_PEAK_SHARE = 0.02  # of a batch's sum; a heavier point is always looked at


def batches_represented(number: int) -> int:
    """The batches 0, 1, 3, 7, ... are examined, each for those since the one before. That costs next to nothing."""
    return (number + 2) // 2 if number & (number + 1) == 0 else 0


def rounding_error(space: Space, batch: Batch, represented: int, whole: float) -> float:
    """An estimate of Σ |w| δ² over the batch and those that it represents. `whole` is Σ|w| of all integrands."""
    sizes = np.abs(batch.weights)
    heaviest = sizes.max(initial=0)
    if not heaviest or not (represented or heaviest > _PEAK_SHARE * whole):
        return 0.0
    # The heaviest point, and others in proportion to their weights.
    cumulative = np.cumsum(sizes)
    picks = np.searchsorted(cumulative, cumulative[-1] * (np.arange(BLOCK) + 0.5) / BLOCK)
    picks = np.sort(np.append(picks[1:], sizes.argmax()))
    uniform = batch.uniform[:, np.resize(batch.evaluated.columns[picks], padded(2 * BLOCK))]
    channels = batch.mixture.channels[owners(batch.counts, batch.evaluated)[picks]]
    nudged = np.ascontiguousarray(uniform + _NUDGE * uniform * (1 - uniform))
    moved = space.evaluate_again(nudged, np.bincount(channels, minlength=len(space.rows)))
    if moved is None:
        return 0.0
    changes = np.fmin(abs(weights_of(space, batch.mixture, moved)[0] / batch.weights[picks] - 1), 1) ** 2
    is_heaviest = picks == sizes.argmax()
    of_others = changes[~is_heaviest].mean() if not is_heaviest.all() else 0.0
    return float(changes[is_heaviest][0] * heaviest + represented * of_others * (cumulative[-1] - heaviest))
