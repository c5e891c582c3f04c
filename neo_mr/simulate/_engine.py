"""A stationary branching process and two ways to observe it, each with its tables built once."""

import math

import numpy as np

from neo_mr.simulate import _kernels
from neo_mr.simulate._sampling import (
    BINOMIAL,
    HYPERGEOMETRIC,
    POISSON,
    SPLIT,
    build_table,
    split_table,
)

NO_CEILING = 2**62

_MAX_TABLED_STATE = 16_000
_MAX_DISCARDED = 200


def highest_usual_state(ratio: float, mean: float) -> int:
    """Tables end here; the rare states above get plain draws."""
    dispersion = 1 / (1 - ratio**2)
    usual = mean + 5 * math.sqrt(mean * dispersion) + 5 * dispersion
    return 0 if mean > _MAX_TABLED_STATE else int(min(usual, _MAX_TABLED_STATE))


def stationary_starts(
    rng: np.random.Generator, mean: float, variance: float, count: int
) -> np.ndarray:
    """Negative binomial, with the stationary mean and variance; its shape is exact as m -> 1."""
    scale = variance / mean - 1 if mean else 0
    return rng.poisson(rng.gamma(mean / scale, scale, count) if scale > 1e-9 else mean, count)


def n_settling_steps(ratio: float) -> int:
    """Enough for the higher moments of such a start to settle too."""
    return min(math.ceil(3 / (1 - ratio)), _MAX_DISCARDED)


class Process:
    """A branching process with Poisson offspring, m < 1 and a constant drive."""

    def __init__(self, ratio: float, mean: float, ceiling: int = NO_CEILING) -> None:
        self.ratio, self.mean, self.ceiling = float(ratio), float(mean), ceiling
        self.drive = self.mean * (1 - self.ratio)
        self.highest_state = min(highest_usual_state(ratio, mean), ceiling)
        self._table = split_table(POISSON, _n_high(self.highest_state), self.ratio, self.drive, 0.0)

    def run(self, rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
        """Independent stationary trials, end to end."""
        starts = stationary_starts(rng, self.mean, self.mean / (1 - self.ratio**2), lengths.size)
        return _kernels.run_trials(
            rng,
            *self._table,
            self.ratio,
            self.drive,
            self.ceiling,
            np.minimum(starts, self.ceiling),
            lengths.astype(np.int64),
            n_settling_steps(self.ratio),
        )


class EventSampler:
    """Binomial subsampling."""

    def __init__(self, share: float, highest_state: int) -> None:
        self.share = float(share)
        if share < 1:
            self._table = split_table(BINOMIAL, _n_high(highest_state), 1.0, 0.0, self.share)

    def observe(self, rng: np.random.Generator, states: np.ndarray) -> np.ndarray:
        """Overwrites `states`."""
        if self.share < 1:
            _kernels.thin(rng, *self._table, self.share, states)
        return states


class UnitSampler:
    """A fixed set of neurons, in a network whose active neurons are drawn anew each step."""

    def __init__(self, n_sampled: int, n_neurons: int, highest_state: int) -> None:
        self.n_sampled, self.n_neurons = n_sampled, n_neurons
        if n_sampled < n_neurons:
            sizes = np.arange(min(highest_state, n_neurons, _MAX_TABLED_STATE) + 1.0)
            self._table = build_table(HYPERGEOMETRIC, sizes, float(n_sampled), float(n_neurons))

    def observe(self, rng: np.random.Generator, states: np.ndarray) -> np.ndarray:
        """Overwrites `states`."""
        if self.n_sampled < self.n_neurons:
            _kernels.watch_units(rng, *self._table, self.n_sampled, self.n_neurons, states)
        return states


def _n_high(highest_state: int) -> int:
    return -(-min(highest_state, _MAX_TABLED_STATE) // SPLIT)
