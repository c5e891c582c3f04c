"""Branching ratio and timescale of subsampled activity, by multistep regression.

The public names stand in ``__init__.pyi``. Each is imported on first use.
"""

from lazy_loader import attach_stub as _attach_stub

from neo_mr._base.version import __version__ as __version__

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
