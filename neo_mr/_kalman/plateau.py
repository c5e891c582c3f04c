"""A check on the paper's stopping rule, which also fires where the cycles merely crawl.

Any model with a higher likelihood proves that a fit is not the maximum, so the fit is set
against a few models that the autocovariance gives at once.
"""

from collections.abc import Iterator

import numpy as np

from neo_mr._kalman.smoother import smooth

_WINDOWS = (1, 10, 100)  # in bins; the best is about one timescale
_CLEAR_GAIN = 3.0  # half of chi-square's 95 % point, for two parameters
_CLEAR_SHIFT = 0.1  # of the distance from m = 1


def doubts(
    trials: list[np.ndarray], prior: tuple[float, float], ratio: float, likelihood: float
) -> list[str]:
    """Why the fit with this m and log-likelihood cannot be trusted, if so."""
    mean, variance = prior

    def likelihood_of(rival: float, signal: float) -> float:
        transition = (rival, mean * (1 - rival), signal * (1 - rival**2))
        observation, unused = (1.0, 0.0, variance - signal), np.zeros((2, 6))
        return sum(smooth(trial, transition, observation, prior, unused) for trial in trials)

    best, rival = max((likelihood_of(*model), model[0]) for model in _rivals(trials, prior))
    if max(best, likelihood) < likelihood_of(0.0, variance) + _CLEAR_GAIN:
        return [
            f"The fit is no better than one of independent values, so m = {ratio:.6g} is not "
            "determined by the data."
        ]
    if best > likelihood + _CLEAR_GAIN and abs(rival - ratio) > _CLEAR_SHIFT * (1 - rival):
        return [
            f"The cycles ended at m = {ratio:.6g}, short of the likelihood's maximum: with "
            f"m = {rival:.6g} the log-likelihood is higher by {best - likelihood:.3g}. "
            "Use neo_mr.estimate."
        ]
    return []


def _rivals(trials: list[np.ndarray], prior: tuple[float, float]) -> Iterator[tuple[float, float]]:
    """Pairs of m and the variance of the hidden state."""
    mean, variance = prior
    centred = np.concatenate(trials) - mean
    n_present = np.count_nonzero(~np.isnan(centred))
    centred = np.nan_to_num(centred)
    yield float(centred[:-1] @ centred[1:] / (centred @ centred)), variance
    for window in _WINDOWS:
        past = np.cumsum(centred)
        past[window:] = past[window:] - past[:-window]
        near, far = (float(past[:-lag] @ centred[lag:] / n_present) for lag in (1, 2))
        if 0 < far < near:
            ratio = far / near
            yield ratio, min(near * (1 - ratio) / (ratio * (1 - ratio**window)), variance)
