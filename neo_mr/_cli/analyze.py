"""neo-mr analyze."""

import argparse
import dataclasses
import sys
from typing import TYPE_CHECKING, Any

from neo_mr._cli import options
from neo_mr._cli.output import as_flags, show
from neo_mr._cli.recordings import analyze_path

if TYPE_CHECKING:
    from neo_mr._analysis.analysis import Analysis

HELP = "estimate m from a spike recording, with checks and a confidence interval"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", help="a file, a folder or an archive")
    options.add_analysis(parser)
    options.add_output(parser)
    options.add_loading(parser)


def run(arguments: argparse.Namespace) -> int:
    check_output(arguments)
    wanted = {**options.analysis_options(arguments), "details": arguments.out is not None}
    deliver(analyze_path(arguments.path, options.loading_options(arguments), wanted), arguments)
    return 0


def check_output(arguments: argparse.Namespace) -> None:
    """Refuse a folder that is taken before the work is done, not after."""
    if arguments.out is not None:
        from neo_mr._report import check_folder

        check_folder(arguments.out, arguments.overwrite)


def deliver(analysis: "Analysis", arguments: argparse.Namespace, **extra_json: Any) -> None:
    from neo_mr._base.codec import dumps

    if arguments.out is not None:
        from neo_mr._report import write_report

        page = write_report(analysis, arguments.out, overwrite=arguments.overwrite)
        print(f"Wrote {page} and the files beside it.", file=sys.stderr)
    reworded = dataclasses.replace(
        analysis, notes=tuple(as_flags(note, arguments) for note in analysis.notes)
    )
    text = dumps({**analysis.summary(), **extra_json}) if arguments.json else str(reworded)
    show(text, analysis.notes, arguments)
