"""Files in, Neo or pandas objects out: spike recordings and reports of disease cases.

Start with `load_spikes` or `load_cases`. Each name is imported on first use.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
