"""Exact draws from tables kept per state, by Walker's alias method.

A state is split as 32 * high + low. Poisson and binomial counts add, so one draw from a row for
`high` and one from a row for `low` give the exact law, from tables small enough for the cache.
"""

import math

import numpy as np

from neo_mr._base.jit import kernel

SPLIT_BITS = 5
SPLIT = 1 << SPLIT_BITS

POISSON, BINOMIAL, HYPERGEOMETRIC = 0, 1, 2

# A cell is one word: its threshold in the upper 52 bits, its alias in the lower 12.
_ALIAS_BITS = 12
MAX_WIDTH = 1 << _ALIAS_BITS
_NEGLIGIBLE = 1e-18  # of the largest probability: below what a 52-bit threshold can hold

Table = tuple[np.ndarray, np.ndarray]  # cells; and for each row its start, width and lowest value


@kernel
def next_bits(counter: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64, inlined: a call into NumPy's generators costs more than the rest of a draw."""
    counter += np.uint64(0x9E3779B97F4A7C15)
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return counter, bits ^ (bits >> np.uint64(31))


@kernel
def draw(cells: np.ndarray, rows: np.ndarray, row: int, bits: np.uint64) -> int:
    index = np.uint64(row)  # unsigned, so that no test for a negative index is compiled
    column = bits & np.uint64(rows[index, 1] - 1)
    cell = cells[np.uint64(rows[index, 0]) + column]
    keep = (bits >> np.uint64(_ALIAS_BITS)) < (cell >> np.uint64(_ALIAS_BITS))
    alias = np.int64(cell & np.uint64(MAX_WIDTH - 1))
    # Arithmetic, not a branch, which the processor would mispredict every other time
    return rows[index, 2] + alias + ((np.int64(column) - alias) & -np.int64(keep))


@kernel
def _odds(law: int, size: float, first: float, second: float, value: int) -> float:
    """P(value + 1) / P(value)."""
    if law == POISSON:
        return size / (value + 1)
    if law == BINOMIAL:
        return (size - value) / (value + 1) * first / (1 - first)
    return (size - value) * (first - value) / ((value + 1) * (second - size - first + value + 1))


@kernel
def _probabilities(
    law: int, size: float, first: float, second: float, weights: np.ndarray
) -> tuple[int, int, int]:
    """Fill `weights` outwards from the mode; return the filled range and its lowest value."""
    if law == POISSON:
        mode = int(size)
    elif law == BINOMIAL:
        mode = int((size + 1) * first)
    else:
        mode = int((size + 1) * (first + 1) / (second + 2))
    centre = weights.size // 2
    weights[centre] = 1.0
    low = high = centre
    while high < weights.size - 1 and weights[high] > _NEGLIGIBLE:
        weights[high + 1] = weights[high] * _odds(law, size, first, second, mode + high - centre)
        high += 1
    while low > 0 and mode + low - centre > 0 and weights[low] > _NEGLIGIBLE:
        weights[low - 1] = weights[low] / _odds(law, size, first, second, mode + low - centre - 1)
        low -= 1
    while weights[high] <= _NEGLIGIBLE:
        high -= 1
    while weights[low] <= _NEGLIGIBLE:
        low += 1
    return low, high + 1, mode + low - centre


@kernel
def _fill_row(probabilities: np.ndarray, cells: np.ndarray) -> None:
    width = cells.size
    mass = np.zeros(width)
    mass[: probabilities.size] = probabilities * (width / probabilities.sum())
    stack = np.empty(width, dtype=np.int64)  # light columns from the front, heavy from the back
    n_light, first_heavy = 0, width
    for column in range(width):
        cells[column] = column  # until it gets an alias, a column is its own
        if mass[column] < 1:
            stack[n_light] = column
            n_light += 1
        else:
            first_heavy -= 1
            stack[first_heavy] = column
    while n_light and first_heavy < width:
        n_light -= 1
        light, heavy = stack[n_light], stack[first_heavy]
        threshold = np.uint64(max(mass[light], 0.0) * 2.0 ** (64 - _ALIAS_BITS))
        cells[light] = (threshold << np.uint64(_ALIAS_BITS)) | np.uint64(heavy)
        mass[heavy] -= 1 - mass[light]
        if mass[heavy] < 1:
            first_heavy += 1
            stack[n_light] = heavy
            n_light += 1


@kernel
def build_table(law: int, sizes: np.ndarray, first: float, second: float) -> Table:
    """One row for each of `sizes`.

    Poisson: the size is the mean. Binomial: the number of tries, with probability `first`.
    Hypergeometric: the number of marked items among `second`, of which `first` are drawn.
    """
    weights = np.empty(2 * MAX_WIDTH)
    rows = np.zeros((sizes.size, 4), dtype=np.int64)
    n_cells = 0
    for row in range(sizes.size):
        low, high, lowest = _probabilities(law, sizes[row], first, second, weights)
        if high - low > MAX_WIDTH:
            raise ValueError("A distribution is too wide for a table.")
        width = 1 << math.ceil(math.log2(high - low))
        rows[row, 0], rows[row, 1], rows[row, 2] = n_cells, width, lowest
        n_cells += width
    cells = np.empty(n_cells, dtype=np.uint64)
    for row in range(sizes.size):
        low, high, _ = _probabilities(law, sizes[row], first, second, weights)
        _fill_row(weights[low:high], cells[rows[row, 0] : rows[row, 0] + rows[row, 1]])
    return cells, rows


def split_table(law: int, n_high: int, scale: float, constant: float, first: float) -> Table:
    """Rows 0..31 for `low`, then `n_high` rows for `high`, which also carry the constant."""
    sizes = np.concatenate([np.arange(SPLIT) * scale, np.arange(n_high) * SPLIT * scale + constant])
    return build_table(law, sizes, first, 0.0)


@kernel
def plain_hypergeometric(rng: np.random.Generator, n_marked: int, n_drawn: int, n_all: int) -> int:
    """Item by item, over the smaller of the two sets."""
    n_hits, n_left = 0, max(n_marked, n_drawn)
    for taken in range(min(n_marked, n_drawn)):
        n_hits += rng.random() * (n_all - taken) < n_left - n_hits
    return n_hits
