"""Does the rate move more, over long stretches, than a stationary process lets it?"""

import numpy as np

from neo_mr._estimation.pairs import Layout
from neo_mr._estimation.products import lagged_products
from neo_mr._estimation.result import Estimate
from neo_mr._estimation.slopes import SlopeRecipe, joined
from neo_mr._inference.copies import Simulator
from neo_mr._inference.matching import Matcher, centred_decay, signal_share, variance_of_mean
from neo_mr._inference.signal import upper_p_value
from neo_mr._inference.sources import Source

_MAX_CELLS = 128
_N_NULL_BLOCKS = 8
_MIN_NULL_BLOCK = 16
_MIN_TIMESCALES_IN_DATA = 15
_N_TRIAL_SEGMENTS = 8
_MIN_TRIALS = 4
# No real rate is perfectly steady. A slow wander with this share of the reverberating variance
# lengthens the timescale by about a tenth, and is let pass.
_TOLERATED_WANDER = 0.05

_DRIFT = "the rate drifts or steps over the recording"
_TRANSIENT = "the rate leaves its usual level for a while"
_RESPONSE = "the rate follows the time in the trial"


class SlowChanges:
    """Measures slow changes of rate, each against the scatter between neighbouring stretches."""

    def __init__(self, recipe: SlopeRecipe) -> None:
        self._recipe, layout = recipe, recipe.layout
        n_present = int(layout.n_pairs[0])
        n_cells = min(_MAX_CELLS, 1 << (n_present.bit_length() - 1))
        self._edges = np.linspace(0, n_present, n_cells + 1).astype(int)
        self._block_counts = [count for count in (2, 4, 8) if count < n_cells]
        self._widths = [n_cells // count for count in (4, 8, 16) if count <= n_cells]
        self.causes = [_DRIFT] * (1 + len(self._block_counts)) + [_TRANSIENT] * len(self._widths)
        self._season = None
        if period := recipe.settings.period:
            phases = 2 * np.pi * np.arange(layout.n_bins)[self._kept] / period
            self._season = np.linalg.qr(np.array([np.cos(phases), np.sin(phases)]).T)[0].T
        self._segments = None if recipe.settings.subtract_trial_mean else _trial_segments(layout)
        self.causes += [_RESPONSE] * (self._segments is not None)

    @property
    def _kept(self) -> np.ndarray | slice:
        present = self._recipe.layout.present
        return slice(None) if present is None else present

    def __call__(self, values: np.ndarray) -> np.ndarray:
        centred = self._recipe.layout.centre(self._recipe.prepare(values))[0]
        series = centred[self._kept]
        for wave in () if self._season is None else self._season:
            series = series - np.sum(series * wave) * wave
        cells = np.add.reduceat(series, self._edges[:-1], dtype=float) / np.diff(self._edges)
        cells -= cells.mean()
        running = np.concatenate([[0], np.cumsum(cells)])
        changes = [
            abs(np.mean(cells * np.linspace(-1, 1, cells.size))),
            *(cells.reshape(count, -1).mean(axis=1).std() for count in self._block_counts),
            *(np.abs(running[width:] - running[:-width]).max() / width for width in self._widths),
        ]
        statistics = np.array(changes) / (np.abs(np.diff(cells)).mean() + 1e-30)
        if self._segments is None:
            return statistics
        means = np.diff(np.concatenate([[0], np.cumsum(centred, dtype=float)])[self._segments])
        means -= means.mean(axis=1, keepdims=True)
        response = means.mean(axis=0)
        return np.append(statistics, response.std() / ((means - response).std() + 1e-30))


def _trial_segments(layout: Layout) -> np.ndarray | None:
    """Trials x edges of equal segments, over the time that three quarters of the trials reach."""
    segment = int(np.quantile(layout.lengths, 0.25, method="lower")) // _N_TRIAL_SEGMENTS
    starts = layout.starts[layout.lengths >= segment * _N_TRIAL_SEGMENTS]
    if segment == 0 or starts.size < _MIN_TRIALS:
        return None
    return starts[:, np.newaxis] + segment * np.arange(_N_TRIAL_SEGMENTS + 1)


def _typical_autocorrelation(
    layout: Layout, values: np.ndarray, n_blocks: int, max_lag: int
) -> np.ndarray:
    """The median over long blocks, each about its own mean, so that no single event shapes it."""
    places = np.flatnonzero(layout.spread(layout.mask))
    spread, covariances = layout.spread(values), []
    for block in np.array_split(places, n_blocks):
        mask, within = np.zeros((2, block[-1] - block[0] + 1))
        mask[block - block[0]], within[block - block[0]] = 1, spread[block] - spread[block].mean()
        n_pairs = np.maximum(lagged_products(mask, mask, max_lag), 1)
        covariances.append(lagged_products(within, within, max_lag) / n_pairs)
    varying = [row / row[0] for row in covariances if row[0] > 0]
    return np.median(varying, axis=0) if varying else np.zeros(max_lag + 1)


def stationary_null(result: Estimate, recipe: SlopeRecipe) -> Source:
    """A process fitted within long blocks: a change of rate must not pass for its timescale."""
    layout, matcher = recipe.layout, Matcher(result, recipe)
    centred = layout.centre(recipe.prepare(joined(result.activity.trials)))[0]
    n_present = int(layout.n_pairs[0])
    shortest = max(_MIN_NULL_BLOCK, 2 * (result.settings.period or 0), 4 * result.min_lag)
    n_blocks = min(_N_NULL_BLOCKS, max(int(n_present / shortest), 1))
    block_length = n_present / n_blocks
    lags = result.lags[: max(np.count_nonzero(result.lags <= block_length / 2), 2)]
    typical = _typical_autocorrelation(layout, centred, n_blocks, int(lags[-1]))
    slopes = matcher.without_season(lags, typical[lags])

    piece = min(float(np.median(layout.lengths)), block_length)
    pieces = np.full(round(block_length / piece), piece)
    ratios = np.exp(-1 / np.geomspace(0.3, max(n_present / _MIN_TIMESCALES_IN_DATA, 1), 120))
    losses = variance_of_mean(ratios, pieces)
    shapes = centred_decay(ratios, lags, losses)
    scores = np.einsum("gk,k->g", shapes, slopes) / (np.linalg.norm(shapes, axis=1) + 1e-100)
    ratio, lost = float(ratios[scores.argmax()]), losses[scores.argmax()]
    share = signal_share(ratio, lags, slopes, np.asarray(lost))
    return matcher.source(ratio, share, float(lost), _TOLERATED_WANDER)


def stationarity_p_value(
    result: Estimate, recipe: SlopeRecipe, simulator: Simulator, n_copies: int
) -> tuple[float, str]:
    """The p-value of the most unusual change, and what kind of change that is."""
    changes = SlowChanges(recipe)
    observed = changes(joined(result.activity.trials))
    [simulated] = simulator.run([stationary_null(result, recipe)], n_copies, changes)
    every = np.vstack([observed, simulated])
    middle, upper = np.quantile(every, [0.5, 0.9], axis=0)
    excess = (every - middle) / (upper - middle + 1e-30)
    worst = excess.max(axis=1)
    return upper_p_value(worst[0], worst[1:]), changes.causes[excess[0].argmax()]
