import numpy as np
import pandas as pd
import pytest

from neo_mr import epidemiology as epi


@pytest.fixture(scope="session")
def simulated():
    """A plain branching process whose drive is `season` of the phase, from 0 to 2 pi."""

    def make(ratio, size, season=lambda phase: 1 + 0.8 * np.cos(phase), period=52, drive=4, seed=0):
        rng, counts = np.random.default_rng(seed), [0]
        for phase in 2 * np.pi * np.arange(-200, size) / period:
            counts.append(rng.poisson(ratio * counts[-1] + drive * season(phase)))
        return np.array(counts[-size:], dtype=float)

    return make


@pytest.fixture(scope="session")
def weekly(simulated):
    """2001 to 2015, with the weeks 53 of 2004, 2009 and 2015."""
    mondays = pd.date_range("2001-01-01", "2015-12-28", freq="7D")
    return pd.Series(simulated(0.8, mondays.size), mondays, name="simulated <b>$x$")


@pytest.fixture(scope="session")
def analysis(weekly):
    with_gaps = weekly.drop(weekly.index[[100, 102]])
    return epi.analyze_cases(with_gaps, max_lag=26, n_simulations=20, rng=0)


@pytest.fixture(scope="session")
def world(simulated):
    """Cases and coverage of twelve countries over 400 years; m falls as coverage rises."""
    years, ratios = range(1600, 2000), np.linspace(0.8, 0.25, 12)
    cases = {f"C{i}": simulated(m, 400, lambda _: 1, seed=i) for i, m in enumerate(ratios)}
    coverage = {f"C{i}": 100 * (1 - m) for i, m in enumerate(ratios)}
    return pd.DataFrame(cases, years), pd.DataFrame(coverage, years)
