"""Simulate copies in small tasks, keeping a few numbers from each and never the copies."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self

import numpy as np

from neo_mr._base.errors import MatchError
from neo_mr._base.seeds import draw_seeds
from neo_mr._base.workers import progress_bar, run_tasks
from neo_mr._estimation.models import fit_rows, search_for
from neo_mr._estimation.result import Estimate, require_estimate
from neo_mr._estimation.settings import Settings
from neo_mr._estimation.slopes import SlopeRecipe
from neo_mr._inference.sources import Source

# Fixed by the data's size alone, so that results do not depend on the number of workers.
_BINS_A_TASK = 2_000_000
_MAX_COPIES_A_TASK = 100


def _unchanged(rows: np.ndarray) -> np.ndarray:
    return rows


@dataclass(frozen=True)
class _Task:
    source: Source
    lengths: np.ndarray
    measure: Callable[[np.ndarray], np.ndarray]
    summarise: Callable[[np.ndarray], np.ndarray]
    seed: int
    n_copies: int


def _about_zero(copy: np.ndarray, mean: float) -> np.ndarray:
    """In single precision, which is twice as fast and errs far less than copies scatter."""
    return np.subtract(copy, mean, out=np.empty(copy.size, dtype=np.float32), casting="same_kind")


def _run(task: _Task) -> np.ndarray:
    draw, rng = task.source.open(), np.random.default_rng(task.seed)
    mean = task.source.expected_count
    rows = [task.measure(_about_zero(draw(rng, task.lengths), mean)) for _ in range(task.n_copies)]
    return task.summarise(np.array(rows))


class Simulator:
    """Runs copies with the given trial lengths, under one progress bar."""

    def __init__(
        self, lengths: np.ndarray, rng: np.random.Generator, executor: Any, progress: bool | None
    ) -> None:
        self.lengths, self.rng, self.executor = lengths, rng, executor
        self._progress = progress
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.close()

    def run(
        self,
        sources: Sequence[Source],
        n_copies: int,
        measure: Callable[[np.ndarray], np.ndarray],
        summarise: Callable[[np.ndarray], np.ndarray] = _unchanged,
        lengths: np.ndarray | None = None,
    ) -> list[np.ndarray]:
        """For each source, one row a copy. `summarise` sees a task's measurements together."""
        lengths = self.lengths if lengths is None else lengths
        most = min(max(_BINS_A_TASK // int(lengths.sum()), 1), _MAX_COPIES_A_TASK)
        sizes = [part.size for part in np.array_split(np.arange(n_copies), -(-n_copies // most))]
        tasks = [
            _Task(source, lengths, measure, summarise, seed, size)
            for source in sources
            for seed, size in zip(draw_seeds(self.rng, len(sizes)), sizes, strict=True)
        ]
        if self._bar is None:
            self._bar = progress_bar(self._progress, "Simulating copies", n_copies * len(sources))
        bar = self._bar
        bar.total = bar.n + n_copies * len(sources)
        parts = []
        for part in run_tasks(_run, tasks, self.executor):
            parts.append(part)
            bar.update(len(part))
        return [np.concatenate(parts[i : i + len(sizes)]) for i in range(0, len(parts), len(sizes))]


@dataclass(frozen=True)
class SlopesAt:
    """Measures a copy as the recording was measured."""

    recipe: SlopeRecipe
    lags: np.ndarray

    def __call__(self, copy: np.ndarray) -> np.ndarray:
        return self.recipe.all_slopes(copy)[self.lags]


@dataclass(frozen=True)
class FittedRates:
    """-ln m for each row of slopes; NaN for a copy without an estimate, such as a silent one."""

    settings: Settings
    lags: np.ndarray

    def __call__(self, slopes: np.ndarray) -> np.ndarray:
        rates, usable = np.full(len(slopes), np.nan), np.isfinite(slopes).all(axis=1)
        if usable.any():
            search = search_for(self.settings, self.lags)
            rates[usable] = fit_rows(search, slopes[usable], self.settings.method).rate
        return rates


def require_repeatable(result: Estimate) -> None:
    require_estimate(result)
    if result.settings.raw_moments:
        raise MatchError(
            "raw_moments=True only reproduces mrestimator's numbers, and cannot be repeated on "
            "copies or resamples; estimate without it."
        )


def recipe_for_copies(result: Estimate) -> SlopeRecipe:
    """Copies come with their true mean subtracted, so a known mean is 0 for them."""
    settings = result.settings
    if settings.known_mean is not None:
        settings = dataclasses.replace(settings, known_mean=0.0)
    return SlopeRecipe(result.activity.trials, settings)
