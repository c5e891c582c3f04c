"""Sums of lagged products, x[t] * y[t + k], by short transforms in blocks."""

import numpy as np
from scipy import fft

_LAG_RANGES_A_TRANSFORM = 12
_SHORTEST_TRANSFORM = 1024
_SINGLE_TRANSFORM_UP_TO = 4096
_VALUES_IN_CACHE = 1 << 17


def lagged_products(x: np.ndarray, y: np.ndarray, max_lag: int) -> np.ndarray:
    """Sum of x[t] * y[t + k] over t, for k = 0..max_lag; `y` may reach past the end of `x`."""
    if y is x and x.size <= _SINGLE_TRANSFORM_UP_TO:
        size = 2 * fft.next_fast_len(max((x.size + max_lag) // 2, max_lag) + 1, real=True)
        return _autocorrelation(x[np.newaxis], size, max_lag).astype(float)
    wanted = max(_LAG_RANGES_A_TRANSFORM * max_lag, _SHORTEST_TRANSFORM)
    size = _power_of_two(min(wanted, x.size + 2 * max_lag))
    block = size - 2 * max_lag
    stride = block * max(4, _VALUES_IN_CACHE // size)
    sums = np.zeros(max_lag + 1)
    for start in range(0, x.size, stride):
        n_blocks = -(-min(stride, x.size - start) // block)
        # Each block with the max_lag values after it, which its last pairs reach into
        later = _rows(y[start:], n_blocks, block, block + max_lag, size)
        if y is x:
            # The pairs within those added values are counted again by the next block.
            added = later[:, block : block + max_lag]
            sums -= _autocorrelation(added, _power_of_two(2 * max_lag + 1), max_lag)
            sums += _autocorrelation(later, size, max_lag)
        else:
            earlier = fft.rfft(_rows(x[start:], n_blocks, block, block, size)).conj()
            sums += fft.irfft(np.einsum("ij,ij->j", earlier, fft.rfft(later)))[: max_lag + 1]
    return sums


def _power_of_two(at_least: int) -> int:
    return 1 << max(at_least - 1, 1).bit_length()


def _rows(values: np.ndarray, n_rows: int, step: int, length: int, size: int) -> np.ndarray:
    """Stretches of `length` that begin `step` apart, padded with zeros to `size`."""
    rows = np.zeros((n_rows, size), dtype=values.dtype)
    n_whole = min(n_rows, max((values.size - length) // step + 1, 0))
    strides = (step * values.strides[0], values.strides[0])
    rows[:n_whole, :length] = np.lib.stride_tricks.as_strided(values, (n_whole, length), strides)
    for row in range(n_whole, n_rows):
        rest = values[row * step :]
        rows[row, : rest.size] = rest
    return rows


def _autocorrelation(rows: np.ndarray, size: int, max_lag: int) -> np.ndarray:
    spectra = fft.rfft(rows, size)
    parts = spectra.view(spectra.real.dtype)
    squares = np.einsum("ij,ij->j", parts, parts)
    return fft.irfft(squares[::2] + squares[1::2])[: max_lag + 1]
