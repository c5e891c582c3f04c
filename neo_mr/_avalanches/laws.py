"""Maximum likelihood for laws ``p(k) ~ exp(-parameters . features(k))`` on whole numbers.

The power law, the exponential and the log-normal law all have this form, so their likelihoods
are concave and one Newton search finds the global maximum of each.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

Features = Callable[[np.ndarray], np.ndarray]  # values -> one row for each feature

# Stands for no upper bound: its square is finite, and the mass beyond it is below 1e-6 for
# every exponent above 1.05.
_ENDLESS = 1e130
_PANEL_GROWTH = 1.15
_MAX_STEPS = 200
_MAX_HALVINGS = 100
_CONVERGED = 1e-15


class Sample:
    """Distinct values with their counts, and a rule for sums over all numbers in the bounds."""

    def __init__(self, values: np.ndarray, counts: np.ndarray, low: int, high: int | None) -> None:
        self.values, self.counts, self.low = values.astype(float), counts, low
        self.size = int(counts.sum())
        self.shares = counts / self.size
        self.nodes, self.weights = summation_rule(self.values, low, high)


def summation_rule(values: np.ndarray, low: int, high: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Sorted nodes and weights whose weighted sum is that of a smooth function over low..high.

    The numbers are cut into panels: one for each of `values`, and ever wider ones away from
    `low` and from the values' ends. Each panel gets Gauss's three-point rule for sums, which is
    exact for up to three numbers and for polynomials of degree five.
    """
    end = _ENDLESS if high is None else high + 1.0
    offsets = np.floor(_PANEL_GROWTH ** np.arange(math.log(end, _PANEL_GROWTH) + 1))
    near = offsets[offsets < values[-1]]
    cuts = [
        np.array([low, end]),
        values,
        values + 1,
        low + near,
        values[0] - near,
        values[-1] - near,
        values[-1] + offsets,
    ]
    edges = np.unique(np.clip(np.concatenate(cuts), low, end))
    widths = np.diff(edges)
    centres = edges[:-1] + (widths - 1) / 2
    reach = np.sqrt(np.maximum((3 * widths**2 - 7) / 20, 0.25))
    outer = widths * ((widths**2 - 1) / 24 / reach**2)
    nodes = np.column_stack([centres - reach, centres, centres + reach]).ravel()
    weights = np.column_stack([outer, widths - 2 * outer, outer]).ravel()
    return nodes[weights > 0.5], weights[weights > 0.5]  # narrow panels need fewer than three


class Law(NamedTuple):
    parameters: np.ndarray
    information: np.ndarray  # Fisher's, for one value
    masses: np.ndarray  # of the sample's nodes
    log_probabilities: np.ndarray  # of the sample's values


def fit_law(sample: Sample, features: Features, start: Sequence[float]) -> Law:
    observed = features(sample.values)
    centre = (observed @ sample.shares)[:, np.newaxis]
    scale = np.sqrt((observed - centre) ** 2 @ sample.shares)
    # Centred on the sample, the log of the normalising sum is the mean negative log-likelihood.
    design = (features(sample.nodes) - centre) / scale[:, np.newaxis]
    log_weights = np.log(sample.weights)

    def evaluate(point: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_weights - point @ design
        masses = np.exp(logs - logs.max())
        return logs.max() + math.log(masses.sum()), masses / masses.sum()

    point = np.array(start) * scale
    loss, masses = evaluate(point)
    for _ in range(_MAX_STEPS):
        mean = design @ masses
        deviations = design - mean[:, np.newaxis]
        covariance = (deviations * masses) @ deviations.T
        step = np.linalg.lstsq(covariance, mean, rcond=None)[0]
        if mean @ step < _CONVERGED:
            break
        for _ in range(_MAX_HALVINGS):
            if (trial := evaluate(point + step))[0] < loss:
                break
            step /= 2
        else:
            break  # no step is better, to within rounding
        point, (loss, masses) = point + step, trial
    parameters = point / scale
    information = covariance * np.outer(scale, scale)
    return Law(parameters, information, masses, -loss - parameters @ (observed - centre))


def ks_distance(sample: Sample, law: Law) -> float:
    """The largest gap between the cumulative distributions: at a value, or just below one."""
    model = np.cumsum(law.masses)[np.searchsorted(sample.nodes, sample.values)]
    at_values = np.cumsum(sample.shares) - model
    below_values = at_values - sample.shares + np.exp(law.log_probabilities)
    return float(max(np.abs(at_values).max(), np.abs(below_values).max()))
