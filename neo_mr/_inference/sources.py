"""Recipes for stationary copies of a recording. They pickle; their tables are built by `open`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from neo_mr.simulate._engine import EventSampler, Process, UnitSampler

Draw = Callable[[np.random.Generator, np.ndarray], np.ndarray]

_GAUSSIAN_SHAPE = 50  # squared mean over variance


class Source(Protocol):
    @property
    def expected_count(self) -> float:
        """The mean that the copies scatter about."""

    def open(self) -> Draw:
        """A function from a generator and the trials' lengths to one copy, end to end."""


@dataclass(frozen=True)
class ThinnedProcess:
    ratio: float
    mean: float
    share: float

    @property
    def expected_count(self) -> float:
        return self.share * self.mean

    @property
    def variance(self) -> float:
        return self.share * self.mean * (self.share / (1 - self.ratio**2) + 1 - self.share)

    def open(self) -> Draw:
        # A huge process is slow to draw, and Gaussian. So is a smaller one, which has the same
        # mean and covariances if more of it is seen, beside independent Poisson events.
        gaussian_from = _GAUSSIAN_SHAPE / (1 - self.ratio**2)
        mean = min(self.mean, max(self.share**2 * self.mean, gaussian_from))
        share = min(self.share * math.sqrt(self.mean / mean), 1)
        process = Process(self.ratio, mean)
        sampler = EventSampler(share, process.highest_state)
        background = Process(0, max(self.expected_count - share * mean, 0))

        def draw(rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
            counts = sampler.observe(rng, process.run(rng, lengths))
            return counts + background.run(rng, lengths) if mean < self.mean else counts

        return draw


@dataclass(frozen=True)
class SampledNetwork:
    ratio: float
    mean: float
    n_sampled: int
    n_neurons: int

    @property
    def expected_count(self) -> float:
        return self.mean * self.n_sampled / self.n_neurons

    def open(self) -> Draw:
        process = Process(self.ratio, self.mean, self.n_neurons)
        sampler = UnitSampler(self.n_sampled, self.n_neurons, process.highest_state)
        return lambda rng, lengths: sampler.observe(rng, process.run(rng, lengths))


@dataclass(frozen=True)
class NoisyAutoregression:
    """For series that are not counts: Gaussian, with `amplitude` of its variance in the signal."""

    ratio: float
    amplitude: float
    variance: float = 1.0
    expected_count: float = 0.0

    def open(self) -> Draw:
        from scipy.signal import lfilter

        def draw(rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
            signals = []
            for length in lengths:
                kicks = rng.standard_normal(int(length))
                kicks[1:] *= math.sqrt(1 - self.ratio**2)
                signals.append(lfilter([math.sqrt(self.amplitude)], [1, -self.ratio], kicks))
            noise = math.sqrt(1 - self.amplitude) * rng.standard_normal(lengths.sum())
            return np.concatenate(signals) + noise

        return draw


@dataclass(frozen=True)
class WithSeason:
    """Another source, plus a cosine of random phase."""

    source: Source
    height: float
    period: float

    @property
    def expected_count(self) -> float:
        return self.source.expected_count

    def open(self) -> Draw:
        plain = self.source.open()

        def draw(rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
            phases = np.arange(lengths.sum()) / self.period + rng.random()
            return plain(rng, lengths) + self.height * np.cos(2 * np.pi * phases)

        return draw


@dataclass(frozen=True)
class Shuffled:
    """The recording's own values in random order, with the gaps left where they are."""

    values: np.ndarray

    @property
    def expected_count(self) -> float:
        return float(np.nanmean(self.values))

    def open(self) -> Draw:
        places = np.flatnonzero(self.values == self.values)
        floor = self.values[places].min()
        raised = self.values[places][self.values[places] > floor]

        def draw(rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
            copy = np.full(self.values.size, floor)
            copy[places[rng.choice(places.size, raised.size, replace=False)]] = raised
            return copy

        return draw
