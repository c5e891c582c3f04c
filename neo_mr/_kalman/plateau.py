"""A check on the paper's stopping rule, which also fires where the cycles merely crawl."""

import math

import numpy as np

from neo_mr._kalman.smoother import smooth

_WINDOWS = (1, 10, 100)  # in bins; the best is about one timescale


def best_rival(trials: list[np.ndarray], prior: tuple[float, float]) -> tuple[float, float]:
    """The log-likelihood and m of the best of a few models made from the autocovariance.

    Any model whose likelihood is higher proves that a fit is not the maximum.
    """
    mean, variance = prior
    centred = np.nan_to_num(np.concatenate(trials) - mean)
    n_present = sum(np.count_nonzero(~np.isnan(trial)) for trial in trials)
    rivals = [(-math.inf, math.nan)]
    for window in _WINDOWS:
        past = np.cumsum(centred)
        past[window:] = past[window:] - past[:-window]
        near, far = (float(past[:-lag] @ centred[lag:]) / n_present for lag in (1, 2))
        if not 0 < far < near:
            continue
        ratio = far / near
        signal = min(near * (1 - ratio) / (ratio * (1 - ratio**window)), variance)
        transition = (ratio, mean * (1 - ratio), signal * (1 - ratio**2))
        observation, unused = (1.0, 0.0, variance - signal), np.zeros((2, 6))
        likelihood = sum(smooth(t, transition, observation, prior, unused) for t in trials)
        rivals.append((likelihood, ratio))
    return max(rivals)
