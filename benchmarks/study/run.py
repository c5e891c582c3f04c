"""Measure error rates, coverage and precision on simulated data, and print a table a part.

python benchmarks/study/run.py [PART ...] [--repeats 400] [--cells NAME ...]
"""

import argparse
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from cells import Cell
from parts import PARTS

import neo_mr

_BATCH = 100


def run_batch(job: tuple[str, Cell, int, int, int]) -> list[dict]:
    part, cell, count, first, seed = job
    warnings.simplefilter("ignore", neo_mr.MRWarning)
    rng = np.random.default_rng([seed, zlib.crc32(f"{part} {cell}".encode()), first])
    return PARTS[part].measure(cell, count, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--repeats", type=int, default=400)
    parser.add_argument("--cells", nargs="+", help="only cells with these names")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.parts or PARTS:
            cells = [c for c in PARTS[name].cells if c.name in (arguments.cells or [c.name])]
            jobs = [
                [
                    pool.submit(
                        run_batch,
                        (name, cell, min(_BATCH, arguments.repeats - first), first, arguments.seed),
                    )
                    for first in range(0, arguments.repeats, _BATCH)
                ]
                for cell in cells
            ]
            print(f"\n{name}, {arguments.repeats} repeats a cell")
            for cell, batches in zip(cells, jobs, strict=True):
                rows = pd.DataFrame([row for batch in batches for row in batch.result()])
                figures = PARTS[name].summarise(rows).items()
                text = ", ".join(f"{label} {value:g}" for label, value in figures)
                print(f"  {cell.name} ({cell.n_bins:,} bins): {text}", flush=True)


if __name__ == "__main__":
    main()
