from itertools import groupby, pairwise

import neo
import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

from neo_mr import Activity
from neo_mr._avalanches.detection import find_avalanches

COUNTS = st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 7, np.nan]), min_size=1, max_size=40)


def plain_avalanches(trials, threshold):
    found, gaps, n_dropped = [], [], 0
    for index, trial in enumerate(trials):
        for missing, stretch in groupby(range(len(trial)), lambda i, t=trial: np.isnan(t[i])):
            groups = groupby(stretch, lambda i, t=trial: t[i] > threshold)
            runs = [] if missing else [(active, list(bins)) for active, bins in groups]
            kept = [bins for active, bins in runs[1:-1] if active]
            n_dropped += sum(active for active, _ in runs) - len(kept)
            found += [(index, bins[0], len(bins), sum(trial[i] for i in bins)) for bins in kept]
            gaps += [later[0] - earlier[-1] - 1 for earlier, later in pairwise(kept)]
    return found, gaps, n_dropped


def test_small_example():
    found = find_avalanches([2, 0, 1, 3, 0, 0, 5, 0, 3, 1, 0, 4])
    assert found.sizes.tolist() == [4, 5, 4]
    assert found.sizes.dtype.kind == "i"
    assert found.durations.tolist() == [2, 1, 2]
    assert found.gaps.tolist() == [2, 1]
    assert found.n_dropped == 2
    assert found.quiet_fraction == 5 / 12
    assert {k: shape.tolist() for k, shape in found.mean_shapes.items()} == {1: [5], 2: [2, 2]}


@given(st.lists(COUNTS, min_size=1, max_size=4), st.sampled_from([0, 1, 1.5]))
def test_equals_a_plain_loop(trials, threshold):
    found = find_avalanches(Activity(trials), threshold=threshold)
    rows = zip(found.trial_indices, found.first_bins, found.durations, found.sizes, strict=True)
    assert (list(rows), list(found.gaps), found.n_dropped) == plain_avalanches(trials, threshold)
    for duration, shape in found.mean_shapes.items():
        assert shape.sum() == pytest.approx(found.sizes[found.durations == duration].mean())


def test_spike_trains_in_a_window():
    train = neo.SpikeTrain([5, 13, 14, 17, 29, 45], units="ms", t_stop=60)
    found = find_avalanches([train], 4 * pq.ms, t_start=8 * pq.ms, t_stop=40 * pq.ms)
    assert (found.sizes.tolist(), found.gaps.tolist()) == ([3, 1], [2])
    assert "longest 2 bins (8 ms)" in repr(found)


def test_fractional_values_are_not_rounded():
    assert find_avalanches([0, 0.5, 0.25, 0]).sizes.tolist() == [0.75]


@pytest.mark.parametrize(("counts", "remedy"), [([0, 0], "longer"), ([3, 1, 2], "narrower bins")])
def test_no_avalanches_say_why(counts, remedy):
    found = find_avalanches(counts)
    assert (found.n_avalanches, found.mean_shapes) == (0, {})
    assert remedy in repr(found)


def test_negative_values_are_refused():
    with pytest.raises(ValueError, match="goes down to -2"):
        find_avalanches([0, -2, 1])
    with pytest.raises(ValueError, match="threshold=-1"):
        find_avalanches([0, 2, 0], threshold=-1)


def test_cat_reference(cat):
    found = find_avalanches(cat)
    assert (found.n_avalanches, found.sizes.max(), found.durations.max()) == (12_756, 260, 78)
    assert found.sizes.mean() == pytest.approx(9.21104, abs=5e-6)
    assert np.count_nonzero(found.sizes == 1) == 2592
