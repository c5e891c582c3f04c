"""From a path to an Analysis: the one place where the loaders and the analysis meet."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neo_mr._cli.output import collected_warnings

if TYPE_CHECKING:
    from neo_mr._analysis.analysis import Analysis


def analyze_path(path: str, loading: dict[str, Any], options: dict[str, Any]) -> "Analysis":
    """The loader's warnings and options become part of the result."""
    from data_loaders import load_spikes
    from neo_mr._analysis.analyze import analyze

    with collected_warnings() as load_notes:
        block = load_spikes(path, bin_size=options.get("bin_size"), **loading)
    with collected_warnings():
        analysis = analyze(block, name=block.name or Path(path).name, **options)
    return dataclasses.replace(
        analysis,
        notes=(*load_notes, *analysis.notes),
        settings={**analysis.settings, "path": str(path), "loading": loading},
    )
