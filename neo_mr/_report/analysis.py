"""The report of one recording."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from neo_mr._analysis.analysis import Analysis
from neo_mr._base import codec
from neo_mr._base.records import Rows
from neo_mr._base.saved import RESULT_FILE
from neo_mr._report import page
from neo_mr._report.answer import answer_box
from neo_mr._report.folder import PAGE_FILE, check_folder, write_folder
from neo_mr._report.methods import CITATION, methods_paragraph
from neo_mr._report.pictures import Picture, render
from neo_mr.plotting import _style as style
from neo_mr.plotting._overview import new_page, panels_of, plot_overview

_CAPTIONS = {
    "raster": "The start of the data. m is estimated from the population activity, in blue.",
    "slopes": "How well the activity predicts itself a lag later. m is read from how fast the "
    "slopes decay, not from their height. The dashed line is the fit that the checks compare with.",
    "interval": "The values of m whose quantiles give the confidence interval. "
    "The interval is shaded.",
    "units": "Each unit analysed alone. The marker gives its verdict by the paper's checks, and "
    "the lines are the estimates from all units together.",
    "subsampling": "Both estimates from random subsets of the units. An estimate that subsampling "
    "does not bias gives a level line.",
    "bin_sizes": "The estimate at wider bins. m belongs to its bin size and should follow the "
    "dashed line, while the timescale, above each point, should stay.",
    "avalanches": "The distribution of avalanche sizes. Any coloured lines are simulated networks "
    "with the same rate and number of sampled units.",
}
_UNIT_COLUMNS = {
    "name": "name",
    "n_spikes": "spikes",
    "rate_hz": "rate (Hz)",
    "verdict": "verdict",
    "branching_ratio": "m",
    "timescale_ms": "timescale (ms)",
    "conventional_ratio": "conventional",
    "note": "note",
}


def write_report(
    analysis: Analysis, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write a self-contained page, with result.json, CSV tables and figures beside it.

    Either all files are written or none.

    Parameters
    ----------
    analysis : Analysis
    folder : path
        Made if it is not there.
    overwrite : bool
        Replace an earlier report in the folder. Files of other names are left alone.

    Returns
    -------
    pathlib.Path
        Of the page, ``report.html``.

    Raises
    ------
    FileExistsError
        If a file would be replaced and `overwrite` is False.
    """
    if not isinstance(analysis, Analysis):
        raise TypeError(
            f"A report needs the result of neo_mr.analyze, not a {type(analysis).__name__}."
        )
    check_folder(folder, overwrite)
    pictures = _pictures(analysis)
    texts = {
        RESULT_FILE: codec.dumps(analysis.summary(), analysis),
        PAGE_FILE: _page(analysis, pictures),
    }
    tables = _tables(analysis)
    write_folder(folder, figures=pictures, tables=tables, texts=texts, overwrite=overwrite)
    return Path(folder) / PAGE_FILE


def _pictures(analysis: Analysis) -> dict[str, Picture]:
    pictures = {}
    for name, plot in panels_of(analysis).items():
        size = style.WIDE_SIZE if name == "raster" else style.PANEL_SIZE
        figure = style.new_figure(size, pyplot=False)
        plot(analysis, figure.add_subplot())
        pictures[name] = render(figure)
    places = plot_overview(analysis, new_page(analysis, pyplot=False))
    return {**pictures, "overview": render(places[0].figure)}


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    result, summary = analysis.estimate, analysis.summary()
    slopes = {"lag_bins": result.lags}
    if (width := summary["bin_size_ms"]) is not None:
        slopes["lag_ms"] = np.round(result.lags * width, 9)
    slopes |= {"slope": result.slopes, "fit": result.fit.curve}
    slopes["offset_fit"] = result.offset_fit.curve
    del summary["checks"]
    summary["notes"] = " ".join(analysis.notes)
    tables = {
        "summary": pd.json_normalize(summary, sep="_"),
        "slopes": pd.DataFrame(slopes),
        "units": analysis.units,
        "subsampling": analysis.subsampling,
        "bin_sizes": analysis.bin_sizes,
    }
    if (found := analysis.avalanches) is not None:
        tables["avalanches"] = pd.DataFrame(
            {
                "trial": found.trial_indices,
                "first_bin": found.first_bins,
                "size": found.sizes,
                "duration_bins": found.durations,
            }
        )
    return {name: table for name, table in tables.items() if table is not None}


def _page(analysis: Analysis, pictures: dict[str, Picture]) -> str:
    captioned = [(pictures[name], text) for name, text in _CAPTIONS.items() if name in pictures]
    numbers = [row for row in analysis._rows() if row[0] != "note"]
    avalanches = [analysis.avalanches, analysis.avalanche_scaling, analysis.avalanche_comparison]
    blocks = [
        answer_box(analysis),
        page.section("Notes", page.bullets(analysis.notes)),
        page.section("Figures", page.figures(captioned)),
        page.section("Single units", _unit_table(analysis.units)),
        page.section("Numbers and checks", page.facts(numbers)),
        page.section(
            "Avalanches", page.facts([row for part in avalanches if part for row in part._rows()])
        ),
        page.section("Settings", page.facts(_settings(analysis))),
        page.section(
            "Methods, to adapt",
            page.paragraph(methods_paragraph(analysis)),
            page.paragraph(CITATION),
        ),
    ]
    title = f"Branching ratio: {analysis.name}" if analysis.name else "Branching ratio"
    footer = f"Made with neo-mr. This page stands alone; {RESULT_FILE} holds every number in full."
    return page.document(title, blocks, footer)


def _unit_table(units: pd.DataFrame | None) -> page.Html:
    if units is None:
        return page.Html("")
    columns = {"unit_id": "id", **_UNIT_COLUMNS}
    return page.table(units.filter(items=list(columns)).rename(columns=columns))


def _settings(analysis: Analysis) -> Rows:
    summary = analysis.summary()
    settings = {"bin_size_ms": summary["bin_size_ms"], **summary["settings"], "seed": analysis.seed}
    in_bins = ("min_lag", "max_lag", "period", "detrend")
    rows = [
        (name, f"{value}{' (bins)' * (name in in_bins)}")
        for name, value in settings.items()
        if value is not None
    ]
    versions = ", ".join(f"{name} {version}" for name, version in analysis.versions.items())
    return [*rows, ("versions", versions)]
