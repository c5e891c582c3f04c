import matplotlib.pyplot as plt
import pytest
import quantities as pq
from matplotlib.figure import Figure

import neo_mr


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def axes():
    return Figure().add_subplot()


@pytest.fixture(scope="session")
def analysis(simulated_trains):
    return neo_mr.analyze(simulated_trains, 4 * pq.ms, max_lag=40, n_simulations=20, rng=0)
