import numpy as np
import pandas as pd
import pytest
import quantities as pq

import neo_mr
from neo_mr import epidemiology as epi


def peaked(phase):
    return np.exp(3 * np.cos(phase))


def test_a_seasonal_drive_does_not_pass_for_transmission(simulated):
    result = epi.estimate_weekly(simulated(0.7, 20_000))
    assert result.branching_ratio == pytest.approx(0.7, abs=0.03)
    assert result.conventional_ratio > 0.85
    assert epi.deseasonalized_ratio(result) == pytest.approx(0.7, abs=0.03)
    assert result.timescale.units == pq.week


def test_a_plain_array_has_52_weeks_a_year(weekly):
    array = weekly[weekly.index.isocalendar().week < 53].to_numpy()
    assert epi.estimate_weekly(array) == epi.estimate_weekly(weekly)
    assert epi.estimate_weekly(weekly, max_lag=2 * pq.year) == epi.estimate_cases(weekly)


def test_only_pairs_with_both_reports_count(simulated):
    counts = simulated(0.5, 300, lambda _: 1)
    series = pd.Series(counts, pd.date_range("2020-01-01", periods=300)).iloc[::-1]
    result = epi.estimate_daily(series[series.index.day % 5 > 0], seasonal=False, max_lag=8)
    kept = np.where(series.index[::-1].day % 5 > 0, counts, np.nan)
    for lag, slope in zip(result.lags, result.slopes, strict=True):
        pairs = pd.DataFrame({"x": kept[:-lag], "y": kept[lag:]}).dropna()
        assert slope == pytest.approx(np.polyfit(pairs.x, pairs.y, 1)[0])


def test_daily_reports_have_a_weekly_cycle(simulated):
    result = epi.estimate_daily(simulated(0.7, 8000, period=7), max_lag=28)
    assert (result.settings.period, result.bin_size) == (7, 1 * pq.day)
    assert result.branching_ratio == pytest.approx(0.7, abs=0.04)


@pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")
def test_yearly_lags_are_a_quarter_of_the_series(simulated):
    result = epi.estimate_yearly(pd.Series(simulated(0.5, 35), range(1980, 2015)))
    assert (result.max_lag, result.settings.model) == (8, "exponential")


@pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")
def test_a_sharp_season_is_named_and_can_be_subtracted(simulated):
    counts = simulated(0.7, 2600, peaked)
    with pytest.warns(epi.SeasonWarning, match="not the cosine"):
        assert abs(epi.estimate_weekly(counts).fit.branching_ratio - 0.7) > 0.15
    with pytest.warns(epi.SeasonWarning, match="not in the model"):
        epi.estimate_weekly(counts, seasonal=False)
    result = epi.estimate_weekly(counts, subtract_season=True)
    assert result.fit.branching_ratio == pytest.approx(0.7, abs=0.06)


@pytest.mark.filterwarnings("ignore::neo_mr.ShortDataWarning")
@pytest.mark.filterwarnings("ignore:The slopes do not decay")
def test_a_trend_is_named_and_can_be_subtracted(simulated):
    counts = simulated(0.5, 3000, lambda phase: 1 + max(phase, 0) / 100)
    with pytest.warns(epi.TrendWarning, match="times the cases"):
        result = epi.estimate_weekly(counts, seasonal=False)
    assert result.fit.branching_ratio > 0.99
    assert "strong trend" in result.notes[0]
    steady = epi.estimate_weekly(counts, seasonal=False, detrend=156, max_lag=10)
    assert steady.fit.branching_ratio == pytest.approx(0.5, abs=0.1)


@pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")
def test_lags_stay_short_against_the_moving_average(weekly):
    assert epi.estimate_cases(weekly, detrend=156).max_lag == 26
    with pytest.warns(neo_mr.FitWarning, match="can pass for 'poisson'"):
        epi.estimate_weekly(weekly, detrend=156)


@pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")
def test_a_season_that_grows_with_the_trend_is_named(simulated):
    counts = simulated(0.7, 780, lambda phase: (5 + max(phase, 0) / 9) * (1 + 0.8 * np.cos(phase)))
    with pytest.warns(epi.TrendWarning, match="season's height"):
        epi.estimate_weekly(counts, detrend=156, max_lag=26)


def test_drift_removal_against_pandas(simulated):
    counts = pd.Series(simulated(0.5, 200))
    for ends, fewest in (("drop", 51), ("shrink", 1)):
        expected = counts - counts.rolling(51, center=True, min_periods=fewest).mean()
        np.testing.assert_allclose(
            epi.remove_drift(counts, 51, ends=ends, interval="week"), expected
        )


def test_thinning_lowers_r_1_as_theory_says(simulated):
    result = epi.estimate_daily(simulated(0.9, 6000, lambda _: 1), seasonal=False, max_lag=40)
    curve = epi.underreporting_curve(result, fractions=[1, 0.1], n_repeats=15, rng=0)
    amplitude = 0.1 / (0.1 + 0.9 * (1 - 0.9**2))
    assert curve["conventional_ratio"].tolist() == pytest.approx([0.9 * amplitude, 0.9], abs=0.03)
    assert curve["fitted_ratio"].tolist() == pytest.approx([result.branching_ratio] * 2, abs=0.01)
    assert curve.equals(epi.underreporting_curve(result, fractions=[0.1, 1], n_repeats=15, rng=0))
    empty = epi.underreporting_curve(result, fractions=1e-12, n_repeats=2, rng=0)
    assert empty["n_estimates"].item() == 0
    assert empty["fitted_ratio"].isna().all()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"years": (2003, 2003)}, neo_mr.NoEstimateError, "two cycles"),
        ({"max_lag": 800}, neo_mr.NoEstimateError, "more lags than"),
        ({"model": "offset"}, ValueError, "seasonal=False"),
        ({"seasonal": False, "period": 26}, ValueError, "no use without a season"),
        ({"lags": 3}, TypeError, "lags= is no option"),
    ],
)
def test_refusals(weekly, options, error, message):
    with pytest.raises(error, match=message):
        epi.estimate_weekly(weekly, **options)
