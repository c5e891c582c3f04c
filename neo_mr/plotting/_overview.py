"""All plots of an analysis on one page."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from neo_mr.plotting import _style as style
from neo_mr.plotting._avalanches import plot_avalanches
from neo_mr.plotting._bin_sizes import plot_bin_sizes
from neo_mr.plotting._interval import plot_interval
from neo_mr.plotting._parts import AnalysisLike
from neo_mr.plotting._raster import plot_raster
from neo_mr.plotting._slopes import plot_slopes
from neo_mr.plotting._subsampling import plot_subsampling
from neo_mr.plotting._units import plot_units

Plot = Callable[[Any, Axes], Axes]

# By name: the part of an Analysis that a panel needs, and its plot.
_PANELS: dict[str, tuple[str, Plot]] = {
    "raster": ("estimate", plot_raster),
    "slopes": ("estimate", plot_slopes),
    "interval": ("interval", plot_interval),
    "units": ("units", plot_units),
    "subsampling": ("subsampling", plot_subsampling),
    "bin_sizes": ("bin_sizes", plot_bin_sizes),
    "avalanches": ("avalanches", plot_avalanches),
}
_PAGE_WIDTH, _ROW_HEIGHT, _RASTER_HEIGHT = 8.8, 3.2, 2.7  # inches; in all, the shape of A4


def plot_overview(analysis: AnalysisLike, axes: Any = None) -> np.ndarray:
    """Draw one page with a panel for each part that the analysis has.

    Parameters
    ----------
    analysis : Analysis
    axes : array_like of matplotlib.axes.Axes, optional
        One for each panel, at most seven; any left over are hidden. By default, a new figure.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        Those of the raster, slopes, interval, units, subsampling, bin sizes and avalanches, in
        that order and as far as they are there. ``axes[0].figure`` is the page.
    """
    if not isinstance(analysis, AnalysisLike):
        raise TypeError(f"Cannot plot this {type(analysis).__name__}; give the result of analyze.")
    plots = list(panels_of(analysis).values())
    places = new_page(analysis) if axes is None else np.array(axes, dtype=object).ravel()
    if places.size < len(plots):
        raise ValueError(
            f"This overview has {len(plots)} panels, but axes= holds {places.size}; "
            "give one for each, or leave it out."
        )
    for plot, place in zip(plots, places, strict=False):
        plot(analysis, place)
    for place in places[len(plots) :]:
        place.set_axis_off()
    return places[: len(plots)]


def panels_of(analysis: AnalysisLike) -> dict[str, Plot]:
    return {
        name: plot for name, (part, plot) in _PANELS.items() if getattr(analysis, part) is not None
    }


def new_page(analysis: AnalysisLike, *, pyplot: bool = True) -> np.ndarray:
    """The raster across the top, and the rest in two columns."""
    n_small = len(panels_of(analysis)) - 1
    n_rows = (n_small + 1) // 2
    size = _PAGE_WIDTH, _RASTER_HEIGHT + n_rows * _ROW_HEIGHT
    figure = style.new_figure(size, pyplot=pyplot)
    grid = figure.add_gridspec(1 + n_rows, 2, height_ratios=[0.85, *[1] * n_rows])
    cells = [grid[0, :], *(grid[1 + index // 2, index % 2] for index in range(n_small))]
    if analysis.name:
        figure.suptitle(style.drawable(analysis.name), **style.VERBATIM)
    return np.array([figure.add_subplot(cell) for cell in cells], dtype=object)
