"""Counts that are binned already: read them, cut them to a window, merge their bins."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import quantities as pq

from neo_mr._activity.activity import Activity
from neo_mr._activity.grid import Window, slack
from neo_mr._activity.sources import is_binned
from neo_mr._base.errors import BinningWarning, Note
from neo_mr._base.times import exact_seconds, format_time, positive_seconds, seconds_per_unit

_TOLERANCE = 1e-6


def read_binned(parts: list[Any], count: str) -> Activity:
    """One BinnedSpikeTrain or AnalogSignal a trial."""
    if any(isinstance(part, list) for part in parts):
        raise TypeError("Some trials hold spike trains and others counts; give one kind.")
    series, sizes, n_units = zip(*(_read(part, count) for part in parts), strict=True)
    widths = [positive_seconds(size, "bin_size") for size in sizes]
    if not math.isclose(min(widths), max(widths), rel_tol=_TOLERANCE):
        raise ValueError(
            f"The trials have bins from {float(min(widths)):g} s to {float(max(widths)):g} s; "
            "bin them all alike."
        )
    starts = [float(exact_seconds(part.t_start, "t_start")) for part in parts] * pq.s
    return Activity(list(series), sizes[0], n_units[0], t_starts=starts)


def _read(part: Any, count: str) -> tuple[np.ndarray, pq.Quantity, int | None]:
    if is_binned(part):
        matrix = part.sparse_matrix
        summed = (matrix > 0 if count == "units" else matrix).sum(axis=0, dtype=np.int64)
        return np.asarray(summed).ravel(), part.bin_size, matrix.shape[0]
    if part.units.simplified.dimensionality:
        raise TypeError(
            f"A signal in {part.dimensionality.string} holds no counts. Use output='counts' in "
            "time_histogram; for another signal, pass Activity(values, bin_size=...)."
        )
    values, n_channels = part.magnitude, part.shape[1]
    if n_channels > 1:
        return (
            (values > 0 if count == "units" else values).sum(axis=1),
            part.sampling_period,
            n_channels,
        )
    if count == "units":
        raise ValueError("count='units' needs single units, but these counts are already summed.")
    return values[:, 0], part.sampling_period, part.annotations.get("n_units")


def rebin(
    activity: Activity, bin_size: Any, t_start: Any, t_stop: Any
) -> tuple[Activity, list[Note]]:
    """The activity within the window, in bins that are a whole multiple of its own."""
    if activity.bin_size is None and bin_size is not None:
        activity = Activity(
            list(activity.trials), bin_size, activity.n_units, t_starts=activity.t_starts
        )
    if activity.bin_size is None:
        if t_start is None and t_stop is None:
            return activity, []
        raise ValueError("t_start= and t_stop= need to know the bins' length; give bin_size=.")
    factor = merge_factor(activity.bin_size, bin_size)
    if factor == 1 and t_start is None and t_stop is None:
        return activity, []
    cuts = cut(activity, Window.between(t_start, t_stop))
    whole = [(start, series[: series.size // factor * factor]) for start, series in cuts]
    kept = [(start, series) for start, series in whole if series.size]
    if not kept:
        raise ValueError("No whole bin is left; check bin_size=, t_start= and t_stop=.")
    n_lost = sum(np.nansum(series[series.size // factor * factor :]) for _, series in cuts)
    message = f"{n_lost:,.10g} event(s) lie in an incomplete last bin and are not counted."
    merged = Activity(
        [series.reshape(-1, factor).sum(axis=1) for _, series in kept],
        activity.bin_size if bin_size is None else bin_size,
        activity.n_units,
        t_starts=[float(start) for start, _ in kept] * pq.s,
    )
    return merged, [Note(message, BinningWarning)] if n_lost else []


def merge_factor(own_size: pq.Quantity, bin_size: Any) -> int:
    if bin_size is None:
        return 1
    ratio = float(positive_seconds(bin_size, "bin_size") / exact_seconds(own_size, "bin_size"))
    if not math.isclose(ratio, round(ratio), rel_tol=_TOLERANCE):
        raise ValueError(
            f"The counts are in bins of {format_time(own_size)}, and bin_size="
            f"{format_time(bin_size)} is no whole multiple of that; give one, or leave it out."
        )
    return round(ratio)


def trial_spans(activity: Activity) -> list[tuple[Fraction, Fraction]]:
    """When each trial starts and stops, in seconds."""
    width = exact_seconds(activity.bin_size, "bin_size")
    starts = [Fraction()] * activity.n_trials
    if activity.t_starts is not None:
        unit = seconds_per_unit(activity.t_starts)
        starts = [Fraction(str(start)) * unit for start in activity.t_starts.magnitude]
    return [
        (start, start + width * trial.size)
        for start, trial in zip(starts, activity.trials, strict=True)
    ]


def cut(activity: Activity, window: Window) -> list[tuple[Fraction, np.ndarray]]:
    """For each trial, the bins wholly inside the window, and when the first of them starts."""
    width, spans = exact_seconds(activity.bin_size, "bin_size"), trial_spans(activity)
    starts, stops = zip(*spans, strict=True)
    window.check_inside(min(starts), max(stops) + width)  # the recording may end in a partial bin
    tolerance = max(_TOLERANCE, float(slack(max(stops)) / width))
    cuts = []
    for (start, stop), trial in zip(spans, activity.trials, strict=True):
        low, high = (float((time - start) / width) for time in window.clip(start, stop))
        first, last = math.ceil(low - tolerance), math.floor(high + tolerance)
        cuts.append((start + first * width, trial[first:last]))
    return cuts
