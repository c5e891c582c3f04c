"""Figs. S2 and S3: transients, and drives that change."""

from collections import Counter
from pathlib import Path

import numpy as np
from common import MEAN_ACTIVITY, fit, label, panels, ratios, save, show, spread

import neo_mr
from neo_mr import simulate
from neo_mr.plotting._style import BLACK, GREY, VERDICT_STYLES

N_COPIES = 100
N_TRIALS, TRIAL_STEPS, TRIAL_LAGS, SETTLING_STEPS = 100, 50, 20, 200
N_STEPS, N_LAGS = 75_000, 300  # as long as the cat recording; six timescales of m = 0.98


def figure_s2(out: Path, rng: np.random.Generator) -> None:
    all_axes, rows = panels(1, 2), []
    for axes, start in zip(all_axes, (10_000, 0), strict=True):
        found = [transient_copy(start, rng) for _ in range(N_COPIES)]
        columns = {name: [copy[name] for copy in found] for name in found[0]}
        rows += [{"start": start, "data": name, **spread(v, "mr")} for name, v in columns.items()]
        axes.axhline(0.9, color=BLACK, linestyle=":", linewidth=1)
        axes.boxplot(list(columns.values()), flierprops={"markersize": 2})
        axes.set_xticklabels([name.replace(" ", "\n") for name in columns])
        label(axes, f"S2: m = 0.9, started at {start:,}", "", "MR estimate")
    show("Fig. S2", rows)
    save(all_axes[0], out / "figS2.png")


def transient_copy(start: int, rng: np.random.Generator) -> dict[str, float]:
    def run(n_steps: int) -> np.ndarray:
        return simulate.branching_process(0.9, n_steps, start=start, rng=rng)

    trials = np.array([run(SETTLING_STEPS + TRIAL_STEPS) for _ in range(N_TRIALS)])
    parts = {
        "transient trials": trials[:, :TRIAL_STEPS],
        "settled trials": trials[:, -TRIAL_STEPS:],
    }
    results = {
        name: neo_mr.estimate(neo_mr.Activity(list(part)), max_lag=TRIAL_LAGS)
        for name, part in parts.items()
    }
    results |= {f"{n:,} steps": fit(run(n), 0.9) for n in (10**3, 10**4, 10**5)}
    return {name: result.fit.branching_ratio for name, result in results.items()}


def figure_s3(out: Path, rng: np.random.Generator) -> None:
    """The paper gives the shapes of the drive but not their sizes. Each of ours doubles it."""
    time = np.linspace(0, 1, N_STEPS)
    shapes = {
        "constant": np.ones(N_STEPS),
        "transient": 1 + np.exp(-0.5 * ((time - 0.5) / 0.05) ** 2),
        "ramp": 1 + time,
        "step": 1.0 + (time > 0.5),
    }
    cases = [(ratio, name) for ratio in (0.98, 0.0) for name in shapes]
    all_axes, rows = panels(2, 4, height=2.4), []
    for axes, (ratio, name) in zip(all_axes, cases, strict=True):
        drive = MEAN_ACTIVITY * (1 - ratio) * shapes[name]
        results = [
            neo_mr.estimate(
                simulate.branching_network(ratio, N_STEPS, n_sampled=50, drive=drive, rng=rng),
                max_lag=N_LAGS,
            )
            for _ in range(N_COPIES)
        ]
        verdicts, first = Counter(result.verdict for result in results), results[0]
        shares = {str(verdict): verdicts[verdict] for verdict in neo_mr.Verdict}
        rows.append({"m": ratio, "drive": name, "fitted": np.median(ratios(results)[0]), **shares})
        axes.plot(first.lags, first.slopes, color=GREY, linewidth=0.5)
        axes.plot(first.lags, first.fit.curve, color=VERDICT_STYLES[first.verdict]["color"])
        tally = f"{verdicts['invalid']} of {N_COPIES} invalid"
        label(axes, f"S3: m = {ratio:g}, {name}\n{tally}", "lag k (steps)", "$r_k$")
    show(f"Fig. S3, verdicts of {N_COPIES} copies", rows)
    save(all_axes[0], out / "figS3.png")
