"""Reference counts come from an independent computation on the files' integer time stamps."""

import pytest

from data_loaders import load_spikes

ALL = ("single", "multi", "noise")


@pytest.mark.parametrize(
    ("path", "options", "n_segments", "n_units", "n_spikes", "n_bins"),
    [
        ("cat", {"recording": "area18"}, 1, 50, 119_804, 82_500),
        ("neuroscope", {}, 1, 17, 107_706, 300_000),
        ("neuroscope/A2929-200711", {"quality": "single"}, 1, 15, 98_794, 300_000),
        ("neuroscope", {"quality": ALL}, 1, 19, 162_564, 300_000),
        ("monkey/winny131_23.gdf", {}, 128, 2, 20_044, 122_701),
        ("monkey", {"recording": "jenny", "start_codes": [7, 8, 9, 10]}, 128, 3, 19_249, None),
        ("monkey/ex2_rawspiketrains.mat", {}, 112, 61, 103_478, 35_547),
        ("monkey/sample_dat.mat", {}, 56, 53, 16_548, 5_600),
        ("nwb/A8604-211122.nwb", {}, 1, 3, 21_354, 272_000),
        ("phy", {}, 1, 403, 290_360, 22_500),
        ("phy", {"quality": "single"}, 1, 253, 175_761, 22_500),
    ],
)
def test_counts(real_data, windows, path, options, n_segments, n_units, n_spikes, n_bins):
    if path.endswith("nwb"):
        pytest.importorskip("h5py")
    block = load_spikes(real_data / path, **options)
    assert [len(segment.spiketrains) for segment in block.segments] == [n_units] * n_segments
    assert sum(len(t) for segment in block.segments for t in segment.spiketrains) == n_spikes
    assert {start for start, _ in windows(block)} == {0}
    assert n_bins in (None, sum(round(stop * 1e6) // 4000 for _, stop in windows(block)))


@pytest.mark.parametrize(
    ("name", "n_binned"), [("winny131_23.gdf", 20_028), ("ex2_rawspiketrains.mat", 103_289)]
)
def test_spikes_in_whole_bins(real_data, windows, name, n_binned):
    block = load_spikes(real_data / "monkey" / name)
    ends = [round(stop * 1e6) // 4000 * 4 / 1000 for _, stop in windows(block)]
    pairs = zip(block.segments, ends, strict=True)
    assert sum((t.magnitude < end).sum() for s, end in pairs for t in s.spiketrains) == n_binned
