import numpy as np
import pytest
from scipy import stats


@pytest.fixture(scope="session")
def assert_follows():
    """Chi-square test of whole numbers against a scipy law, whose arguments may vary by draw.

    Each draw is spread at random over its own step of the cumulative distribution, which gives
    uniform numbers only under the right law. The outer classes are narrow, to see the tails.
    """

    def check(draws, law):
        jitter = np.random.default_rng(12345).random(draws.size)
        levels = law.cdf(draws - 1) + jitter * law.pmf(draws)
        edges = np.concatenate([[0, 0.001, 0.01], np.linspace(0.05, 0.95, 19), [0.99, 0.999, 1]])
        counts = np.histogram(np.clip(levels, 0, 1), edges)[0]
        assert stats.chisquare(counts, np.diff(edges) * draws.size).pvalue > 1e-4

    return check


@pytest.fixture(scope="session")
def slope():
    return lambda series, lag=1: np.polyfit(series[:-lag], series[lag:], 1)[0]
