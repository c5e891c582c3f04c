"""A network that keeps its mean activity even where its size cuts off the large excursions."""

import numpy as np
from scipy import optimize, special

from neo_mr.simulate import _kernels
from neo_mr.simulate._engine import Process, n_settling_steps

_NEGLIGIBLE_TAIL = 1e-6
_GAMMA_FROM = 0.9  # below this m the law is no gamma law, and its excursions are small


class FiniteNetwork(Process):
    """A `Process` whose drive is raised by as much as its ceiling takes away.

    Near m = 1 the activity follows a gamma law, which the ceiling truncates. `mean` must stay
    below 90 % of `n_neurons`.
    """

    def __init__(self, ratio: float, mean: float, n_neurons: int) -> None:
        self._scale = 1 / (1 - ratio**2)
        shape, self._end = mean / self._scale, n_neurons / self._scale
        tail = special.gammaincc(shape + 1, self._end)
        self._truncated = ratio >= _GAMMA_FROM and tail > _NEGLIGIBLE_TAIL

        def shortfall(raised: float) -> float:
            # The truncated law's mean, through Kummer's function, which does not underflow.
            lower, upper = special.hyp1f1(1, raised + np.array([2, 1]), self._end)
            return shape - self._end * raised / (raised + 1) * lower / upper

        if self._truncated:
            mean = self._scale * optimize.brentq(shortfall, shape, self._end + 20)
        super().__init__(ratio, mean, n_neurons)

    def run(self, rng: np.random.Generator, lengths: np.ndarray) -> np.ndarray:
        if not self._truncated:
            return super().run(rng, lengths)
        shape = self.mean / self._scale
        levels = rng.uniform(0, special.gammainc(shape, self._end), lengths.size)
        starts = np.rint(self._scale * special.gammaincinv(shape, levels)).astype(np.int64)
        settings = self.ratio, self.drive, self.ceiling
        return _kernels.run_trials(
            rng, *self._table, *settings, starts, lengths, n_settling_steps(self.ratio)
        )
