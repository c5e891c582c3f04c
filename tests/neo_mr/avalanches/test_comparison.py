import dataclasses
import warnings

import numpy as np
import pytest
from scipy import stats

import neo_mr
from neo_mr import Activity, FitWarning, MatchError, NoEstimateError, simulate
from neo_mr._avalanches.comparison import compare_avalanches


def estimated(counts, n_units=50):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", neo_mr.MRWarning)
        return neo_mr.estimate(Activity(counts, n_units=n_units), max_lag=150)


@pytest.fixture(scope="module")
def result():
    return estimated(simulate.branching_network(0.98, 200_000, n_sampled=50, drive=6, rng=0))


def with_counts(result, counts, n_units=50):
    return dataclasses.replace(result, activity=Activity(counts, n_units=n_units))


def test_a_reverberating_network_is_recognized(result):
    comparison = compare_avalanches(result, n_simulations=3, rng=1)
    assert comparison.closest == "reverberating"
    assert comparison.distances["reverberating"] < 0.015
    assert [n.branching_ratio for n in comparison.networks.values()] == [
        0,
        result.branching_ratio,
        0.9999,
    ]
    assert comparison == compare_avalanches(result, n_simulations=3, rng=1)
    assert comparison != compare_avalanches(result, n_simulations=3, rng=2)


def test_distances_equal_scipys(result):
    comparison = compare_avalanches(result, n_simulations=1, threshold=1, rng=0)
    observed = comparison.avalanches.sizes
    for network in comparison.networks.values():
        sizes = np.repeat(network.sizes, network.counts)
        assert sizes.min() == observed.min() == 2
        area = stats.wasserstein_distance(np.log10(observed), np.log10(sizes))
        assert network.distance == pytest.approx(area)
        gap = stats.ks_2samp(observed, sizes, method="asymp").statistic
        assert network.ks_distance == pytest.approx(gap)


def test_poisson_activity_is_asynchronous():
    poisson = estimated(np.random.default_rng(0).poisson(1, 50_000))
    assert poisson.verdict == "poisson"
    comparison = compare_avalanches(poisson, n_simulations=4, rng=0)
    assert comparison.closest == "asynchronous"
    sizes = comparison.networks["asynchronous"]
    assert sizes.sizes @ sizes.probabilities == pytest.approx(np.e / (1 - 1 / np.e), rel=0.02)


def test_copies_have_the_trials_and_missing_bins_of_the_data(result):
    # Only an avalanche of one bin fits here, and one unit gives it the size 1.
    short = with_counts(result, [[0, 1, 0, np.nan, 0, 1, 0]] * 2000, n_units=1)
    comparison = compare_avalanches(short, n_simulations=5, rng=0)
    for network in comparison.networks.values():
        assert network.sizes.tolist() == [1]
        assert network.mean_count == pytest.approx(1 / 3, rel=0.04)


def test_an_invalid_estimate_says_so():
    counts = np.random.default_rng(0).poisson(np.repeat([0.5, 2], 10_000))
    counts += simulate.branching_process(0.9, 20_000, mean_activity=0.5, rng=0)
    with pytest.warns(FitWarning, match="estimate is invalid"):
        comparison = compare_avalanches(estimated(counts), n_simulations=5, rng=0)
    assert "invalid" in repr(comparison)


def test_networks_without_avalanches_have_no_distance(result):
    dense = with_counts(result, np.tile([0] + [22] * 9, 100), n_units=500)
    with pytest.warns(FitWarning, match="no complete avalanche"):
        comparison = compare_avalanches(dense, n_simulations=30, rng=0)
    assert np.isnan(comparison.distances["asynchronous"])
    assert comparison.closest == "near_critical"
    with pytest.raises(MatchError, match="None of the matched networks"):
        compare_avalanches(dense, n_simulations=1, near_critical_ratio=0.5, rng=0)


@pytest.mark.parametrize(
    ("counts", "n_units", "error", "message"),
    [
        ([0, 1] * 50, None, MatchError, "number of recorded units"),
        ([0, 1] * 50, 20_000, MatchError, "raise n_neurons="),
        ([0, 0.5] * 50, 50, MatchError, "fractional"),
        ([0, 9] * 50, 2, MatchError, "narrower bins"),
        ([1, 2] * 50, 50, NoEstimateError, "0 % of the bins are quiet"),
    ],
)
def test_impossible_matches(result, counts, n_units, error, message):
    with pytest.raises(error, match=message):
        compare_avalanches(with_counts(result, counts, n_units))


def test_no_stationary_network_is_supercritical(result):
    growing = dataclasses.replace(result, fit=dataclasses.replace(result.fit, branching_ratio=1.01))
    with pytest.raises(MatchError, match="m = 1.01"):
        compare_avalanches(growing)
    with pytest.raises(TypeError, match="result of estimate"):
        compare_avalanches(result.activity)


def test_the_cat_is_closest_to_the_reverberating_network(cat):
    comparison = compare_avalanches(neo_mr.estimate(cat, max_lag=150), rng=0)
    assert comparison.closest == "reverberating"
    assert comparison.networks["reverberating"].mean_count == pytest.approx(cat.mean, rel=0.01)
