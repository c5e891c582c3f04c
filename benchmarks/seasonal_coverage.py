"""Coverage of the default interval, and false alarms, on simulated seasonal case reports.

python benchmarks/seasonal_coverage.py [--repeats 200] [--cells NAME ...]
"""

import argparse
import warnings
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from neo_mr import epidemiology, simulate

N_WEEKS, N_SETTLING = 754, 260  # as long as the paper's weekly series


class Cell(NamedTuple):
    ratio: float
    mean: float  # cases a week, before under-reporting
    reported: float
    season: str
    growth: float = 1  # of the drive, from the first week to the last
    subtract_season: bool = False
    detrend: int | None = None


CELLS = {
    "weak": Cell(0.9, 25, 1, "mild"),
    "thinned": Cell(0.9, 25, 0.05, "mild"),
    "strong": Cell(0.8, 100, 1, "mild"),
    "slow": Cell(0.98, 100, 0.2, "mild"),
    "peaked": Cell(0.8, 100, 1, "peaked"),
    "peaked-subtracted": Cell(0.8, 100, 1, "peaked", subtract_season=True),
    "growing": Cell(0.8, 100, 1, "mild", growth=3),
    "growing-detrended": Cell(0.8, 100, 1, "mild", growth=3, detrend=156),
}


def reports(cell: Cell, rng: np.random.Generator) -> np.ndarray:
    """A branching process with constant m, whose imported cases follow the season."""
    weeks = np.arange(-N_SETTLING, N_WEEKS)
    wave = np.cos(2 * np.pi * (weeks / 52 + rng.random()))
    drive = 1 + 0.8 * wave if cell.season == "mild" else np.exp(3 * wave)
    drive *= cell.growth ** (np.maximum(weeks, 0) / N_WEEKS)
    drive *= cell.mean * (1 - cell.ratio) / drive.mean()
    counts = simulate.branching_process(
        cell.ratio, weeks.size, drive=drive, sampled_fraction=cell.reported, rng=rng
    )
    return counts[N_SETTLING:]


def measure(cell: Cell, rng: np.random.Generator) -> dict[str, float]:
    options = {"interval": "week", "skip_weeks": 0, "subtract_season": cell.subtract_season}
    options["detrend"] = cell.detrend
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = epidemiology.analyze_cases(reports(cell, rng), details=False, rng=rng, **options)
    row = {
        "paper invalid": found.estimate.verdict == "invalid",
        "calibrated invalid": found.calibrated.verdict == "invalid",
        "trend warning": any(item.category is epidemiology.TrendWarning for item in caught),
        "season warning": any(item.category is epidemiology.SeasonWarning for item in caught),
    }
    for level in (0.68, 0.95):
        interval = found.interval and found.interval.at_level(level)
        row[f"covers {level:.0%}"] = bool(interval and interval.low <= cell.ratio <= interval.high)
    fit = found.estimate.fit
    return {"m": fit.branching_ratio, "c": fit.parameters.get("seasonal_amplitude", 0), **row}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--cells", nargs="+", choices=CELLS, default=list(CELLS))
    arguments = parser.parse_args()
    for name in arguments.cells:
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        rows = pd.DataFrame(measure(CELLS[name], rng) for _ in range(arguments.repeats))
        medians = ", ".join(
            f"{key} {value:.3f}" for key, value in rows[["m", "c"]].median().items()
        )
        shares = rows.drop(columns=["m", "c"]).mean()
        text = ", ".join(f"{key} {value:.1%}" for key, value in shares.items())
        print(f"{name} (true m {CELLS[name].ratio}): median {medians}; {text}", flush=True)


if __name__ == "__main__":
    main()
