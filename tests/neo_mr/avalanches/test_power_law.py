import warnings

import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from neo_mr import NoEstimateError
from neo_mr._avalanches.laws import summation_rule
from neo_mr._avalanches.power_law import fit_power_law


def ideal(exponent, highest=100):
    sizes = np.arange(1, highest + 1)
    return np.repeat(sizes, np.round(1e4 * sizes**-exponent).astype(int))


def zipf(exponent, count, seed=0):
    return np.random.default_rng(seed).zipf(exponent, count)


@pytest.mark.parametrize("exponent", [-0.5, 0.0, 0.8, 1.0, 1.5])
def test_bounded_law_with_any_exponent(exponent):
    fit = fit_power_law(ideal(exponent), max_value=100)
    assert fit.exponent == pytest.approx(exponent, abs=5e-4)
    assert fit.ks_distance < 2e-4
    assert fit.pmf(np.arange(200)).sum() == pytest.approx(1)


def test_steep_law():
    assert fit_power_law(zipf(3.5, 20_000)).exponent == pytest.approx(3.4818, abs=5e-5)


@pytest.mark.parametrize(("exponent", "low"), [(1.1, 1), (1.5, 1), (1.5, 700), (2.5, 4)])
def test_unbounded_fit_maximizes_the_likelihood_with_hurwitz_zeta(exponent, low):
    values = zipf(exponent, 5000)
    values = values[(values >= low) & (values <= 10**15)]
    mean_log = np.log(values).mean()
    best = optimize.minimize_scalar(
        lambda a: a * mean_log + np.log(special.zeta(a, low)),
        bounds=(1.01, 5),
        options={"xatol": 1e-9},
    )
    fit = fit_power_law(values, low)
    assert fit.exponent == pytest.approx(best.x, abs=1e-6)
    assert fit.pmf([low - 1, low]) == pytest.approx(
        [0, low**-best.x / special.zeta(best.x, low)], 1e-5
    )


