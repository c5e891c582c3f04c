import numpy as np
import pytest
import quantities as pq
from scipy import stats

from neo_mr import Activity, FitWarning, NoEstimateError, simulate
from neo_mr._kalman import kalman_em


def noisy_ar1(n_steps):
    hidden = simulate.ar1_process(0.9, n_steps, rng=0)
    return 0.2 * hidden + np.random.default_rng(1).normal(0, 1, n_steps)


@pytest.mark.parametrize("missing", [[], [0, 7, 8, 9, 59]])
@pytest.mark.parametrize("fraction", [1, 0.01])
def test_every_parameter_equals_pykalman(fraction, missing):
    pykalman = pytest.importorskip("pykalman")
    series = simulate.branching_process(0.9, 60, sampled_fraction=fraction, rng=0).astype(float)
    series[missing] = np.nan
    mean, masked = np.nanmean(series), np.ma.masked_invalid(series)[:, np.newaxis]
    start = {
        "transition_matrices": [[0.5]],
        "transition_offsets": [mean / 2],
        "transition_covariance": [[(mean / 20) ** 2]],
        "observation_matrices": [[1.0]],
        "observation_offsets": [0.0],
        "observation_covariance": [[0.01]],
    }
    reference = pykalman.KalmanFilter(
        **start, initial_state_mean=[mean], initial_state_covariance=[[np.nanvar(series)]]
    ).em(masked, n_iter=6, em_vars=list(start))
    fit = kalman_em(series, max_iterations=6, tolerance=0)
    ours = [fit.branching_ratio, fit.drive, fit.drive_variance]
    ours += [fit.observation_scale, fit.observation_offset, fit.observation_variance]
    assert ours == pytest.approx([getattr(reference, name).item() for name in start], rel=1e-7)


def test_likelihood_at_the_start_is_that_of_a_multivariate_normal():
    series, steps = noisy_ar1(30), np.arange(30)
    series[4] = np.nan
    mean, present = np.nanmean(series), ~np.isnan(series)
    settled = (mean / 20) ** 2 / 0.75
    variances = settled + (np.nanvar(series) - settled) * 0.25**steps
    distances = abs(np.subtract.outer(steps, steps))
    covariance = variances[np.minimum.outer(steps, steps)] * 0.5**distances + 0.01 * np.eye(30)
    law = stats.multivariate_normal(np.full(29, mean), covariance[present][:, present])
    fit = kalman_em(series, max_iterations=1, tolerance=0)
    assert fit.log_likelihoods[0] == pytest.approx(law.logpdf(series[present]))


def test_likelihood_never_falls_and_m_is_found_under_normal_noise():
    fit = kalman_em(noisy_ar1(5000), max_iterations=3000, tolerance=0)
    assert np.diff(fit.log_likelihoods).min() > -1e-7
    assert fit.branching_ratio == pytest.approx(0.9, abs=0.025)
    assert (fit.n_iterations, fit.converged, fit.notes) == (3000, False, ())


def test_the_papers_stopping_rule():
    counts = simulate.branching_process(0.9, 20_000, rng=0)
    fit = kalman_em(Activity(counts, 4 * pq.ms))
    changes = abs(np.diff(fit.branching_ratios)) / fit.branching_ratios[:-1]
    assert fit.converged
    assert changes[-1] < 1e-4 <= changes[:-1].min()
    assert fit.branching_ratio == pytest.approx(0.9, abs=0.015)
    assert fit.timescale == pytest.approx(-4 * pq.ms / np.log(fit.branching_ratio))
    assert "stopped changing" in repr(fit)


@pytest.mark.parametrize("fraction", [0.1, 0.001])
def test_a_plateau_far_from_the_truth_is_reported(fraction):
    counts = simulate.branching_process(0.99, 100_000, sampled_fraction=fraction, rng=0)
    with pytest.warns(FitWarning, match="short of the likelihood's maximum"):
        fit = kalman_em(counts)
    assert fit.converged
    assert fit.branching_ratio < 0.9


def test_alternating_values_are_not_taken_for_a_decay():
    with pytest.warns(FitWarning, match="with m = -0.98"):
        kalman_em([1, 3] * 30)


def test_independent_values_do_not_determine_m():
    with pytest.warns(FitWarning, match="no better than one of independent values"):
        kalman_em(np.random.default_rng(0).poisson(0.05, 5000))


def test_running_out_of_cycles_warns():
    counts = simulate.branching_process(0.9, 5000, rng=0)
    with pytest.warns(FitWarning, match="max_iterations=100 cycles"):
        assert not kalman_em(counts, max_iterations=100, tolerance=1e-15).converged


def test_trials_are_independent():
    series, options = noisy_ar1(100), {"max_iterations": 5, "tolerance": 0}
    once, twice = kalman_em(series, **options), kalman_em(Activity([series, series]), **options)
    assert twice.branching_ratios == pytest.approx(once.branching_ratios)
    assert twice.log_likelihoods == pytest.approx(2 * once.log_likelihoods)


@pytest.mark.parametrize(
    ("series", "error", "message"),
    [
        ([1, 2, 1], NoEstimateError, "2 pair"),
        ([1, np.nan, 2, np.nan] * 20, NoEstimateError, "0 pair"),
        ([3] * 50, NoEstimateError, "constant"),
        ([-1, 1, 0] * 20, ValueError, "before any mean is subtracted"),
        ([1e-200, 3e-200] * 30, NoEstimateError, "noise of the model vanished"),
    ],
)
def test_series_without_an_estimate(series, error, message):
    with pytest.raises(error, match=message):
        kalman_em(series, tolerance=0)
