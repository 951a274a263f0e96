"""Functions on a box, given by their values at the nodes of a tensor product of axes."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement
from operator import add
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...lazy import cached_property
from .axes import Axis, Nodes


class Space:
    """A function's *terms* are itself, its slope along each y, and each of its second derivatives.

    Its *derivatives* are those in x that the Hamiltonians read: the slopes, and then the `pairs`.
    """

    def __init__(self, axes: Sequence[Axis], pairs: Sequence[Sequence[int]]) -> None:
        self.axes, self.pairs = tuple(axes), [(a, b) for a, b in pairs]
        self.shape = tuple(axis.size for axis in axes)
        self.size, self.is_spectral = math.prod(self.shape), axes[0].nodes is Nodes.CHEBYSHEV
        each = range(len(axes))
        self.orders = [(), *((a,) for a in each), *combinations_with_replacement(each, 2)]

    def with_counts(self, counts: Sequence[int], nodes: Nodes | None = None) -> "Space":
        each = zip(self.axes, counts, strict=True)
        return Space([a._replace(size=n, nodes=nodes or a.nodes) for a, n in each], self.pairs)

    @cached_property
    def states(self) -> Floats:
        """[axis, node]."""
        grids = np.meshgrid(*(axis.x for axis in self.axes), indexing="ij")
        return np.reshape(grids, (len(self.axes), -1))

    def side(self, axis: int, side: int) -> Integers:
        """The nodes on the low (0) or the high (1) side of an axis."""
        return np.arange(self.size).reshape(self.shape).take(-side, axis).ravel()

    @cached_property
    def _matrices(self) -> list[tuple[Any, ...]]:
        return [axis.matrices() for axis in self.axes]

    def terms(self, values: Floats) -> Floats:
        """[function, term, node], from `values` [function, node]."""
        # A large constant would leave its rounding in the derivatives.
        varying = values - values.mean(axis=1, keepdims=True)
        found: dict[tuple[int, ...], Floats] = {(): values}
        found |= {(a,): self._along(a, 0, varying) for a in range(len(self.axes))}
        for a, b in self.orders[len(found) :]:
            found[a, b] = self._along(a, 1, varying) if a == b else self._along(a, 0, found[b,])
        return np.stack(list(found.values()), axis=1)

    def stabilising(self, values: Floats) -> Floats:
        """The stabilising terms [function, term, node]: each kind in turn, along each axis."""
        varying = values - values.mean(axis=1, keepdims=True)
        return np.stack([self._along(*each, varying) for each in self._stabilisers], axis=1)

    @property
    def _stabilisers(self) -> list[tuple[int, int]]:
        return [(a, k) for k in range(2, len(self._matrices[0])) for a in range(len(self.axes))]

    def nearest(self, other: "Space", fields: Floats) -> Floats:
        """Its `fields` [field, node] at the nodes of another space, from the nearest of its own."""
        each = zip(self.axes, other.axes, strict=True)
        places = [np.interp(new.x, old.x, np.arange(old.size)).round() for old, new in each]
        grid = fields.reshape(-1, *self.shape)[
            np.ix_(np.arange(len(fields)), *(p.astype(int) for p in places))
        ]
        return grid.reshape(len(fields), -1)

    def chain(self, states: Floats) -> Floats:
        """The factors [derivative, term, point] that turn terms into derivatives."""
        n, stretches = (
            len(self.axes),
            [a.stretch(x) for a, x in zip(self.axes, states, strict=True)],
        )
        factors = np.zeros((n + len(self.pairs), len(self.orders), states.shape[1]))
        for a, (slope, _) in enumerate(stretches):
            factors[a, 1 + a] = slope
        for row, (a, b) in enumerate(self.pairs, n):
            factors[row, self.orders.index((a, b))] = stretches[a][0] * stretches[b][0]
            factors[row, 1 + a] = stretches[a][1] * (a == b)
        return factors

    @cached_property
    def operators(self) -> tuple[list[int], Any, Any, Floats]:
        """The terms that the derivatives read. Then the rows, columns and entries [operator, entry]
        of those terms' matrices and of the stabilising ones, all on one pattern."""
        from scipy.sparse import eye_array, kron

        def product(factors: dict[int, Any]) -> Any:
            each = (factors.get(a, eye_array(n)) for a, n in enumerate(self.shape))
            return reduce(kron, each).tocsr()

        n, parts = len(self.axes), self._matrices
        read = [*range(1 + n), *map(self.orders.index, self.pairs)]
        matrices = [
            product({a: parts[a][self.orders[term].count(a) - 1] for a in self.orders[term]})
            for term in read
        ]
        matrices += [product({a: parts[a][k]}) for a, k in self._stabilisers]
        rows, columns = reduce(add, map(abs, matrices)).tocoo().coords
        return read, rows, columns, np.array([matrix[rows, columns] for matrix in matrices])

    def coefficients(self, values: Floats) -> Floats:
        """What `interpolated` reads, [..., *shape]: Chebyshev's coefficients, or the values."""
        from scipy.fft import dct

        found = values.reshape(*values.shape[:-1], *self.shape)
        for axis, count in enumerate(self.shape if self.is_spectral else (), values.ndim - 1):
            factors = (-1.0) ** np.arange(count) / (count - 1)
            factors[[0, -1]] /= 2
            found = np.moveaxis(np.moveaxis(dct(found, 1, axis=axis), axis, -1) * factors, -1, axis)
        return found

    def shares(self, states: Floats) -> Floats:
        """How far along each axis the states are, from 0 to 1."""
        each = zip(self.axes, states, strict=True)
        return np.array([(a.to_y(x) - a.ends[0]) / (a.ends[1] - a.ends[0]) for a, x in each])

    def interpolated(self, coefficients: Floats, states: Floats) -> Floats:
        """The terms [function, term, point]. Past a side, a function goes on as a quadratic."""
        shares, wraps = self.shares(states), np.array([[axis.wraps] for axis in self.axes])
        within = np.where(wraps, shares % 1, np.clip(shares, 0, 1))
        flat = coefficients.reshape(-1, *self.shape)
        read = _polynomials if self.is_spectral else self._piecewise_linear
        terms = read(flat, np.nan_to_num(within)).reshape(*coefficients.shape[:2], -1)
        past = (shares - within) * ~wraps * np.diff([axis.ends for axis in self.axes])
        if past.any():
            n = len(self.axes)
            slopes = terms[:, 1 : 1 + n].copy()
            for term, (a, b) in enumerate(self.orders[1 + n :], 1 + n):
                terms[:, 1 + a] += terms[:, term] * past[b]
                terms[:, 1 + b] += terms[:, term] * past[a] * (a != b)
            terms[:, 0] += ((slopes + terms[:, 1 : 1 + n]) * past).sum(axis=1) / 2
        return terms

    def _piecewise_linear(self, fields: Floats, shares: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        places = shares * [[axis.size - (not axis.wraps)] for axis in self.axes]
        return np.array([map_coordinates(f, places, order=1, mode="grid-wrap") for f in fields])

    def _along(self, axis: int, matrix: int, values: Floats) -> Floats:
        moved = np.moveaxis(values.reshape(-1, *self.shape), 1 + axis, 0)
        found = self._matrices[axis][matrix] @ moved.reshape(len(moved), -1)
        return np.moveaxis(found.reshape(moved.shape), 0, 1 + axis).reshape(values.shape)

    def __str__(self) -> str:
        return " × ".join(map(str, self.shape)) + " Chebyshev" * self.is_spectral + " points"


def _polynomials(coefficients: Floats, shares: Floats) -> Floats:
    """Chebyshev series [series, *shape] at these shares of each axis."""
    bases = [
        np.cos(np.outer(np.arange(count), np.arccos(2 * share - 1)))
        for count, share in zip(coefficients.shape[1:], shares, strict=True)
    ]
    found = np.tensordot(coefficients, bases.pop(), 1)
    while bases:
        found = np.einsum("...kp,kp->...p", found, bases.pop())
    return found