@given(st.floats(-3, 6), st.integers(1, 5000), st.integers(1, 50_000))
def test_summation_rule_equals_the_plain_sum(exponent, low, span):
    nodes, weights = summation_rule(np.array([low + span // 3, low + span // 2]), low, low + span)
    expected = np.sum(np.arange(low, low + span + 1.0) ** -exponent)
    assert weights @ nodes**-exponent == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_ks_distance_is_the_largest_gap_at_any_whole_number(seed):
    values = np.random.default_rng(seed).choice([3, 4, 20, 21, 150, 900], 30)
    fit, numbers = fit_power_law(values, 2, 1000), np.arange(2, 1001)
    model = np.cumsum(numbers**-fit.exponent) / np.sum(numbers**-fit.exponent)
    data = (values <= numbers[:, np.newaxis]).mean(axis=1)
    assert fit.ks_distance == pytest.approx(abs(data - model).max())


def test_errors_and_p_values_are_calibrated_on_true_power_laws():
    fits = [fit_power_law(zipf(1.8, 2000, seed), max_value=500) for seed in range(300)]
    scores = [(fit.exponent - 1.8) / fit.standard_error for fit in fits]
    assert stats.kstest(scores, "norm").pvalue > 1e-3
    assert 5 <= sum(fit.lognormal.p_value < 0.05 for fit in fits) <= 28  # of 15 expected
    assert all(fit.exponential.preferred == "power_law" for fit in fits)


def test_exponential_values_are_no_power_law():
    values = np.random.default_rng(0).geometric(0.1, 5000)
    fit = fit_power_law(values)
    assert fit.exponential.parameters["rate"] == pytest.approx(-np.log(1 - 1 / values.mean()))
    ratios = stats.zipf.logpmf(values, fit.exponent) - stats.geom.logpmf(values, 1 / values.mean())
    assert fit.exponential.log_likelihood_ratio == pytest.approx(ratios.sum())
    assert "exponential" in fit.better_laws
    assert "no power law" in repr(fit)


@pytest.mark.parametrize(("mu", "sigma"), [(4, 0.8), (14, 0.001)])
def test_lognormal_values_are_no_power_law(mu, sigma):
    values = np.random.default_rng(0).lognormal(mu, sigma, 5000).round()
    fit, logs = fit_power_law(values), np.log(values)
    assert fit.lognormal.preferred == "lognormal"
    assert fit.lognormal.parameters == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, 1e-4)


@pytest.mark.parametrize("bounds", [(1, None), (3, None), (2, 200)])
def test_agrees_with_the_powerlaw_package(bounds):
    values = zipf(2.2, 3000)
    values = values[values < 1000]  # at far outliers its exponential law departs from scipy's
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        powerlaw = pytest.importorskip("powerlaw")
        reference = powerlaw.Fit(
            values, xmin=bounds[0], xmax=bounds[1], discrete=True, estimate_discrete=False
        )
        exponent = reference.power_law.alpha
        ratio, p_value = reference.distribution_compare("power_law", "exponential")
    fit = fit_power_law(values, *bounds)
    assert fit.exponent == pytest.approx(exponent, abs=1e-3)
    assert fit.exponential.log_likelihood_ratio == pytest.approx(ratio, rel=1e-2)
    assert np.log(fit.exponential.p_value) == pytest.approx(np.log(p_value), rel=2e-2)


def test_lower_bound_from_the_data():
    tail, body = zipf(2, 100_000), np.random.default_rng(1).integers(1, 12, 20_000)
    fit = fit_power_law(np.concatenate([tail[tail >= 12], body]), "auto")
    assert fit.min_value_chosen
    assert 12 <= fit.min_value <= 50
    assert fit.exponent == pytest.approx(2, abs=4 * fit.standard_error)


def test_values_outside_the_bounds_are_counted():
    fit = fit_power_law([0, 1, 50, *[2, 3, 4] * 4], 2, 10)
    assert (fit.n_values, fit.n_excluded) == (12, 3)


def test_on_two_numbers_all_laws_are_the_same():
    fit = fit_power_law([1] * 16 + [2] * 4, 1, 2)
    assert fit.exponent == pytest.approx(2)
    assert (fit.exponential.p_value, fit.lognormal.p_value) == (1, 1)


@given(
    st.lists(st.integers(0, 3) | st.integers(0, 10**9), min_size=1, max_size=6),
    st.sampled_from([1, 2, 1000, 10**9]),
    st.booleans(),
    st.booleans(),
)
def test_any_two_different_values_give_a_finite_fit(offsets, base, from_base, bounded):
    values = base + np.array([0, *(offset + 1 for offset in offsets)] * 5)
    fit = fit_power_law(values, base if from_base else 1, int(values.max()) if bounded else None)
    assert np.isfinite([fit.exponent, fit.standard_error]).all()
    assert 0 <= fit.ks_distance <= 1
    assert 0 <= fit.exponential.p_value <= 1
    assert fit.lognormal.log_likelihood_ratio <= 0


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([4] * 100,), NoEstimateError, "All 100 values from 1 up are equal to 4"),
        (([4] * 100, "auto"), NoEstimateError, "are equal to 4"),
        (([],), NoEstimateError, "0 of 0"),
        ((range(100), 95), NoEstimateError, "5 of 100 lie from 95 up"),
        (([1, 2.5],), ValueError, "index 1 is 2.5"),
        (([1, np.nan],), ValueError, "index 1 is nan"),
        (([-1, 2],), ValueError, "index 0 is -1"),
        (([4, 8] * pq.ms,), TypeError, "in ms"),
        (([[1, 2], [3, 4]],), TypeError, "1-D array"),
        ((range(100), 0), ValueError, "min_value=0"),
        ((range(100), "best"), ValueError, "choose 'auto'"),
        ((range(100), 10, 5), ValueError, "max_value=5"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        fit_power_law(*arguments)
