"""Sizes beyond which input is refused at once: they nearly always mean a slip of units."""

MAX_BINS = 200_000_000
MAX_LAG = 100_000
MAX_SIMULATIONS = 1_000_000
