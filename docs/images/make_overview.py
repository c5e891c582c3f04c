"""Draw overview.png, the README's picture, from a simulated recording."""

from pathlib import Path

import matplotlib.pyplot as plt
import quantities as pq

import neo_mr
from neo_mr import plotting, simulate

spiketrains = simulate.network_spiketrains(0.98, 600 * pq.s, mean_activity=160, rng=0)
settings = {"bin_size": 4 * pq.ms, "max_lag": 1000 * pq.ms}

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(11.5, 3.1), layout="constrained")
figure.suptitle("Simulated data: 50 of 10,000 neurons, true m = 0.98")
plotting.plot_raster(spiketrains, left, t_stop=4 * pq.s)
plotting.plot_slopes(neo_mr.estimate(spiketrains, **settings), middle)
plotting.plot_subsampling(neo_mr.subsampling_curve(spiketrains, rng=0, **settings), right)
figure.savefig(Path(__file__).with_name("overview.png"), dpi=110)
