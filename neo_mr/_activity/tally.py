"""Add up the bins that spikes fall in."""

from collections.abc import Iterable

import numpy as np

_SPIKES_A_BATCH = 1_000_000


def count_spikes(located: Iterable[np.ndarray], n_bins: int) -> np.ndarray:
    counts = np.zeros(n_bins, dtype=np.int64)
    batch, n_spikes = [], 0
    for bins in located:
        batch.append(bins)
        n_spikes += bins.size
        if n_spikes >= _SPIKES_A_BATCH:
            _add(counts, batch, n_spikes)
            batch, n_spikes = [], 0
    _add(counts, batch, n_spikes)
    return counts


def count_units(located: Iterable[np.ndarray], n_bins: int) -> np.ndarray:
    counts = np.zeros(n_bins, dtype=np.int64)
    for bins in located:
        counts[bins] += 1  # a repeated index adds once
    return counts


def _add(counts: np.ndarray, batch: list[np.ndarray], n_spikes: int) -> None:
    # Single bytes stay in the cache, which halves the time. An overflow shows in their sum.
    if counts.size / 4 < n_spikes < 32 * counts.size:
        small = np.zeros(counts.size, dtype=np.uint8)
        for bins in batch:
            np.add.at(small, bins, np.uint8(1))
        if small.sum(dtype=np.int64) == n_spikes:
            counts += small
            return
    for bins in batch:
        np.add.at(counts, bins, 1)
