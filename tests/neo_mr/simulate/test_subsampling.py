from functools import partial

import numpy as np
import pandas as pd
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from neo_mr import Activity, simulate

KEEP_ALL = [
    partial(simulate.subsample_events, fraction=1),
    partial(simulate.subsample_units, n_sampled=100, n_neurons=100),
]


def test_events_are_binomial(assert_follows):
    full = np.random.default_rng(0).integers(200, size=20_000)
    assert_follows(simulate.subsample_events(full, 0.1, rng=1), stats.binom(full, 0.1))


def test_units_are_hypergeometric():
    seen = simulate.subsample_units(np.full(50_000, 30), 20, 50, rng=0)
    assert (seen.mean(), seen.var()) == pytest.approx(stats.hypergeom.stats(50, 30, 20), rel=0.03)


@given(st.lists(st.none() | st.integers(0, 100)), st.floats(0, 1))
def test_missing_values_stay_missing_and_nothing_grows(counts, fraction):
    full = np.array(counts, dtype=float)
    seen = simulate.subsample_events(full, fraction, rng=0)
    assert np.array_equal(np.isnan(seen), np.isnan(full))
    assert not (seen > full).any()
    assert np.array_equal(full, np.array(counts, dtype=float), equal_nan=True)
    assert np.array_equal(seen, simulate.subsample_events(counts, fraction, rng=0), equal_nan=True)


@pytest.mark.parametrize("keep_all", KEEP_ALL)
def test_containers_keep_their_labels(keep_all):
    series = pd.Series([3, None, 5], index=[2001, 2002, 2003], name="cases", dtype="Int64")
    pd.testing.assert_series_equal(keep_all(series), series.astype(float))
    table = pd.DataFrame({"a": [1, 2], "b": [0, 9]}, index=["x", "y"])
    pd.testing.assert_frame_equal(keep_all(table), table)
    activity = Activity([[1, 2], [3, np.nan, 5]], 4 * pq.ms, 100, t_starts=[0, 9] * pq.s)
    assert keep_all(activity) == activity
    assert np.isnan(keep_all(np.ma.array([1, 2], mask=[False, True]))).tolist() == [False, True]


@pytest.mark.parametrize("keep_all", KEEP_ALL)
def test_bad_counts(keep_all):
    for value in (2.5, -1, np.inf):
        with pytest.raises(ValueError, match=f"holds {value}"):
            keep_all([1, value])
    for counts in (["a"], [1, 2] * pq.s, [[1], [2, 3]]):
        with pytest.raises(TypeError, match="Cannot read counts"):
            keep_all(counts)


def test_no_more_active_neurons_than_there_are():
    with pytest.raises(ValueError, match="holds 11, but only whole numbers from 0 to 10"):
        simulate.subsample_units([11], 5, 10)
