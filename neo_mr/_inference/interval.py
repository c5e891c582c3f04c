"""The result of `confidence_interval`."""

import math
from dataclasses import dataclass

import numpy as np
import quantities as pq

from neo_mr._base.records import Record, Rows
from neo_mr._base.times import as_time, format_time, timescale_in_bins
from neo_mr._estimation.checks import Verdict

METHOD_WORDING = {
    "matched": "by inverting simulations matched to the data",
    "paper": "from percentiles of matched simulations, as published",
    "bootstrap": "from a bootstrap over trials or blocks",
}


@dataclass(frozen=True, eq=False, repr=False)
class Interval(Record):
    """A confidence interval for m and for the timescale.

    Attributes
    ----------
    low, high : float
        Of m. Where the data cannot bound m, `low` is 0 or `high` is infinite.
    distribution : numpy.ndarray
        The values of m whose quantiles give the interval. With the method "matched" they are a
        confidence distribution, in which 0 and 1 stand for "no bound".
    estimate : float
        The fitted m.
    bias_corrected : float
        m without the estimator's median bias; NaN where the data cannot tell.
    confidence_level : float
    method : str
    verdict : Verdict
        That of the estimate, by the paper's checks.
    bin_size : Quantity or None
    notes : tuple of str
    """

    low: float
    high: float
    distribution: np.ndarray
    estimate: float
    bias_corrected: float
    confidence_level: float
    method: str
    verdict: Verdict
    bin_size: pq.Quantity | None
    notes: tuple[str, ...] = ()

    @property
    def is_open(self) -> bool:
        """Whether the data leave m without a bound on either side."""
        return self.low == 0 or math.isinf(self.high)

    @property
    def timescale_low(self) -> pq.Quantity:
        """The timescale at `low`."""
        return self._timescale(self.low)

    @property
    def timescale_high(self) -> pq.Quantity:
        """The timescale at `high`; infinite from m = 1 on."""
        return self._timescale(self.high)

    @property
    def timescale_distribution(self) -> pq.Quantity:
        """The timescale at each value of `distribution`."""
        return self._timescale(self.distribution)

    @property
    def timescale_bias_corrected(self) -> pq.Quantity:
        """The timescale at `bias_corrected`."""
        return self._timescale(self.bias_corrected)

    def _timescale(self, ratio: float | np.ndarray) -> pq.Quantity:
        return as_time(timescale_in_bins(ratio), self.bin_size)

    def _answer_rows(self) -> Rows:
        flag = " (the estimate is invalid)" if self.verdict is Verdict.INVALID else ""
        high = "no upper bound" if math.isinf(self.high) else f"{self.high:.6g}"
        level = f"{100 * self.confidence_level:g} % interval"
        times = f"{format_time(self.timescale_low)} to {format_time(self.timescale_high)}"
        rows = [
            (f"{level}, m", f"{self.low:.6g} to {high}{flag}"),
            (f"{level}, timescale", times + flag),
        ]
        if not math.isnan(self.bias_corrected):
            timescale = format_time(self.timescale_bias_corrected)
            rows.append(("bias-corrected m", f"{self.bias_corrected:.6g}, timescale {timescale}"))
        return [
            *rows,
            ("interval made", f"{METHOD_WORDING[self.method]} (n = {self.distribution.size})"),
        ]

    def _rows(self) -> Rows:
        return [*self._answer_rows(), *(("note", note) for note in self.notes)]
