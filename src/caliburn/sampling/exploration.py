"""Makes sure that each channel is seen at work before its weight is judged.

Tight cuts may pass only one of a hundred points of the channel that alone follows some peak. That peak would stay
unseen, the channel would be pruned, and the result would be too low with a small error.
"""

from collections.abc import Sequence

import numpy as np

from caliburn.arrays import Array

_ENOUGH_PASSED = 60  # a peak that holds a twentieth of a channel's points has then been hit
_MOST_TRIED = 10_000  # points that fail the cuts are cheap, but not free
_FEW_CHANNELS, _LEAST_SHARE = (
    100,
    1 / 6,
)  # many channels have each peak in common with others, and need fewer points each


class Exploration:
    """Counts the points that each channel has drawn, and those of them that passed the cuts."""

    def __init__(self, names: Sequence[str]) -> None:
        self._places = {name: place for place, name in enumerate(names)}
        self._tried, self._passed = np.zeros(len(names)), np.zeros(len(names))
        self._share = min(max(_FEW_CHANNELS / len(names), _LEAST_SHARE), 1)

    @property
    def points_for_all(self) -> int:
        """What is enough for all channels if every point passes."""
        return int(self._share * _ENOUGH_PASSED * len(self._places))

    def has_seen(self, names: Sequence[str]) -> Array:
        """Whether each of these components has had the points with which to show that it is needed."""
        places = [self._places[name] for name in names]
        return (self._passed[places] >= _ENOUGH_PASSED / 2) | (self._tried[places] >= _MOST_TRIED)

    def add(self, names: Sequence[str], tried: Array, passed: Array) -> None:
        """`names` are the channels of a mixture's components."""
        places = [self._places[name] for name in names]
        np.add.at(self._tried, places, tried)
        np.add.at(self._passed, places, passed)

    def points_lacking(self, names: Sequence[str]) -> Array:
        """How many more each of these components should draw."""
        places = np.array([self._places[name] for name in names])
        enough, most = self._share * _ENOUGH_PASSED, self._share**2 * _MOST_TRIED
        needed = (enough - self._passed) * (self._tried + 1) / (self._passed + 1)
        lacking = np.minimum(needed, most - self._tried) * (self._passed < enough / 2)
        return np.maximum(lacking, 0)[places] / np.bincount(places)[places]
