"""The compiled core: kernels, and the NLPs that are assembled from them."""

from ._core import Curves, Kernel, Nlp, Term, Tracker, Trials, integrate, kernels, root_slope
from .iterate import Iterate

__all__ = [
    "Curves",
    "Iterate",
    "Kernel",
    "Nlp",
    "Term",
    "Tracker",
    "Trials",
    "integrate",
    "kernels",
    "root_slope",
]
