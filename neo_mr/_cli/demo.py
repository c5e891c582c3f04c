"""neo-mr demo."""

import argparse

from neo_mr._cli import options
from neo_mr._cli.analyze import check_output, deliver
from neo_mr._cli.output import collected_warnings

HELP = "run the whole job on a simulated recording whose true m is known"

_TRUE_RATIO = 0.98
_N_NEURONS, _N_SAMPLED, _MEAN_ACTIVITY = 10_000, 50, 320
_SECONDS, _BIN_MS, _MAX_LAG = 300, 4, 150


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_interval(parser)
    options.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    import quantities as pq

    from neo_mr._analysis.analyze import analyze
    from neo_mr._base.records import rows_as_text
    from neo_mr._base.seeds import generator
    from neo_mr._base.times import timescale_in_bins
    from neo_mr.simulate import network_spiketrains

    check_output(arguments)
    trains = network_spiketrains(
        _TRUE_RATIO,
        _SECONDS * pq.s,
        bin_size=_BIN_MS * pq.ms,
        n_sampled=_N_SAMPLED,
        n_neurons=_N_NEURONS,
        mean_activity=_MEAN_ACTIVITY,
        rng=generator(arguments.seed).spawn(1)[0],
    )
    name = f"simulated, {_N_SAMPLED} of {_N_NEURONS:,} neurons, true m = {_TRUE_RATIO}"
    with collected_warnings():
        analysis = analyze(
            trains,
            _BIN_MS * pq.ms,
            max_lag=_MAX_LAG,
            name=name,
            **options.interval_options(arguments),
        )
    deliver(analysis, arguments, true_branching_ratio=_TRUE_RATIO)
    if not arguments.json:
        result = analysis.estimate
        ratios = {
            "true m": _TRUE_RATIO,
            f"multistep regression ({result.verdict})": result.branching_ratio,
            "conventional estimate": result.conventional_ratio,
        }
        rows = [
            (label, f"{ratio:.4f}, timescale {_BIN_MS * timescale_in_bins(ratio):.3g} ms")
            for label, ratio in ratios.items()
        ]
        print(f"\nBeside the truth of this simulated recording\n{rows_as_text(rows)}")
    return 0
