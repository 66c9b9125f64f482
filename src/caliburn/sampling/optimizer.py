"""Runs the iterations of one integrand, and updates its mixture after each."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.errors import InputError
from caliburn.sampling import adaptation, grids
from caliburn.sampling.execution import Executor
from caliburn.sampling.exploration import Exploration
from caliburn.sampling.mixture import Mixture, Space, channel_names, draw, owners, stream
from caliburn.sampling.result import IterationTallies, RunningEstimate
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.tally import Tally
from caliburn.sampling.unweighting import Tail
from caliburn.sampling.virtual import Sample, normalized_weights

START, TUNING, FINAL, RECORD = range(4)  # the first key of a random stream

_STORED_POINTS, _STORED_DENSITIES = 50_000, 6_000_000  # about the most that is kept of an iteration
_ROUGH_ITERATIONS = 2  # these minimize ⟨w ln w⟩, which is far less noisy while the weights are wild
_ITERATIONS_BEFORE_PRUNING, _POINTS_FOR_PRUNING = 3, 500  # before that, a needed channel may not have shown up
_DESCENT_STEPS, _DESCENT_TOLERANCE = 50, 1e-5
_QUICK_STEPS, _MANY_COMPONENTS = 3, 8  # beside many grids, which change the channels anyway, convergence does not pay
_SPLIT_SCATTER = 0.2  # of the mean weight; below it there is no correlation left to follow
_SPLIT_ALPHA, _SPLIT_POINTS = 0.08, 1000  # each copy of a split component must still get points to learn from
_FRESH_SHARE = 0.2  # of their starting weight, for channels that an earlier tuning did not have
_HEAD_START = 3  # the iterations that an earlier tuning is worth


class _Findings(NamedTuple):
    """What a batch contributes to an iteration."""

    tally: Tally
    tail: Tail
    gradient: Array  # Σ (gᵢ/g) w²
    own_squares: Array  # Σ w² over each component's own points
    counts: Array
    passed: Array  # of each component's points
    stored: tuple[Array, Array, Array]


class Optimizer:
    def __init__(self, space: Space, strategy: Strategy, seed: int, index: int = 0, power: int = 2) -> None:
        self.space, self.strategy, self._seed, self._index, self._power = space, strategy, seed, index, power
        self._whole_space = space
        self.estimate = RunningEstimate(channel_names(space), strategy.combine)
        self.tail = Tail()  # of the latest iteration
        self.sizes: list[int] = []  # of the iterations, without the points for exploration
        self._exploration = Exploration(self.estimate.names)
        self._head_start = 0
        self._rng = stream(seed, START, index)
        count, dimensions = space.bin_rows.shape
        adaptive = strategy.grids and strategy.update != "none" and (space.bin_rows >= 0).any()
        self.mixture = Mixture(np.arange(count), self._start(), grids.flat(count, dimensions if adaptive else 0))
        self._best = (np.inf, self.space, self.mixture)

    def _start(self) -> Array:
        start, names = self.strategy.start, self.estimate.names
        if isinstance(start, str):
            start = list(self._rng.dirichlet(np.ones(len(names))) if start == "random" else np.ones(len(names)))
        by_name = dict(zip(names, normalized_weights(start, len(names))))
        if min(by_name.values()) == 0:
            raise InputError("A starting weight of zero would leave its channel's region out. Use a small one.")
        entries = Counter(name for name, _ in self.space.keys)
        return np.array([by_name[name] / entries[name] for name, _ in self.space.keys])

    def start_from(self, space: Space, earlier: Mixture) -> None:
        """Takes over what was learnt on a similar integrand. Channels pruned there get another chance."""
        if earlier.grids.shape[1:] != self.mixture.grids.shape[1:]:
            return
        places = {key: index for index, key in enumerate(self.space.keys)}
        channels = np.array([places.get(key, -1) for key in space.keys])[earlier.channels]
        known, fresh = channels >= 0, ~np.isin(self.mixture.channels, channels)
        channels = np.concatenate([channels[known], self.mixture.channels[fresh]])
        alphas = np.concatenate([earlier.alphas[known], _FRESH_SHARE * self.mixture.alphas[fresh]])
        order = np.argsort(channels, kind="stable")
        all_grids = np.concatenate([earlier.grids[known], self.mixture.grids[fresh]])
        self.mixture = Mixture(channels[order], alphas[order] / alphas.sum(), all_grids[order])
        self._head_start = _HEAD_START if alphas.sum() > 0.9 else 0

    def adopt(self, donor: "Optimizer") -> None:
        """Takes the mixture of an integrand that has nearly the same channels and shape."""
        places = {key: index for index, key in enumerate(self._whole_space.keys)}
        known = np.array([places.get(key, -1) for key in donor.space.keys])[donor.mixture.channels]
        kept = np.flatnonzero(known >= 0)[np.argsort(known[known >= 0], kind="stable")]
        if len(kept):
            (used, channels), alphas = np.unique(known[kept], return_inverse=True), donor.mixture.alphas[kept]
            self.space = self._whole_space.subset(used.tolist())
            self.mixture = Mixture(channels, alphas / alphas.sum(), donor.mixture.grids[kept])

    @property
    def experience(self) -> int:
        """The iterations so far, with those that `start_from` is worth."""
        return len(self.estimate.iterations) + self._head_start

    @property
    def effective_points(self) -> float:
        """(Σ|w|)²/Σw² of the latest iteration: how many equal weights would tell as much."""
        return self.tail.total**2 / self.estimate.iterations[-1].tally.squares if self.tail.total else 0.0

    @property
    def alphas(self) -> Array:
        """The a-priori weight of each of the estimate's channels."""
        by_name = dict.fromkeys(self.estimate.names, 0.0)
        for (name, _), alpha in zip(self.space.keys, self.mixture.by_channel(self.mixture.alphas)):
            by_name[name] += alpha
        return np.array(list(by_name.values()))

    def iterate(
        self, points: int, executor: Executor, *, more_follow: bool, spare: float = 0, learns: bool = True
    ) -> None:
        """`more_follow` tells that enough iterations follow to finish what a rough update or a split begins. Up to
        `spare` further points go to channels that have hardly passed the cuts so far."""
        self.sizes.append(points)
        names = self._component_names()
        if spare and self.estimate.iterations and (lacking := self._exploration.points_lacking(names)).any():
            wanted = self.mixture.alphas * points + lacking * min(spare / lacking.sum(), 1)
            points, self.mixture = int(wanted.sum()), replace(self.mixture, alphas=wanted / wanted.sum())
        mixture, index = self.mixture, len(self.estimate.iterations)
        rough = more_follow and self.experience < _ROUGH_ITERATIONS and mixture.grids.size > 0
        power = 1 if rough else self._power
        sizes = even_split(points, mixture.batch_size(self.strategy.batch), multiple=2)  # two threads stay busy
        quota = max(min(_STORED_POINTS, _STORED_DENSITIES // len(mixture.alphas)) // len(sizes), 8)
        findings = list(executor.map(self._examine, (index, quota, power), enumerate(sizes)))

        tallies, tails, gradients, own_squares, counts, passed, stored = zip(*findings)
        self._exploration.add(names, np.sum(counts, axis=0), np.sum(passed, axis=0))
        gradient: Array = np.sum(gradients, axis=0) / points
        if self.strategy.estimator == "own":
            gradient = sum(own_squares) / np.maximum(sum(counts), 1)
        discrepancy = float(np.ptp(gradient))
        self.estimate.iterations.append(IterationTallies(list(tallies), self.alphas, discrepancy))
        self.tail = Tail.joined(tails)
        if not (learns and gradient.any()):
            return
        if discrepancy < self._best[0]:
            self._best = discrepancy, self.space, mixture

        weights, ratios, bins = (np.ascontiguousarray(np.concatenate(part, axis=-1)) for part in zip(*stored))
        del findings, stored
        sample = Sample(mixture.alphas, points, weights, ratios)
        if self.strategy.update == "sqrt":
            alphas = adaptation.square_root_update(mixture.alphas, gradient)
        else:
            steps = _QUICK_STEPS if mixture.grids.size and len(mixture.alphas) > _MANY_COMPONENTS else _DESCENT_STEPS
            best = adaptation.guarded(sample).descend(mixture.alphas, power, _DESCENT_TOLERANCE, steps)
            alphas = adaptation.cautious(mixture.alphas, best, self.effective_points)
        self._adapt(replace(mixture, alphas=alphas), sample, bins, power, may_split=more_follow and not rough)

    def _component_names(self) -> list[str]:
        keys = self.space.keys
        return [keys[channel][0] for channel in self.mixture.channels]

    def _examine(self, context: tuple[int, int, int], item: tuple[int, int]) -> _Findings:
        (iteration, quota, power), (index, size) = context, item
        rng = stream(self._seed, TUNING, self._index, iteration, index)
        deterministic = self.strategy.choice == "deterministic"
        batch = draw(self.space, self.mixture, size, rng, deterministic=deterministic, with_ratios=True)
        squares, sources = batch.weights**2, owners(batch.counts, batch.evaluated)
        return _Findings(
            batch.tally,
            Tail.of(batch.weights, size),
            np.einsum("ip,p->i", batch.ratios, squares),
            np.bincount(sources, squares, len(batch.counts)),
            batch.counts,
            np.bincount(sources, minlength=len(batch.counts)),
            adaptation.thinned(batch, quota, power, rng),
        )

    def _adapt(self, mixture: Mixture, sample: Sample, bins: Array, power: int, may_split: bool) -> None:
        kept, leaning = np.arange(len(mixture.alphas)), {}
        is_known = (
            len(self.estimate.iterations) > _ITERATIONS_BEFORE_PRUNING and self.effective_points > _POINTS_FOR_PRUNING
        )
        if self.strategy.prune and is_known:
            needed = adaptation.needed_components(sample, mixture.alphas, power)
            needed = np.union1d(needed, np.flatnonzero(self._exploration.points_lacking(self._component_names())))
            if self.space.is_covered_by(sorted(set(mixture.channels[needed].tolist())), self._rng):
                kept = needed
        if mixture.grids.size:
            rows, tally = mixture.bin_rows(self.space), self.estimate.iterations[-1].tally
            mixture, loads = adaptation.refine_grids(mixture, adaptation.guarded(sample), rows, bins, power)
            if may_split and rows.shape[1] > 1 and tally.variance > (_SPLIT_SCATTER * tally.mean) ** 2:
                large = [
                    k for k in kept.tolist() if mixture.alphas[k] > max(_SPLIT_ALPHA, _SPLIT_POINTS / sample.points)
                ]
                leaning = {k: adaptation.leanings(mixture.grids[k], rows[k], bins, loads[k]) for k in large}
        mixture = adaptation.reshaped(mixture, kept, leaning)
        channels = sorted(set(mixture.channels.tolist()))
        if len(channels) < len(self.space.keys):
            self.space = self.space.subset(channels)
        self.mixture = replace(mixture, channels=np.searchsorted(channels, mixture.channels))

    def finish(self) -> None:
        """Settles on the mixture of the final run."""
        if self.strategy.keep == "best" and np.isfinite(self._best[0]):
            _, self.space, self.mixture = self._best
        self.estimate.alphas = self.alphas


def even_split(points: int, largest: int, multiple: int = 1) -> list[int]:
    """Batches of nearly equal size, whose number is a multiple of `multiple`."""
    count = multiple * math.ceil(points / (largest * multiple))
    return [points // count + (index < points % count) for index in range(count)]
