import numpy as np
import pytest

from neo_mr import Activity, estimate

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def peer():
    import mrestimator

    return mrestimator


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("stationarymean", {}),
        ("stationarymean", {"known_mean": 10.0, "raw_moments": True}),
        ("trialseparated", {"per_trial": True}),
        ("trialseparated", {"per_trial": True, "known_mean": 10.0}),
    ],
)
def test_slopes_and_m_equal_mrestimators(peer, simulated_counts, method, options):
    trials = np.array([simulated_counts(n_bins=1000, rng=seed) for seed in range(10)])
    mean = options.get("known_mean")
    theirs = peer.coefficients(trials, method=method, steps=(1, 60), knownmean=mean, numboot=0)
    ours = estimate(Activity(list(trials)), max_lag=60, **options)
    np.testing.assert_allclose(ours.slopes, theirs.coefficients, atol=1e-8)
    fit = peer.fit(theirs, fitfunc="exponential")
    assert ours.branching_ratio == pytest.approx(fit.mre, abs=1e-5)
