"""Sums of lagged products, x[t] * y[t + k], by short transforms in blocks."""

import numpy as np
from scipy import fft

_MIN_BLOCK = 64
_VALUES_IN_CACHE = 1 << 16


def lagged_products(x: np.ndarray, y: np.ndarray, max_lag: int) -> np.ndarray:
    """Sum of x[t] * y[t + k] over t, for k = 0..max_lag; `y` may reach past the end of `x`."""
    block = max(_MIN_BLOCK, 1 << (max_lag - 1).bit_length())
    stride = block * max(8, _VALUES_IN_CACHE // block)
    same_block = np.zeros(block + 1, dtype=complex)
    next_block = np.zeros(block + 1, dtype=complex)
    for start in range(0, x.size, stride):
        n_blocks = -(-min(stride, x.size - start) // block)
        later = _transform(y[start : start + (n_blocks + 1) * block], n_blocks + 1, block)
        earlier = later[:-1] if y is x else _transform(x[start : start + stride], n_blocks, block)
        earlier = earlier.conj()
        same_block += np.einsum("ij,ij->j", earlier, later[:-1])
        next_block += np.einsum("ij,ij->j", earlier, later[1:])
    next_block[1::2] *= -1  # a shift by one block, which is half a transform
    return fft.irfft(same_block + next_block)[: max_lag + 1]


def _transform(values: np.ndarray, n_blocks: int, block: int) -> np.ndarray:
    padded = np.zeros((n_blocks, 2 * block), dtype=values.dtype)
    n_whole = values.size // block
    padded[:n_whole, :block] = values[: n_whole * block].reshape(n_whole, block)
    if n_whole < n_blocks:
        padded[n_whole, : values.size - n_whole * block] = values[n_whole * block :]
    return fft.rfft(padded, overwrite_x=True)
