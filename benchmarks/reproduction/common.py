"""What the parts of the reproduction share."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import neo_mr
from neo_mr.plotting._style import add_legend, new_figure, prepare_axes, set_title

N_NEURONS, MEAN_ACTIVITY = 10_000, 100


def lags_for(ratio: float) -> int:
    """The paper states no lags for its simulations. Ours: six true timescales, from 20 to 2,500."""
    rate = abs(math.log(ratio)) if ratio else math.inf
    return int(np.clip(round(6 / max(rate, 1e-9)), 20, 2500))


def fit(counts: np.ndarray | neo_mr.Activity, ratio: float) -> neo_mr.Estimate:
    return neo_mr.estimate(counts, max_lag=lags_for(ratio))


def ratios(results: Iterable[neo_mr.Estimate]) -> tuple[np.ndarray, np.ndarray]:
    """The fitted m, whatever the verdict, and r_1."""
    fitted, conventional = np.array(
        [(r.fit.branching_ratio, r.conventional_ratio) for r in results]
    ).T
    return fitted, conventional


def spread(values: np.ndarray, name: str) -> dict[str, float]:
    low, median, high = np.percentile(values, [16, 50, 84])
    return {name: median, f"{name}_low": low, f"{name}_high": high}


def draw_spread(axes: Axes, x: Iterable[float], table: pd.DataFrame, name: str, **style) -> None:
    errors = [table[name] - table[f"{name}_low"], table[f"{name}_high"] - table[name]]
    axes.errorbar(x, table[name], errors, **{"linestyle": "none", "markersize": 5, **style})


def show(title: str, rows: list[dict] | pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    print(f"\n{title}\n{table.to_string(index=False, float_format='{:.6g}'.format)}", flush=True)
    return table


def panels(n_rows: int, n_columns: int, height: float = 3.0) -> list[Axes]:
    figure = new_figure((10.5, height * n_rows), pyplot=False)
    return [prepare_axes(axes) for axes in np.ravel(figure.subplots(n_rows, n_columns))]


def label(axes: Axes, title: str, x: str, y: str, **settings) -> None:
    axes.set(xlabel=x, ylabel=y, **settings)
    set_title(axes, title)
    add_legend(axes)


def save(axes: Axes, path: Path) -> None:
    axes.figure.savefig(path, dpi=85)
