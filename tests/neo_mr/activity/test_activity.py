import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq

from neo_mr import Activity, BinningWarning, population_activity


def test_it_keeps_its_own_read_only_copy():
    counts = np.array([1, 2, 3])
    activity = Activity(counts)
    counts[0] = 9
    assert activity.trials[0].tolist() == [1, 2, 3]
    assert not activity.trials[0].flags.writeable


@pytest.mark.parametrize(
    "counts",
    [[1, None, 3], np.ma.masked_equal([1, -1, 3], -1), pd.Series([1, pd.NA, 3], dtype="Int64")],
)
def test_every_spelling_of_missing_is_nan(counts):
    activity = Activity(counts)
    assert activity == Activity([1, np.nan, 3])
    assert (activity.n_bins, activity.n_spikes, activity.mean) == (3, 4, 2)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (np.ones((3, 10)), r"shape \(3, 10\) is ambiguous.*sum\(axis=0\).*list\(array\)"),
        ([], "empty"),
        ([1, np.inf], "Bin 1 holds inf"),
        (["a", "b"], "Cannot read counts"),
        ([1, 2] * pq.ms, "not counts"),
    ],
)
def test_bad_counts_name_the_cause(counts, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Activity(counts)


def test_round_trip_through_an_analog_signal():
    activity = Activity([3, 0, 1], 4 * pq.ms, n_units=5, t_starts=[25.0] * pq.s)
    signal = activity.to_analogsignal()
    assert isinstance(signal, neo.AnalogSignal)
    assert float(signal.t_start.rescale("s")) == 25
    back = population_activity(signal)
    assert (back.trials[0].tolist(), back.n_units, back.bin_size) == ([3, 0, 1], 5, 4 * pq.ms)
    with pytest.raises(ValueError, match="2 trials; choose one"):
        Activity([[1], [2]], 4 * pq.ms).to_analogsignal()


def test_counts_are_cut_and_merged():
    activity = Activity(np.arange(8), 2 * pq.ms)
    with pytest.warns(BinningWarning, match="7 event"):
        merged = population_activity(activity, 4 * pq.ms, t_start=2 * pq.ms)
    assert merged.trials[0].tolist() == [3, 7, 11]
    with pytest.raises(ValueError, match="no whole multiple"):
        population_activity(activity, 3 * pq.ms)


def test_a_voltage_is_no_count():
    signal = neo.AnalogSignal(np.ones((5, 1)), units="mV", sampling_period=1 * pq.ms)
    with pytest.raises(TypeError, match="signal in mV holds no counts"):
        population_activity(signal)
