import numpy as np
import pytest

from neo_mr import simulate
from neo_mr.simulate._lattice import run_lattice, spikes_per_event


def plain_lattice(rng, voltages, watched, coupling, drives):
    counts = []
    for drive in drives:
        firing = voltages > 0
        counts.append(np.count_nonzero(firing & watched))
        wide = np.pad(firing, 1).astype(int)
        neighbours = wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]
        voltages += coupling * neighbours - 4 * firing
        for _ in range(rng.poisson(drive)):
            voltages.flat[int(rng.random() * voltages.size)] += 1
    return counts


@pytest.mark.parametrize("coupling", [1.0, 0.75, 0.0])
@pytest.mark.parametrize("drive", [0.3, 60.0])
def test_kernel_equals_its_plain_twin(coupling, drive):
    rng, drives = np.random.default_rng(0), np.full(300, drive)
    voltages, watched = rng.integers(-3, 9, (7, 7)).astype(float), rng.random((7, 7)) < 0.5
    bordered = np.pad(voltages, 1, constant_values=-np.inf)
    counts = run_lattice(np.random.default_rng(1), bordered, np.pad(watched, 1), coupling, drives)
    expected = plain_lattice(np.random.default_rng(1), voltages, watched, coupling, drives)
    assert counts.tolist() == expected
    assert np.array_equal(bordered[1:-1, 1:-1], voltages)


@pytest.mark.parametrize("side", [2, 5, 8])
@pytest.mark.parametrize("coupling", [0, 0.9, 1])
def test_gain_solves_the_balance_of_each_neuron(side, coupling):
    line = np.eye(side, k=1) + np.eye(side, k=-1)
    adjacency = np.kron(line, np.eye(side)) + np.kron(np.eye(side), line)
    rates = np.linalg.solve(4 * np.eye(side**2) - coupling * adjacency, np.ones(side**2))
    assert spikes_per_event(coupling, side) == pytest.approx(rates.mean())


@pytest.mark.parametrize("coupling", [1, 0.95, 0.5])
def test_mean_activity_is_reached_from_the_first_step(coupling):
    options = {"coupling": coupling, "side": 12, "mean_activity": 5}
    assert simulate.btw_lattice(200_000, **options, rng=0).mean() == pytest.approx(5, rel=0.015)
    firsts = [simulate.btw_lattice(1, **options, rng=seed)[0] for seed in range(300)]
    assert np.mean(firsts) == pytest.approx(5, abs=4 * np.std(firsts) / np.sqrt(300))


def test_sampled_neurons_are_part_of_the_same_run():
    full = simulate.btw_lattice(20_000, side=30, mean_activity=20, rng=0)
    seen = simulate.btw_lattice(20_000, side=30, mean_activity=20, n_sampled=450, rng=0)
    assert (seen <= full).all()
    assert seen.mean() == pytest.approx(10, rel=0.1)


def test_subsampling_biases_the_slope_about_as_the_closed_form_says(slope):
    full = simulate.btw_lattice(100_000, side=50, mean_activity=25, rng=0)
    seen = simulate.btw_lattice(100_000, side=50, mean_activity=25, n_sampled=500, rng=0)
    bias = simulate.hypergeometric_bias(full.mean(), full.var(), 500, 2500)
    assert bias < 0.8
    assert slope(seen) == pytest.approx(bias * slope(full), abs=0.04)


@pytest.mark.parametrize(
    "options", [{"side": 1000}, {"coupling": 1.1}, {"n_sampled": 10_001}, {"side": 1}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        simulate.btw_lattice(10, **options)
