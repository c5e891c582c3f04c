import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from neo_mr import Activity, estimate
from neo_mr._estimation.products import lagged_products
from neo_mr._estimation.slopes import moving_average

pytestmark = pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")


def regression_slopes(trials, lags):
    slopes = []
    for lag in lags:
        x = np.concatenate([trial[:-lag] for trial in trials]).astype(float)
        y = np.concatenate([trial[lag:] for trial in trials]).astype(float)
        both = ~np.isnan(x + y)
        slopes.append(linregress(x[both], y[both]).slope)
    return slopes


@given(size=st.integers(1, 9000), extra=st.integers(0, 50), max_lag=st.integers(1, 300))
def test_products_equal_their_plain_twin(size, extra, max_lag):
    x, y = (np.random.default_rng(n).normal(size=n) for n in (size, size + extra))
    for other in (x, y):
        padded = np.concatenate([other, np.zeros(max_lag)])
        expected = [x @ padded[lag : lag + size] for lag in range(max_lag + 1)]
        np.testing.assert_allclose(lagged_products(x, other, max_lag), expected, atol=1e-9)


@given(
    lengths=st.lists(st.integers(1, 90), max_size=5),
    missing=st.sampled_from([0, 0.2]),
    baseline=st.sampled_from([0, 1e9]),
    seed=st.integers(0, 1000),
)
def test_slopes_are_those_of_linregress(lengths, missing, baseline, seed):
    rng = np.random.default_rng(seed)
    trials = [baseline + rng.poisson(5, length).astype(float) for length in [80, *lengths]]
    for trial in trials:
        trial[rng.random(trial.size) < missing] = np.nan
    result = estimate(Activity(trials), min_lag=2, max_lag=30)
    assert result.lags.tolist() == list(range(2, 31))
    found = [result.conventional_ratio, *result.slopes]
    np.testing.assert_allclose(found, regression_slopes(trials, range(1, 31)), atol=1e-7)


def test_a_long_series_crosses_many_blocks(simulated_counts):
    counts = simulated_counts(n_bins=400_000)
    found = estimate(counts, max_lag=700).slopes[[0, 349, 699]]
    np.testing.assert_allclose(found, regression_slopes([counts], [1, 350, 700]), atol=1e-12)


def test_explosive_growth_keeps_its_digits():
    counts = np.random.default_rng(0).poisson(20 * 1.1 ** np.arange(300))
    result = estimate(counts, max_lag=200)
    np.testing.assert_allclose(result.slopes, regression_slopes([counts], result.lags), rtol=1e-8)
    assert result.branching_ratio == pytest.approx(1.1, abs=1e-3)


def test_lags_without_pairs_are_left_out_and_reported(simulated_counts):
    counts = simulated_counts().astype(float)
    counts[np.arange(counts.size) % 8 >= 4] = np.nan
    result = estimate(counts, max_lag=16)
    assert set(range(1, 17)) - set(result.lags) == {4, 12}
    assert "2 of the 16 lags have no slope" in result.notes[0]


@pytest.mark.parametrize(("window", "weights"), [(3, [1, 1, 1]), (4, [0.5, 1, 1, 1, 0.5])])
def test_the_moving_average_is_centred_and_complete(window, weights):
    series = np.random.default_rng(0).normal(size=30)
    average, half = moving_average(series, window), window // 2
    np.testing.assert_allclose(average[half:-half], np.convolve(series, weights, "valid") / window)
    assert np.isnan(average).sum() == 2 * half


def test_the_trial_mean_is_subtracted_bin_by_bin():
    trials = np.random.default_rng(0).poisson(np.linspace(1, 20, 60), (15, 60))
    result = estimate(Activity(list(trials)), max_lag=10, subtract_trial_mean=True)
    expected = regression_slopes(list(trials - trials.mean(axis=0)), result.lags)
    np.testing.assert_allclose(result.slopes, expected, atol=1e-12)
