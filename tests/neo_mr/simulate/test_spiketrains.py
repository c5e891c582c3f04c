import numpy as np
import pytest
import quantities as pq
from elephant.conversion import BinnedSpikeTrain
from scipy import stats

from neo_mr import population_activity, simulate


@pytest.mark.parametrize("bin_size", [4 * pq.ms, 0.0007 * pq.s, 1 * pq.min])
def test_binned_trains_are_the_counts_of_the_network(bin_size):
    trains = simulate.network_spiketrains(0.9, 2000 * bin_size, bin_size=bin_size, rng=3)
    expected = simulate.branching_network(0.9, 2000, n_sampled=50, rng=3)
    assert np.array_equal(population_activity(trains, bin_size).trials[0], expected)


def test_neurons_are_alike_and_fire_at_most_once_a_step():
    trains = simulate.network_spiketrains(
        0.5, 40 * pq.s, n_sampled=8, n_neurons=100, mean_activity=40, rng=0
    )
    binned = BinnedSpikeTrain(trains, bin_size=4 * pq.ms).to_array()
    assert binned.max() == 1
    assert stats.chisquare(binned.sum(axis=1)).pvalue > 1e-4
    assert binned.mean() == pytest.approx(0.4, rel=0.03)
    assert np.ptp(np.corrcoef(binned)[np.triu_indices(8, 1)]) < 0.07
    assert all((np.diff(train.magnitude) > 0).all() for train in trains)


def test_silent_trains_keep_their_labels_and_end_on_a_whole_step():
    trains = simulate.network_spiketrains(0.5, 10 * pq.ms, n_sampled=3, drive=0, rng=0)
    assert [train.size for train in trains] == [0, 0, 0]
    assert len({train.name for train in trains}) == 3
    assert trains[2].annotations == {"unit_id": 2, "quality": "single"}
    assert trains[0].t_stop == 0.008 * pq.s


@pytest.mark.parametrize(
    ("duration", "error", "message"),
    [
        (300, TypeError, "has no unit"),
        (1 * pq.ms, ValueError, "shorter than one bin"),
        (1000 * pq.h, ValueError, "check both units"),
    ],
)
def test_bad_durations(duration, error, message):
    with pytest.raises(error, match=message):
        simulate.network_spiketrains(0.9, duration)
