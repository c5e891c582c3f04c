"""The paper's models, ways to subsample them, and their closed forms.

The public names stand in ``__init__.pyi``. Each is imported on first use, and only the
simulators load numba.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
