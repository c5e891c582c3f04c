"""A seed gives the same results, whoever does the work."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import quantities as pq

import neo_mr
from neo_mr import simulate
from neo_mr._base.records import same
from neo_mr._base.workers import InlineExecutor


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    trains = simulate.network_spiketrains(
        0.6, 20 * pq.s, n_sampled=3, n_neurons=16, mean_activity=0.5, rng=0
    )
    counts = [simulate.branching_process(0.8, 3000, sampled_fraction=0.5, rng=i) for i in range(2)]
    result = neo_mr.estimate(counts[0], max_lag=30)
    paths = [tmp_path_factory.mktemp("data") / "counts.npy" for _ in counts]
    for path, series in zip(paths, counts, strict=True):
        np.save(path, series)

    def batch(**how):
        folder = tmp_path_factory.mktemp("batch")
        table = neo_mr.analyze_batch(paths, np.load, folder, max_lag=30, n_simulations=20, **how)
        return table, [(folder / name).read_bytes() for name in table["result"]]

    def intervals(**how):
        methods = ("matched", "bootstrap")
        paper = neo_mr.estimate(neo_mr.Activity(counts[0], n_units=5000), max_lag=30)
        return [
            neo_mr.confidence_interval(paper, method="paper", n_simulations=40, **how),
            *(
                neo_mr.confidence_interval(result, method=m, n_simulations=40, **how)
                for m in methods
            ),
        ]

    return {
        "intervals": intervals,
        "checks": lambda **how: neo_mr.calibrated_checks(result, **how),
        "units": lambda **how: neo_mr.estimate_units(
            trains, 4 * pq.ms, max_lag=30, interval=True, n_simulations=20, **how
        ),
        "batch": batch,
    }


@pytest.fixture(scope="module")
def expected(jobs):
    return {name: job(rng=7, executor=InlineExecutor()) for name, job in jobs.items()}


@pytest.fixture(
    scope="module",
    params=["default", "threads", "processes", "SingleProcess", "ProcessPoolExecutor", "dask"],
)
def executor(request):
    if request.param == "default":
        yield None
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool
    elif request.param == "dask":
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=1,
                threads_per_worker=2,
                processes=False,
                protocol="tcp",  # tasks and results still travel as bytes
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            distributed.Client(cluster, set_as_default=False) as client,
        ):
            yield client
    else:
        with warnings.catch_warnings(record=True):  # that mpi4py is missing
            warnings.simplefilter("always")
            from elephant import parallel
        kind = getattr(parallel, request.param)
        yield kind() if request.param == "SingleProcess" else kind(max_workers=2)


@pytest.mark.parametrize("name", ["intervals", "checks", "units", "batch"])
def test_results_are_identical(jobs, expected, executor, name):
    assert same(jobs[name](rng=7, executor=executor), expected[name])


@pytest.mark.parametrize("name", ["intervals", "checks", "units", "batch"])
def test_another_seed_shows(jobs, expected, name):
    assert not same(jobs[name](rng=8, executor=None), expected[name])
