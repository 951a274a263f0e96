"""Solvers for nonlinear programmes, behind one interface."""

from .dispatch import solve
from .ipopt_library import ipopt_available, ipopt_problem
from .result import Iterate, Result
from .sensitivity import negative_curvature, tangent

__all__ = [
    "Iterate",
    "Result",
    "ipopt_available",
    "ipopt_problem",
    "negative_curvature",
    "solve",
    "tangent",
]
