import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from neo_mr import simulate

VALUES = np.arange(81)


@pytest.fixture(scope="module")
def chain():
    """The transitions and the stationary law of a branching process with m = 0.6 and h = 2."""
    transitions = stats.poisson.pmf(VALUES, 0.6 * VALUES[:, np.newaxis] + 2)
    return transitions, np.linalg.matrix_power(transitions, 128)[0]


def exact_slope(chain, sampling):
    transitions, pmf = chain
    seen, seen_squared = sampling @ VALUES, sampling @ VALUES**2
    mean = pmf @ seen
    return ((pmf * seen) @ transitions @ seen - mean**2) / (pmf @ seen_squared - mean**2)


def test_moments_are_those_of_the_markov_chain(chain):
    mean = chain[1] @ VALUES
    assert simulate.stationary_mean(0.6, 2) == pytest.approx(mean)
    assert simulate.stationary_variance(0.6, 2) == pytest.approx(chain[1] @ (VALUES - mean) ** 2)


@pytest.mark.parametrize("fraction", [0.01, 0.4, 1])
def test_binomial_bias_is_that_of_the_markov_chain(chain, fraction):
    sampling = stats.binom.pmf(VALUES, VALUES[:, np.newaxis], fraction)
    bias = simulate.binomial_bias(5, 5 / 0.64, fraction)
    assert 0.6 * bias == pytest.approx(exact_slope(chain, sampling))


@pytest.mark.parametrize("n_sampled", [1, 30, 80])
def test_hypergeometric_bias_is_that_of_the_markov_chain(chain, n_sampled):
    sampling = stats.hypergeom.pmf(VALUES, 80, VALUES[:, np.newaxis], n_sampled)
    bias = simulate.hypergeometric_bias(5, 5 / 0.64, n_sampled, 80)
    assert 0.6 * bias == pytest.approx(exact_slope(chain, sampling))


def test_limits():
    assert simulate.binomial_bias(0, 1, 0) == 0
    assert simulate.hypergeometric_bias(0.5, 0.25, 1, 1) == 1
    assert simulate.stationary_variance(0.996, 1, ratio_variance=0.0996**2) == math.inf


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (simulate.stationary_mean, (1, 1), "no stationary state"),
        (simulate.stationary_variance, (0.5, -1), "drive=-1"),
        (simulate.binomial_bias, (1, 0, 0.5), "constant"),
        (simulate.binomial_bias, (1, 1, 50), "fraction=50"),
        (simulate.hypergeometric_bias, (1, 1, 11, 10), "n_sampled=11"),
        (simulate.hypergeometric_bias, (5, 26, 1, 10), "impossible"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


def test_what_does_not_simulate_loads_no_numba():
    code = """
import sys
import neo_mr._avalanches.comparison, neo_mr._avalanches.scaling, neo_mr._kalman
from neo_mr.simulate import binomial_bias, subsample_events
neo_mr._avalanches.detection.find_avalanches(subsample_events([0, 5, 0], 0.5))
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
