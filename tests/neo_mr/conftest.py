import neo
import numpy as np
import pytest
import quantities as pq

import data_loaders
import neo_mr


@pytest.fixture(scope="session")
def cat_path(real_data):
    return real_data / "cat/crcns_pvc3_cat_recordings/spont_activity/spike_data_area18"


@pytest.fixture(scope="session")
def cat_block(cat_path):
    return data_loaders.load_spikes(cat_path)


@pytest.fixture(scope="session")
def cat_estimate(cat_block):
    return neo_mr.estimate(cat_block, **neo_mr.preset("cat"))


@pytest.fixture(scope="session")
def make_train():
    def make(times, t_stop=1.0, t_start=0.0, units="s", **options):
        return neo.SpikeTrain(times, units=units, t_start=t_start, t_stop=t_stop, **options)

    return make


@pytest.fixture(scope="session")
def simulated_counts():
    """A thinned branching process with a mean of 100."""

    def make(ratio=0.9, n_bins=10_000, fraction=0.1, rng=0):
        return neo_mr.simulate.branching_process(ratio, n_bins, sampled_fraction=fraction, rng=rng)

    return make


@pytest.fixture(scope="session")
def simulated_trains():
    """12 of 200 neurons for 60 s, with m = 0.9 in bins of 4 ms, on two shanks."""
    trains = neo_mr.simulate.network_spiketrains(
        0.9, 60 * pq.s, n_sampled=12, n_neurons=200, mean_activity=10, rng=0
    )
    for train, shank in zip(trains, np.repeat([1, 2], 6), strict=True):
        train.annotate(shank=int(shank))
    return trains
