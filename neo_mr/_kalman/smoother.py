"""The expectation step, compiled. Importing this module loads numba."""

import math

import numpy as np

from neo_mr._base.jit import kernel

Line = tuple[float, float, float]  # slope, offset, and the variance of the noise around them


@kernel
def smooth(
    series: np.ndarray,
    transition: Line,
    observation: Line,
    prior: tuple[float, float],
    sums: np.ndarray,
) -> float:
    """Add one trial's expected sums to `sums`, and return its log-likelihood.

    Row 0 of `sums` is for the transition and row 1 for the observation. With x the hidden state
    and e the residual of that line, the columns are 1, x, x * x, e, e * x and e * e.
    """
    ratio, drive, drive_variance = transition
    scale, offset, noise_variance = observation
    means, variances = np.empty(series.size), np.empty(series.size)
    mean, variance = prior
    deviance, last_spread, log_spread = 0.0, 0.0, 0.0
    for step in range(series.size):
        if not math.isnan(series[step]):
            spread = scale * scale * variance + noise_variance
            if spread != last_spread:  # it soon settles, and logarithms are slow
                last_spread, log_spread = spread, math.log(2 * math.pi * spread)
            surprise, weight = series[step] - scale * mean - offset, variance / spread
            deviance += log_spread + surprise * surprise / spread
            mean, variance = mean + weight * scale * surprise, weight * noise_variance
        means[step], variances[step] = mean, variance
        mean, variance = ratio * mean + drive, ratio * ratio * variance + drive_variance

    for step in range(series.size - 1, -1, -1):
        next_mean, next_variance = mean, variance
        mean, variance = means[step], variances[step]
        if step < series.size - 1:
            predicted = ratio * ratio * variance + drive_variance
            gain = ratio * variance / predicted
            mean += gain * (next_mean - ratio * mean - drive)
            variance = variance * drive_variance / predicted + gain * gain * next_variance
            covariance = gain * next_variance
            shared = covariance - ratio * variance
            spread = next_variance - ratio * (covariance + shared)
            _add(sums, 0, mean, variance, next_mean - ratio * mean - drive, shared, spread)
        if not math.isnan(series[step]):
            residual = series[step] - scale * mean - offset
            _add(sums, 1, mean, variance, residual, -scale * variance, scale * scale * variance)
    return -deviance / 2


@kernel
def _add(
    sums: np.ndarray,
    row: int,
    state: float,
    state_variance: float,
    residual: float,
    covariance: float,
    residual_variance: float,
) -> None:
    sums[row, 0] += 1
    sums[row, 1] += state
    sums[row, 2] += state * state + state_variance
    sums[row, 3] += residual
    sums[row, 4] += residual * state + covariance
    sums[row, 5] += residual * residual + residual_variance
