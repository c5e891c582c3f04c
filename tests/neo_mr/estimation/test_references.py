"""Real recordings against values from an independent computation on integer time stamps."""

import pytest
import quantities as pq

import data_loaders
from neo_mr import estimate, population_activity

pytestmark = pytest.mark.filterwarnings("ignore::neo_mr.MRWarning")

BIN = 4 * pq.ms


def fired(result):
    return {name for name, check in result.checks.items() if check.positive}


def test_cat(cat_estimate):
    activity = cat_estimate.activity
    assert (activity.n_units, activity.n_bins, activity.n_spikes) == (50, 73_750, 117_502)
    assert cat_estimate.conventional_ratio == pytest.approx(0.266260, abs=1e-6)
    assert cat_estimate.branching_ratio == pytest.approx(0.977986, abs=1e-6)
    assert cat_estimate.verdict == "valid"
    offset = estimate(activity, max_lag=150, model="offset")
    assert offset.branching_ratio == pytest.approx(0.982612, abs=1e-6)
    longer = estimate(activity, max_lag=500)
    assert longer.branching_ratio == pytest.approx(0.980219, abs=1e-6)
    assert fired(longer) == {"H_offset"}


@pytest.mark.parametrize(
    ("name", "seconds", "max_lag", "r1", "ratio", "positive"),
    [
        ("neuroscope", 1200, 500, 0.039514, 0.997683, {"H_offset", "H_tau"}),
        ("monkey/ex2_rawspiketrains.mat", None, 100, 0.247527, 0.957246, {"H_offset"}),
        ("phy", 90, 250, 0.588603, 0.995626, set()),
        ("nwb/A8604-211122.nwb", 1087, 250, 0.063887, 0.985824, None),
    ],
)
@pytest.mark.filterwarnings("ignore::data_loaders.LoadWarning")
def test_other_recordings(real_data, name, seconds, max_lag, r1, ratio, positive):
    block = data_loaders.load_spikes(real_data / name)
    result = estimate(block, BIN, max_lag=max_lag, t_stop=seconds and seconds * pq.s)
    assert [result.conventional_ratio, result.branching_ratio] == pytest.approx(
        [r1, ratio], abs=1e-6
    )
    assert result.verdict == ("valid" if positive == set() else "invalid")
    assert positive is None or fired(result) == positive


@pytest.mark.filterwarnings("ignore::data_loaders.LoadWarning")
def test_trials_between_event_codes(real_data):
    block = data_loaders.load_spikes(real_data / "monkey/winny131_23.gdf")
    activity = population_activity(block, BIN)
    assert (activity.n_trials, activity.n_bins, activity.n_spikes) == (128, 122_701, 20_028)
    assert estimate(activity, max_lag=100).conventional_ratio == pytest.approx(-0.051699, abs=1e-6)
