"""The nodes along one state, and the matrices that differentiate values given at them."""

import math
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats


class Nodes(StrEnum):
    """CHEBYSHEV carries a polynomial. EVEN has central differences, and goes on straight past its
    sides. REFLECTING is the same, but stays level past them."""

    CHEBYSHEV = auto()
    EVEN = auto()
    REFLECTING = auto()


class Axis(NamedTuple):
    """The nodes are placed in y = log(x − `below`) − log(`above` − x), or with neither in y = x.

    A value that is singular at such an edge, as that of a stock is at zero, is smooth in y.
    """

    low: float
    high: float
    size: int
    nodes: Nodes
    below: float = -math.inf
    above: float = math.inf
    wraps: bool = False

    def to_y(self, x: Any) -> Any:
        if not self.is_stretched:
            return x
        left = np.log(x - self.below) if self.below > -math.inf else 0.0
        return left - (np.log(self.above - x) if self.above < math.inf else 0.0)

    def to_x(self, y: Floats) -> Floats:
        if self.below > -math.inf and self.above < math.inf:
            return self.below + (self.above - self.below) / (1 + np.exp(-y))
        if self.below > -math.inf:
            return self.below + np.exp(y)
        return self.above - np.exp(-y) if self.above < math.inf else y

    def stretch(self, x: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of y."""
        left, right = 1 / (x - self.below), 1 / (self.above - x)
        return left + right + (not self.is_stretched), right**2 - left**2

    @property
    def is_stretched(self) -> bool:
        return self.below > -math.inf or self.above < math.inf

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.to_y(self.low)), float(self.to_y(self.high))

    @property
    def y(self) -> Floats:
        if self.nodes is not Nodes.CHEBYSHEV:
            return np.linspace(*self.ends, self.size, endpoint=not self.wraps)
        first, last = self.ends
        return first + (last - first) * np.sin(np.linspace(0, np.pi / 2, self.size)) ** 2

    @property
    def x(self) -> Floats:
        return np.clip(self.to_x(self.y), self.low, self.high)

    @property
    def gap(self) -> float:
        """That between the first two nodes."""
        return float(self.y[1] - self.y[0])

    def matrices(self) -> tuple[Any, ...]:
        """Sparse ones for the first and second derivatives in y, and then the stabilising terms.

        On even nodes those are artificial diffusions, of the second and the fourth order. On
        Chebyshev's there is a penalty at the two sides, which makes the third derivative vanish.
        """
        from scipy.sparse import csr_array, diags_array

        n, gap = self.size, self.gap
        if self.nodes is Nodes.CHEBYSHEV:
            weights = (-1.0) ** np.arange(n)
            weights[[0, -1]] /= 2
            first = weights / weights[:, None] / (self.y[:, None] - self.y + np.eye(n))
            first -= np.diag(first.sum(axis=1))
            second, penalty = first @ first, np.zeros((n, n))
            penalty[[0, -1]] = gap * np.array([[1], [-1]]) * (first[[0, -1]] @ second)
            return csr_array(first), csr_array(second), csr_array(penalty)
        # These give the values at the nodes and at one more beyond each side.
        beyond = ([0, n + 1], [n - 1, 0] if self.wraps else [0, n - 1])
        padded = diags_array(np.ones(n), offsets=-1, shape=(n + 2, n))
        padded += csr_array((np.ones(2), beyond), shape=(n + 2, n))
        if self.nodes is Nodes.EVEN and not self.wraps:
            places = [0, 0, n + 1, n + 1], [0, 1, n - 1, n - 2]
            padded += csr_array(([1.0, -1.0, 1.0, -1.0], places), shape=(n + 2, n))
        first, second = (
            csr_array(diags_array(stencil, offsets=[0, 1, 2], shape=(n, n + 2)) @ padded)
            for stencil in (np.array([-1, 0, 1]) / (2 * gap), np.array([1, -2, 1]) / gap**2)
        )
        fourth = [-(gap**2) / 4 * second @ second] * (self.nodes is Nodes.EVEN)
        return first, second, second, *fourth
