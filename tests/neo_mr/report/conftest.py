import pytest
import quantities as pq

import neo_mr


@pytest.fixture(scope="session")
def hostile():
    return '=HYPERLINK("x")<script>alert(1)</script>$\\frac{$'


@pytest.fixture(scope="session")
def analysis(simulated_trains, hostile):
    trains = [train.copy() for train in simulated_trains]
    trains[0].name = hostile
    options = {"max_lag": 40, "t_start": 2 * pq.s, "n_simulations": 20}
    return neo_mr.analyze(trains, 4 * pq.ms, name=hostile, rng=0, **options)
