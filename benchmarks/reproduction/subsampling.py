"""Figs. 1c-f, S1 and S7: the estimators on subsampled simulations."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import (
    MEAN_ACTIVITY,
    N_NEURONS,
    draw_spread,
    fit,
    label,
    lags_for,
    panels,
    ratios,
    save,
    show,
    spread,
)
from matplotlib.axes import Axes

import neo_mr
from neo_mr import simulate
from neo_mr.plotting._style import BLACK, BLUE, GREEN, GREY, ORANGE, VERMILLION

SAMPLED = (1, 10, 100, 1000, 10_000)
N_COPIES = 5
N_STEPS, PAPER_STEPS = 10**6, 10**7
LATTICE_LAGS = 500


def figure_1(out: Path, rng: np.random.Generator) -> None:
    top, lattice_axes, kalman_axes, scatter, slopes, lattice_slopes = panels(2, 3)
    for ratio, colour in ((0.9, ORANGE), (0.99, BLUE)):
        table = show(f"Fig. 1c, network with m = {ratio}", network_rows(ratio, rng))
        draw_estimators(top, table, colour, f", m = {ratio}")
    label(top, "1c: branching network", "sampled units", "estimate of m", xscale="log")
    table = show("Fig. 1c, lattice", lattice_rows(lattice_slopes, rng))
    draw_estimators(lattice_axes, table, GREEN, "")
    label(lattice_axes, "1c: BTW lattice", "sampled units", "estimate of m", xscale="log")
    rows = []
    for n in (100, 10, 1):
        copies = (
            simulate.branching_network(0.99, N_STEPS, n_sampled=n, rng=rng) for _ in range(N_COPIES)
        )
        rows.append({"n": n, **against_kalman(copies)[0]})
    table = show("Fig. 1d, network with m = 0.99", rows)
    draw_against_kalman(kalman_axes, table["n"], table)
    label(kalman_axes, "1d: network, m = 0.99", "sampled units", "estimate of m", xscale="log")
    regressions(scatter, slopes, rng)
    save(top, out / "fig1.png")


def network_rows(ratio: float, rng: np.random.Generator) -> list[dict]:
    variance = simulate.stationary_variance(ratio, MEAN_ACTIVITY * (1 - ratio))
    rows = []
    for n in SAMPLED:
        n_steps = PAPER_STEPS if n <= 10 else N_STEPS  # few units need the whole length
        fitted, conventional = ratios(
            fit(simulate.branching_network(ratio, n_steps, n_sampled=n, rng=rng), ratio)
            for _ in range(N_COPIES)
        )
        theory = ratio * simulate.hypergeometric_bias(MEAN_ACTIVITY, variance, n, N_NEURONS)
        rows.append(
            {"n": n, **spread(fitted, "mr"), **spread(conventional, "r1"), "theory": theory}
        )
    return rows


def lattice_rows(axes: Axes, rng: np.random.Generator) -> list[dict]:
    """One run, seen through each number of units. The lattice has no true m."""
    seed, rows = int(rng.integers(2**32)), []
    series = {n: simulate.btw_lattice(N_STEPS, n_sampled=n, rng=seed) for n in SAMPLED}
    full = series[N_NEURONS]
    results = {n: neo_mr.estimate(counts, max_lag=LATTICE_LAGS) for n, counts in series.items()}
    for n, result in results.items():
        bias = simulate.hypergeometric_bias(full.mean(), full.var(), n, N_NEURONS)
        fitted, conventional = ratios([result])
        theory = results[N_NEURONS].conventional_ratio * bias
        rows.append(
            {"n": n, **spread(fitted, "mr"), **spread(conventional, "r1"), "theory": theory}
        )
    windows = [neo_mr.estimate(full, max_lag=lags) for lags in (50, LATTICE_LAGS, 2500)]
    show(
        "The whole lattice, by the number of lags",
        [{"lags": r.max_lag, "mr": r.fit.branching_ratio, "verdict": r.verdict} for r in windows],
    )
    for n, colour in ((10_000, GREEN), (100, GREY), (1, ORANGE)):
        axes.plot(results[n].lags, results[n].slopes, color=colour, label=f"{n:,} sampled")
    label(axes, "Slopes of the lattice", "lag k (steps)", "$r_k$")
    return rows


def draw_estimators(axes: Axes, table: pd.DataFrame, colour: str, suffix: str) -> None:
    draw_spread(axes, table["n"], table, "mr", color=colour, marker="o", label=f"MR{suffix}")
    hollow = {"marker": "s", "markerfacecolor": "none", "label": f"r₁{suffix}"}
    draw_spread(axes, table["n"], table, "r1", color=colour, **hollow)
    axes.plot(table["n"], table["theory"], "--", color=colour, linewidth=1)


def regressions(scatter: Axes, slopes: Axes, rng: np.random.Generator) -> None:
    full, rows = simulate.branching_process(0.9, N_STEPS, rng=rng), []
    variance = simulate.stationary_variance(0.9, 10)
    for fraction, colour in ((1, BLUE), (0.1, GREY), (0.01, ORANGE)):
        counts = simulate.subsample_events(full, fraction, rng=rng)
        result, name = fit(counts, 0.9), f"{fraction:.0%} sampled"
        scaled = counts / counts.mean()
        if fraction > 0.01:
            scatter.plot(scaled[:1500], scaled[1:1501], ".", color=colour, markersize=2, alpha=0.5)
            scatter.axline((1, 1), slope=result.conventional_ratio, color=colour, label=name)
        slopes.plot(result.lags[:40], result.slopes[:40], ".", color=colour, label=name)
        slopes.plot(result.lags[:40], result.fit.curve[:40], color=colour, linewidth=1)
        theory = 0.9 * simulate.binomial_bias(MEAN_ACTIVITY, variance, fraction)
        fitted, conventional = result.fit.branching_ratio, result.conventional_ratio
        rows.append({"fraction": fraction, "mr": fitted, "r1": conventional, "theory": theory})
    show("Figs. 1e and 1f, process with m = 0.9", rows)
    label(scatter, "1e: one-step regression, m = 0.9", "$a_t$ / mean", "$a_{t+1}$ / mean")
    label(slopes, "1f: slopes and fits, m = 0.9", "lag k (steps)", "$r_k$", yscale="log")
    slopes.set_ylim(1e-4, 1.5)


def figure_s1(out: Path, rng: np.random.Generator) -> None:
    models = {
        "AR(1)": (simulate.ar1_process, 10**2 / 3),
        "Kesten": (simulate.kesten_process, 0.09**2 * MEAN_ACTIVITY**2 + 1),
        "branching": (simulate.branching_process, 0.9 * MEAN_ACTIVITY + 10),
    }
    all_axes, rows = panels(1, 3), []
    for axes, (name, (model, step_variance)) in zip(all_axes, models.items(), strict=True):
        full = model(0.9, N_STEPS, rng=rng)
        sampled = simulate.subsample_events(full.round(), 0.1, rng=rng)
        near_mean = np.abs(full[:-1] - MEAN_ACTIVITY) < 2
        row = {"model": name, "step_variance": (full[1:] - 0.9 * full[:-1])[near_mean].var()}
        row["its_theory"] = step_variance
        for kind, counts, colour in (("full", full, BLUE), ("10%", sampled, GREY)):
            result = fit(counts, 0.9)
            row[f"mr_{kind}"] = result.fit.branching_ratio
            row[f"r1_{kind}"] = result.conventional_ratio
            text = f"{kind} sample: m = {result.fit.branching_ratio:.3f}"
            axes.plot(result.lags, result.slopes, ".", color=colour, label=text)
            axes.plot(result.lags, result.fit.curve, color=colour, linewidth=1)
        label(axes, f"S1: {name} process, m = 0.9", "lag k (steps)", "$r_k$")
        rows.append(row)
    show("Fig. S1", rows)
    save(all_axes[0], out / "figS1.png")


def against_kalman(copies) -> tuple[dict, list[np.ndarray]]:
    """The estimators on the same copies with m = 0.99, and the course of each Kalman fit."""
    rows, courses = [], []
    for counts in copies:
        start = time.process_time()
        result = fit(counts, 0.99)
        middle = time.process_time()
        kalman = neo_mr.kalman_em(counts)
        seconds = time.process_time() - middle
        longer = kalman
        if kalman.n_iterations < 20:
            longer = neo_mr.kalman_em(counts, max_iterations=20, tolerance=0)
        courses.append(longer.branching_ratios)
        rows.append(
            {
                "mr": result.fit.branching_ratio,
                "r1": result.conventional_ratio,
                "kalman": kalman.branching_ratio,
                "kalman_20": longer.branching_ratios[20],
                "cycles": kalman.n_iterations,
                "mr_seconds": middle - start,
                "kalman_seconds": seconds,
            }
        )
    table = pd.DataFrame(rows)
    summary = table.median().to_dict()
    for name in ("mr", "r1", "kalman"):
        summary |= spread(table[name], name)
    return summary, courses


def draw_against_kalman(axes: Axes, x: pd.Series, table: pd.DataFrame) -> None:
    axes.axhline(0.99, color=BLACK, linestyle=":", linewidth=1)
    draw_spread(axes, x, table, "mr", color=BLUE, marker="o", label="MR")
    draw_spread(axes, x * 1.15, table, "kalman", color=VERMILLION, marker="^", label="Kalman EM")
    draw_spread(axes, x, table, "r1", color=GREY, marker="s", fillstyle="none", label="r₁")


def figure_s7(out: Path, rng: np.random.Generator) -> None:
    left, right = panels(1, 2)
    rows = []
    for fraction, colour, dash in ((1e-2, BLUE, "-"), (1e-3, ORANGE, "-"), (1e-4, BLACK, ":")):
        summary, courses = against_kalman(
            simulate.branching_process(0.99, N_STEPS, sampled_fraction=fraction, rng=rng)
            for _ in range(N_COPIES)
        )
        rows.append({"fraction": fraction, **summary})
        lines = [left.plot(course, dash, color=colour, linewidth=1)[0] for course in courses]
        lines[0].set_label(f"{100 * fraction:g} % sampled")
    table = show(f"Fig. S7, process with m = 0.99, {lags_for(0.99)} lags", rows)
    label(left, "S7: course of the Kalman fit, m = 0.99", "EM cycle", "estimate of m")
    draw_against_kalman(right, table["fraction"], table)
    label(right, "S7: at the stopping rule", "sampled fraction", "estimate of m", xscale="log")
    save(left, out / "figS7.png")
