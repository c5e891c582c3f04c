"""Figs. 3b-f and S6: the cat recording (CRCNS pvc-3, by Tim Blanche), and networks beside it."""

from pathlib import Path

import numpy as np
import quantities as pq
from common import N_NEURONS, draw_spread, label, lags_for, panels, ratios, save, show, spread
from matplotlib.axes import Axes

import data_loaders
import neo_mr
from neo_mr import plotting, simulate
from neo_mr.plotting._style import BLACK, BLUE, GREY, SMALL, VERDICT_STYLES, VERMILLION

RECORDING = "cat/crcns_pvc3_cat_recordings/spont_activity/spike_data_area18"
SUBCRITICAL, SUPERCRITICAL = (0.5, 0.9, 0.98, 0.999, 0.9999), (1.0, 1.0001, 1.001, 1.01)
N_STEPS, N_COPIES = 2 * 10**6, 5


def figure_3(data: Path, out: Path, rng: np.random.Generator) -> None:
    block, settings = data_loaders.load_spikes(data / RECORDING), neo_mr.preset("cat")
    result = neo_mr.estimate(block, **settings)
    interval = neo_mr.confidence_interval(result, method="paper", rng=rng)
    row = {
        "mr": result.branching_ratio,
        "low": interval.low,
        "high": interval.high,
        "timescale": result.timescale,
        "r1": result.conventional_ratio,
        "verdict": result.verdict,
        "mr_with_offset": result.offset_fit.branching_ratio,
    }
    show("Fig. 3b, the cat, with the paper's interval", [row])
    curve = neo_mr.subsampling_curve(
        block, n_units=[1, 2, 5, 10, 20, 50], n_repeats=50, rng=rng, **settings
    )
    show("Fig. 3c", curve.filter(regex="n_units|fitted|conventional|n_valid|n_subsets"))
    comparison = neo_mr.compare_avalanches(result, rng=rng)
    rows = [
        {"network": name, "m": n.branching_ratio, "distance": n.distance, "ks": n.ks_distance}
        | {"mean_size": n.sizes @ n.probabilities, "mean_count": n.mean_count}
        for name, n in comparison.networks.items()
    ]
    show("Fig. 3d", [*rows, {"network": "cat", "mean_size": comparison.avalanches.sizes.mean()}])
    slopes, subsets, avalanches, distances = panels(2, 2, height=3.4)
    plotting.plot_slopes(result, slopes)
    plotting.plot_subsampling(curve, subsets)
    plotting.plot_avalanches(comparison, avalanches)
    distance_to_criticality(distances, result, rng)
    for axes, letter in ((slopes, "b"), (subsets, "c"), (avalanches, "d")):
        axes.title.set_text(f"3{letter}: {axes.get_title()}")
    save(slopes, out / "fig3.png")
    matched_networks(block, result, out, rng)


