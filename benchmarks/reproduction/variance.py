"""Fig. S4: the distribution and variance of the estimate, for branching processes."""

from pathlib import Path

import numpy as np
import pandas as pd
from common import fit, label, panels, save, show
from matplotlib.axes import Axes
from scipy import stats

from neo_mr import simulate
from neo_mr.plotting._style import BLUE, GREEN, ORANGE, VERMILLION

N_STEPS, N_COPIES, N_COPIES_FOR_SHAPE = 10**5, 100, 500
LENGTHS = (3000, 10_000, 30_000, 100_000)


def figure_s4(out: Path, rng: np.random.Generator) -> None:
    all_axes = panels(2, 2)
    for panel, axes in zip((shape, by_length, by_fraction, by_distance), all_axes, strict=True):
        panel(axes, rng)
    save(all_axes[0], out / "figS4.png")


def copies(
    ratio: float, n_steps: int, n_copies: int = N_COPIES, **model
) -> tuple[np.ndarray, float]:
    """The fitted m of each copy, and the mean number of steps that are not empty."""
    fitted, filled = [], []
    for _ in range(n_copies):
        counts = simulate.branching_process(ratio, n_steps, **model)
        fitted.append(fit(counts, ratio).fit.branching_ratio)
        filled.append(np.count_nonzero(counts))
    return np.array(fitted), float(np.mean(filled))


def exponent(x: pd.Series, y: pd.Series) -> float:
    return stats.linregress(np.log(x), np.log(y)).slope


def shape(axes: Axes, rng: np.random.Generator) -> None:
    rows = []
    for fraction, colour in ((1, BLUE), (0.001, VERMILLION)):
        fitted, _ = copies(0.99, N_STEPS, N_COPIES_FOR_SHAPE, sampled_fraction=fraction, rng=rng)
        mean, deviation = fitted.mean(), fitted.std(ddof=1)
        quality = stats.probplot(fitted)[1][2] ** 2
        rows.append({"fraction": fraction, "mean": mean, "sd": deviation, "qq_r2": quality})
        axes.hist(
            fitted, 25, density=True, color=colour, alpha=0.4, label=f"{100 * fraction:g} % sampled"
        )
        grid = np.linspace(fitted.min(), fitted.max(), 200)
        axes.plot(grid, stats.norm.pdf(grid, 0.99, deviation), color=colour)
    show("Fig. S4a", rows)
    label(axes, "S4a: m = 0.99, with normal laws around it", "MR estimate", "density")


def by_length(axes: Axes, rng: np.random.Generator) -> None:
    rows = []
    for ratio, colour in ((0.9, ORANGE), (0.99, BLUE)):
        for mean, style in ((100, "o-"), (10, "s--")):
            runs = [copies(ratio, n, mean_activity=mean, rng=rng) for n in LENGTHS]
            variances, filled = [f.var(ddof=1) for f, _ in runs], [n for _, n in runs]
            axes.loglog(filled, variances, style, color=colour, label=f"m = {ratio}, mean {mean}")
            gamma = -exponent(filled, variances)
            rows.append(
                {
                    "m": ratio,
                    "mean": mean,
                    "gamma": gamma,
                    "last_length": filled[-1],
                    "last_variance": variances[-1],
                }
            )
    show("Fig. S4b", rows)
    label(axes, "S4b: against the effective length", "steps that are not empty, l", "variance of m")


def by_fraction(axes: Axes, rng: np.random.Generator) -> None:
    rows = []
    for fraction in (1, 0.1, 0.01, 0.001, 0.0001):
        fitted, filled = copies(0.99, N_STEPS, sampled_fraction=fraction, rng=rng)
        variance = fitted.var(ddof=1)
        rescaled = variance * (filled / N_STEPS) ** 1.5
        rows.append({"fraction": fraction, "variance": variance, "rescaled": rescaled})
    table = show("Fig. S4c", rows)
    axes.loglog(table["fraction"], table["variance"], "o-", color=BLUE, label="variance")
    axes.loglog(table["fraction"], table["rescaled"], "s--", color=GREEN, label="times (l/L)^1.5")
    label(axes, "S4c: against the sampling, m = 0.99", "sampled fraction", "variance of m")


def by_distance(axes: Axes, rng: np.random.Generator) -> None:
    rows = [
        {
            "epsilon": epsilon,
            "variance": copies(1 - epsilon, N_STEPS, drive=1, rng=rng)[0].var(ddof=1),
        }
        for epsilon in (1e-1, 1e-2, 1e-3, 1e-4)
    ]
    table = show("Fig. S4d", rows)
    slope = exponent(table["epsilon"], table["variance"])
    print(f"exponent {slope:.3f}")
    axes.loglog(
        table["epsilon"], table["variance"], "o-", color=BLUE, label=f"exponent {slope:.2f}"
    )
    label(axes, "S4d: against the distance to criticality, h = 1", "1 - m", "variance of m")
