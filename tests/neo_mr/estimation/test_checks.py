from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from neo_mr import Check, estimate, simulate
from neo_mr._estimation.checks import verdict_of

pytestmark = pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")

NAMES = ["H_offset", "H_tau", "H_lin", "H_mean", "H_trend"]


def test_the_statistics_equal_scipys(simulated_counts):
    result = estimate(simulated_counts(fraction=0.01), max_lag=80)
    lags, slopes, checks = result.lags, result.slopes, result.checks

    def least_squares(model, start):
        point = optimize.curve_fit(model, lags, slopes, start, ftol=1e-14, xtol=1e-14)[0]
        return np.sum((model(lags, *point) - slopes) ** 2), -1 / np.log(point[0])

    plain, tau = least_squares(lambda k, m, b: b * m**k, [0.9, 0.1])
    offset, tau_offset = least_squares(lambda k, m, b, c: b * m**k + c, [0.9, 0.1, 0])
    line = stats.linregress(lags, slopes)
    expected = [
        plain / offset,
        abs(tau - tau_offset) / min(tau, tau_offset),
        plain / np.sum((line.intercept + line.slope * lags - slopes) ** 2),
        stats.ttest_1samp(slopes, 0, alternative="greater").pvalue,
        line.pvalue,
    ]
    assert list(checks) == NAMES
    np.testing.assert_allclose([check.statistic for check in checks.values()], expected, rtol=1e-4)
    assert [check.threshold for check in checks.values()] == [2, 2, 1, 0.1, 0.05]


def test_the_verdict_table():
    accepted = {
        (False, False, False, False, False): "valid",
        (False, False, False, False, True): "valid",
        (False, False, False, True, True): "poisson",
    }
    for row in product([False, True], repeat=5):
        checks = {
            name: Check(name, fired, 0, 0, {}) for name, fired in zip(NAMES, row, strict=True)
        }
        assert verdict_of(checks) == accepted.get(row, "invalid")


def test_poisson_counts_are_not_taken_for_near_critical():
    rng = np.random.default_rng(0)
    results = [estimate(rng.poisson(2, 5000), max_lag=100) for _ in range(200)]
    valid = [result for result in results if result.verdict == "valid"]
    poisson = [result for result in results if result.verdict == "poisson"]
    assert len(valid) <= 10 and len(poisson) >= 80
    assert all(result.notes for result in valid)
    assert all(result.branching_ratio == 0 == float(result.timescale) for result in poisson)


@pytest.mark.parametrize("shape", [np.linspace(1, 2, 20_000), np.repeat([1, 2], 10_000)])
def test_a_changing_drive_is_invalid_and_says_so(shape):
    result = estimate(simulate.branching_process(0.9, 20_000, drive=10 * shape, rng=0), max_lag=100)
    assert result.verdict == "invalid"
    assert f"{result.branching_ratio:.6g} (invalid)" in repr(result)
    assert "(invalid)" in result._repr_html_()


def test_the_checks_allow_for_a_season(simulated_counts):
    counts = simulated_counts(0.8, 20_000) + 5 * np.cos(2 * np.pi * np.arange(20_000) / 52)
    result = estimate(counts, max_lag=104, model="seasonal", period=52)
    assert result.branching_ratio == pytest.approx(0.8, abs=0.04)
    assert result.checks["H_lin"].values["linear_residual"] < 0.05 * np.sum(result.slopes**2)
