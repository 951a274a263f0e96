"""Solve one game for many scenarios, on local processes or on a Dask cluster."""

from .records import Progress, Result, SweepError
from .run import sweep

__all__ = ["Progress", "Result", "SweepError", "sweep"]
