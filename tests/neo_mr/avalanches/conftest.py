import pytest
import quantities as pq

import data_loaders
import neo_mr


@pytest.fixture(scope="session")
def cat(real_data):
    block = data_loaders.load_spikes(next((real_data / "cat").rglob("spike_data_area18")))
    return neo_mr.population_activity(block, 4 * pq.ms, t_start=25 * pq.s, t_stop=320 * pq.s)
