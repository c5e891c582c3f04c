"""The settings that the paper uses for each species."""

from typing import Any

# In milliseconds. This module is read for `neo-mr --help`, which must not wait for quantities.
PRESETS_MS = {
    "cat": {"bin_size": 4, "max_lag": 600, "t_start": 25_000, "t_stop": 320_000},
    "rat": {"bin_size": 4, "max_lag": 10_000},
    "monkey": {"bin_size": 4, "max_lag": 2000},
}


def preset(species: str) -> dict[str, Any]:
    """The paper's bin size, lags and window, as in ``estimate(block, **preset("cat"))``.

    Parameters
    ----------
    species : {"cat", "rat", "monkey"}

    Returns
    -------
    dict
    """
    import quantities as pq

    from neo_mr._base.arguments import one_of

    settings = PRESETS_MS[one_of(species, "species", PRESETS_MS)]
    return {
        name: value / 1000 * pq.s if name.startswith("t_") else value * pq.ms
        for name, value in settings.items()
    }
