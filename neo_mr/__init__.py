"""Branching ratio and timescale of subsampled activity, by multistep regression.

Names are imported on first use, so that ``import neo_mr`` is quick.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from neo_mr._base.version import __version__ as __version__

_SUBPACKAGES = ("epidemiology", "plotting", "simulate")
_NAMES_BY_MODULE = {
    "_activity.activity": ["Activity"],
    "_activity.population": ["population_activity"],
    "_base.errors": [
        "BinningWarning",
        "FitWarning",
        "MRWarning",
        "MatchError",
        "NoEstimateError",
        "ShortDataWarning",
    ],
    "_estimation.checks": ["Check", "Verdict"],
    "_estimation.estimate": ["estimate"],
    "_estimation.fit": ["Fit"],
    "_estimation.result": ["Estimate"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted([*_MODULE_OF, *_SUBPACKAGES])


def __getattr__(name: str) -> _Any:
    if name in _SUBPACKAGES:
        return _import_module(f"neo_mr.{name}")
    if name in _MODULE_OF:
        return getattr(_import_module(f"neo_mr.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'neo_mr' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
