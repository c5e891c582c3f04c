"""Plots of results. Each is ``plot_x(result, axes=None)``, returns the axes and shows nothing."""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
