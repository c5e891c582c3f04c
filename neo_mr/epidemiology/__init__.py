"""The branching ratio of a disease from its case reports (the paper's Fig. 2 and Supp. 9).

Here m is the number of cases in the next reporting interval for each case in this one. It is not
R0. The public names stand in ``__init__.pyi``, and each is imported on first use.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
