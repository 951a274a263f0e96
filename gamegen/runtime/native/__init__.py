"""The compiled core: kernels, and the nonlinear programmes that are assembled from them."""

from ._core import Curves, Kernel, Nlp, Term, kernels

__all__ = ["Curves", "Kernel", "Nlp", "Term", "kernels"]