def distance_to_criticality(axes: Axes, cat: neo_mr.Estimate, rng: np.random.Generator) -> None:
    def one(ratio: float) -> neo_mr.Estimate:
        if ratio < 1:
            counts = simulate.branching_network(ratio, N_STEPS, n_sampled=100, rng=rng)
        else:
            counts = simulate.branching_process(
                ratio, N_STEPS, drive=0.1, sampled_fraction=0.01, rng=rng
            )
        return neo_mr.estimate(counts, max_lag=min(lags_for(ratio), counts.size // 4))

    rows = []
    for ratio in (*SUBCRITICAL, *SUPERCRITICAL):
        fitted, _ = ratios(one(ratio) for _ in range(N_COPIES))
        rows.append({"true": 1 - ratio, **spread(1 - fitted, "epsilon")})
    table = show("Fig. 3e, 1 - m in simulations", rows)
    axes.plot([-0.03, 1], [-0.03, 1], ":", color=BLACK, linewidth=1)
    draw_spread(axes, table["true"], table, "epsilon", color=BLUE, marker="o", label="simulated")
    axes.axhline(1 - cat.branching_ratio, color=VERMILLION, linewidth=1, label="cat")
    axes.set_xscale("symlog", linthresh=1e-4)
    axes.set_yscale("symlog", linthresh=1e-4)
    ticks = [-1e-2, -1e-4, 0, 1e-4, 1e-2, 1]
    label(
        axes,
        "3e: distance to criticality",
        "true 1 - m",
        "estimated 1 - m",
        xticks=ticks,
        yticks=ticks,
    )


def matched_networks(block, result: neo_mr.Estimate, out: Path, rng: np.random.Generator) -> None:
    [counts], n_units = result.activity.trials, result.activity.n_units
    mean = counts.mean() * N_NEURONS / n_units
    recordings = {"cat": block.segments[0].spiketrains}
    for ratio in (0, result.branching_ratio, 0.9999):
        recordings[f"simulated, m = {ratio:.4g}"] = simulate.network_spiketrains(
            ratio, 320 * pq.s, n_sampled=n_units, mean_activity=mean, rng=rng
        )
    all_axes, rows = panels(2, 4, height=2.1), []
    for index, (name, trains) in enumerate(recordings.items()):
        raster, rate = all_axes[index], all_axes[4 + index]
        [series] = neo_mr.population_activity(
            trains, 4 * pq.ms, t_start=25 * pq.s, t_stop=320 * pq.s
        ).trials
        excerpts = [t.time_slice(25 * pq.s, 30 * pq.s).magnitude for t in trains]
        raster.eventplot(excerpts, color=BLACK, linewidths=0.5)
        label(raster, f"3f: {name}", "time (s)", "unit", xlim=(25, 30))
        coarse = series.reshape(-1, 25).mean(axis=1)
        rate.plot(25 + 0.1 * np.arange(coarse.size), coarse, color=BLUE, linewidth=0.4)
        label(rate, "", "time (s)", "spikes in 4 ms\n(mean of 100 ms)")
        rows.append({"activity": name, "mean": series.mean(), "fano": series.var() / series.mean()})
    top = max(rate.get_ylim()[1] for rate in all_axes[4:])
    for rate in all_axes[4:]:
        rate.set_ylim(0, top)
    show("Fig. 3f, counts in 4 ms", rows)
    save(all_axes[0], out / "fig3f.png")


def figure_s6(data: Path, out: Path, rng: np.random.Generator) -> None:
    block, settings = data_loaders.load_spikes(data / RECORDING), neo_mr.preset("cat")
    units = neo_mr.estimate_units(block, **settings)
    medians = units[["fitted_ratio", "conventional_ratio"]].median()
    by_verdict = units.groupby("verdict")["fitted_ratio"].agg(["size", "median"]).reset_index()
    show("Fig. S6, medians of all units", [medians.to_dict()])
    show("Fig. S6, fitted m by verdict", by_verdict)
    [histogram] = panels(1, 1, height=7.5)
    grid = histogram.figure.add_gridspec(7, 10)
    histogram.set_subplotspec(grid[5:, :])
    for index, train in enumerate(block.segments[0].spiketrains):
        axes, result = histogram.figure.add_subplot(grid[index]), neo_mr.estimate(train, **settings)
        axes.plot(result.lags, result.slopes, color=GREY, linewidth=0.5)
        axes.plot(result.lags, result.fit.curve, color=VERDICT_STYLES[result.verdict]["color"])
        axes.set(xticks=[], yticks=[])
        axes.set_title(f"{result.fit.branching_ratio:.3f} {result.verdict}", fontsize=SMALL - 1)
    edges = np.linspace(-0.05, 1.05, 56)
    histogram.hist(units["conventional_ratio"], edges, color=GREY, hatch="//", label="r₁")
    beyond = f"MR, fitted ({(units['fitted_ratio'] > edges[-1]).sum()} beyond the axis)"
    histogram.hist(units["fitted_ratio"], edges, color=BLUE, alpha=0.8, label=beyond)
    label(
        histogram,
        "S6: the cat's single units (above, each one's slopes up to 600 ms)",
        "estimate of m",
        "units",
    )
    save(histogram, out / "figS6.png")
