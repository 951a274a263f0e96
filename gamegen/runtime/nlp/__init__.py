"""Solve one NLP with any back end, within the settings and the clock of a solve."""

from .dispatch import solve
from .ipopt_library import ipopt_available, ipopt_problem
from .kkt import Tangents, negative_curvature, tangent
from .result import Result

__all__ = [
    "Result",
    "Tangents",
    "ipopt_available",
    "ipopt_problem",
    "negative_curvature",
    "solve",
    "tangent",
]
