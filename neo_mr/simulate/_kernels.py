"""The compiled steps of a branching process, and of its observation.

The tables' code is in another module, which numba's cache does not watch: after a change there,
delete the ``.nbi`` files in ``__pycache__``.
"""

import numpy as np

from neo_mr._base.jit import kernel
from neo_mr.simulate._sampling import SPLIT, SPLIT_BITS, draw, next_bits, plain_hypergeometric


@kernel
def _seed(rng: np.random.Generator) -> np.uint64:
    return (np.uint64(rng.random() * 2.0**32) << np.uint64(32)) | np.uint64(rng.random() * 2.0**32)


@kernel
def run_trials(
    rng: np.random.Generator,
    cells: np.ndarray,
    rows: np.ndarray,
    ratio: float,
    drive: float,
    ceiling: int,
    starts: np.ndarray,
    lengths: np.ndarray,
    n_discarded: int,
) -> np.ndarray:
    """Trials end to end, with Poisson offspring and a constant drive."""
    states = np.empty(lengths.sum(), dtype=np.int64)
    counter, n_tabled, filled = _seed(rng), (len(rows) - SPLIT) * SPLIT, 0
    for trial in range(lengths.size):
        state = starts[trial]
        for step in range(-n_discarded, lengths[trial]):
            if step >= 0:
                states[np.uint64(filled + step)] = state
            if state < n_tabled:
                counter, low_bits = next_bits(counter)
                counter, high_bits = next_bits(counter)
                low, high = state & (SPLIT - 1), SPLIT + (state >> SPLIT_BITS)
                state = draw(cells, rows, low, low_bits) + draw(cells, rows, high, high_bits)
            else:
                state = rng.poisson(ratio * state + drive)
            state = min(state, ceiling)
        filled += lengths[trial]
    return states


@kernel
def run_plain(
    rng: np.random.Generator,
    ratio: float,
    drive: np.ndarray,
    n_targets: int,
    ceiling: int,
    cap: int,
    state: int,
) -> np.ndarray:
    """One trial under any drive. It ends before the first state above `cap`."""
    states = np.empty(drive.size, dtype=np.int64)
    for step in range(drive.size):
        if state > cap:
            return states[:step]
        states[step] = state
        if n_targets:
            state = rng.binomial(state * n_targets, ratio / n_targets) + rng.poisson(drive[step])
        else:
            state = rng.poisson(ratio * state + drive[step])
        state = min(state, ceiling)
    return states


@kernel
def thin(
    rng: np.random.Generator, cells: np.ndarray, rows: np.ndarray, share: float, states: np.ndarray
) -> None:
    """Keep each event with probability `share`, in place."""
    counter, n_tabled = _seed(rng), (len(rows) - SPLIT) * SPLIT
    for step in range(states.size):
        state = states[step]
        if state < n_tabled:
            counter, low_bits = next_bits(counter)
            counter, high_bits = next_bits(counter)
            low, high = state & (SPLIT - 1), SPLIT + (state >> SPLIT_BITS)
            states[step] = draw(cells, rows, low, low_bits) + draw(cells, rows, high, high_bits)
        else:
            states[step] = rng.binomial(state, share)


@kernel
def watch_units(
    rng: np.random.Generator,
    cells: np.ndarray,
    rows: np.ndarray,
    n_sampled: int,
    n_neurons: int,
    states: np.ndarray,
) -> None:
    """Count the active neurons that are among the sampled ones, in place."""
    counter = _seed(rng)
    for step in range(states.size):
        if states[step] < len(rows):
            counter, bits = next_bits(counter)
            states[step] = draw(cells, rows, states[step], bits)
        else:
            states[step] = plain_hypergeometric(rng, states[step], n_sampled, n_neurons)
