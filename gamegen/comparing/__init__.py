"""Solve one game in each way that applies, and set the answers side by side."""

from .comparison import Comparison, Refused, compare

__all__ = ["Comparison", "Refused", "compare"]
