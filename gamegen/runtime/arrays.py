"""Array types, and quick forms of two common operations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Fields = NDArray[np.floating[Any]]
"""Values on a grid, which are kept in single precision."""
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]


def clipped(values: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """As np.clip, whose checks take several times as long as its work on a small array."""
    return np.minimum(np.maximum(values, low), high)


def finite_or(values: Floats, other: Floats | float) -> Floats:
    return np.where(np.isfinite(values), values, other)


TINY = 1e-300
"""Added to a divisor that may be zero."""
