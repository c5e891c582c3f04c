"""Simulate copies in small tasks, keeping a few numbers from each and never the copies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self

import numpy as np

from neo_mr._base.seeds import draw_seeds
from neo_mr._base.workers import progress_bar, run_tasks
from neo_mr._inference.sources import Source

# Fixed by the data's size alone, so that results do not depend on the number of workers.
_BINS_A_TASK = 2_000_000
_MAX_COPIES_A_TASK = 100


# From a task's copies and their expected mean to one row a copy
Measure = Callable[[Iterator[np.ndarray], float], np.ndarray]


@dataclass(frozen=True)
class _Task:
    source: Source
    lengths: np.ndarray
    measure: Measure
    seed: int
    n_copies: int


def _run(task: _Task) -> np.ndarray:
    draw, rng = task.source.open(), np.random.default_rng(task.seed)
    copies = (draw(rng, task.lengths) for _ in range(task.n_copies))
    return task.measure(copies, task.source.expected_count)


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
        measure: Measure,
        lengths: np.ndarray | None = None,
    ) -> list[np.ndarray]:
        """For each source, one row a copy."""
        lengths = self.lengths if lengths is None else lengths
        most = min(max(_BINS_A_TASK // int(lengths.sum()), 1), _MAX_COPIES_A_TASK)
        sizes = [part.size for part in np.array_split(np.arange(n_copies), -(-n_copies // most))]
        tasks = [
            _Task(source, lengths, measure, seed, size)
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
