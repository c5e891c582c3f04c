import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

from data_loaders import LoadError, load_spikes

TIMES, UNITS = np.array([4, 8, 12, 16]), np.array([1, 2, 1, 1])
EXPECTED = [{1: [0.004, 0.012, 0.016], 2: [0.008]}]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("numpy")

    def save(array=None, **arrays):
        if arrays:
            np.savez(folder / "a.npz", **arrays)
            return folder / "a.npz"
        np.save(folder / "spike_times.npy", array)
        return folder / "spike_times.npy"

    return save


@given(st.lists(st.tuples(st.floats(0, 1000), st.integers(-2, 5)), min_size=1))
def test_round_trip(save, spikes, rows):
    times, units = zip(*rows, strict=True)
    expected = {unit: sorted(t for t, own in rows if own == unit) for unit in units}
    assert spikes(load_spikes(save(times_s=times, units=units))) == [expected]


def test_layouts(save, spikes):
    for array in (
        np.column_stack([UNITS, TIMES]),
        np.column_stack([TIMES, UNITS]),
        np.array([UNITS, TIMES], dtype=float),
        np.rec.fromarrays([TIMES, UNITS], names="time,cluster"),
    ):
        assert spikes(load_spikes(save(array), time_unit=pq.ms)) == EXPECTED
    for arrays in (
        {"spike_times": TIMES, "spike_clusters": UNITS},
        {"unit_2": [8], "unit_1": [4, 12, 16]},
    ):
        assert spikes(load_spikes(save(**arrays), sampling_rate=1000)) == EXPECTED
    assert spikes(load_spikes(save(samples=TIMES, units=UNITS, sampling_rate=1000))) == EXPECTED


def test_trials(save, spikes):
    block = load_spikes(save(times_ms=[4, 8, 4], units=["a", "b", "b"], trials=[1, 1, 2]))
    assert spikes(block) == [{"a": [0.004], "b": [0.008]}, {"a": [], "b": [0.004]}]


@pytest.mark.parametrize("times", [TIMES, TIMES / 7, [9000, 20, 500, 70], [1, 1, 2, 3, 3, 4]])
def test_spike_times_are_never_read_as_counts(save, times):
    with pytest.raises(LoadError, match="time_unit="):
        load_spikes(save(times), bin_size="4ms")


@pytest.mark.parametrize("counts", [[0, 2, 1, 0, 5], [0, 90, 41, 3, 0, 0, 41, 90, 3, 0, 3, 0]])
def test_counts(save, counts):
    path = save(counts)
    (signal,) = load_spikes(path, bin_size="4ms").segments[0].analogsignals
    assert signal.magnitude.ravel().tolist() == counts
    with pytest.raises(LoadError, match="Give bin_size="):
        load_spikes(path)
    with pytest.raises(LoadError, match="holds counts, not spike times"):
        load_spikes(path, time_unit="ms")


def test_spikeinterface_file(save, spikes):
    path = save(
        unit_ids=[1, 2, 3],
        num_segment=[1],
        sampling_frequency=[1000.0],
        spike_indexes_seg0=TIMES,
        spike_labels_seg0=UNITS,
    )
    assert spikes(load_spikes(path)) == [{**EXPECTED[0], 3: []}]


def test_pynapple_file(save, spikes, windows):
    path = save(t=[0.5, 2.5], index=[0, 1], keys=[0, 1], start=[0, 2], end=[1, 3], _metadata={})
    assert spikes(load_spikes(path)) == [{0: [0.5], 1: []}, {0: [], 1: [2.5]}]
    assert windows(load_spikes(path)) == [(0, 1), (2, 3)]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"array": np.ones((3, 50))}, "which axis"),
        ({"array": np.array([[1.0], [2.0, 3.0]], dtype=object)}, "pickled"),
        ({"times": {}}, "pickled"),
        ({"times": TIMES, "units": [1, 2]}, "do not describe the same spikes"),
        ({"times": TIMES, "speed": [3.5, 1, 2, 0]}, "variable="),
        ({"times_s": TIMES}, "is in s by its name"),
    ],
)
def test_faults(save, arrays, message):
    with pytest.raises(LoadError, match=message):
        load_spikes(save(**arrays), time_unit="ms")


@given(st.floats(0, 0.99), st.sampled_from(["array", "times"]))
def test_truncated(save, fraction, key):
    path = save(**{key: TIMES})
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * fraction)])
    with pytest.raises(LoadError, match=f"{path.name} is (truncated|damaged|not a NumPy file)"):
        load_spikes(path, time_unit="ms")
