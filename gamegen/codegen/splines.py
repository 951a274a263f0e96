"""Tables as piecewise cubics, evaluated by straight-line code so that loops over them vectorise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.record import Table
from ..model.tables import SPLINE_DEGREE
from .graph import Graph, Node

_TERMS = SPLINE_DEGREE + 1


@dataclass(frozen=True)
class Spline:
    """A table as one C array: the left edges of each axis's cells, then the cells' coefficients.

    `starts` says where each of those blocks begins. Edges are padded with NaN to a power of two,
    so that a binary search needs no test of its bounds.
    """

    name: str
    array: str
    cells: tuple[int, ...]
    starts: tuple[int, ...]
    numbers: tuple[float, ...]


def fit(table: Table, array: str) -> Spline:
    """The not-a-knot spline through `table`; on two axes, the tensor product."""
    # Slow to import, and most games have no table.
    from scipy.interpolate import CubicSpline

    coefficients = np.reshape(table.values, [len(axis) for axis in table.axes])
    numbers: list[float] = []
    starts = [0]
    for axis in table.axes:
        # Each pass replaces the leading axis by two trailing ones: cell, and ascending power.
        pieces = CubicSpline(axis, coefficients, bc_type="not-a-knot").c[::-1]
        coefficients = np.moveaxis(pieces, (1, 0), (-2, -1))
        cells = len(axis) - 1
        numbers += [*axis[:-1], *[math.nan] * (2 ** (cells - 1).bit_length() - cells)]
        starts.append(len(numbers))
    if len(table.axes) == 2:
        coefficients = coefficients.transpose(0, 2, 1, 3)
    numbers += coefficients.ravel().tolist()
    shape = tuple(len(axis) - 1 for axis in table.axes)
    return Spline(table.name, array, shape, tuple(starts), tuple(numbers))


def evaluate(g: Graph, spline: Spline, orders: Sequence[int], point: Sequence[Node]) -> Node:
    """A partial derivative of the spline. The outermost cubics carry on past the grid."""

    def element(start: int, position: Node) -> Node:
        return g.node("lookup", position, array=spline.array, index=start)

    flat_cell, offsets = g.zero, []
    for x, cells, start in zip(point, spline.cells, spline.starts, strict=False):
        cell = g.zero
        for bit in reversed(range((cells - 1).bit_length())):
            beyond = g.node("at_most", element(start + 2**bit, cell), x)
            cell = g.add(cell, g.select(beyond, g.constant(2**bit), g.zero))
        offsets.append(g.subtract(x, element(start, cell)))
        flat_cell = g.add(g.scale(cells, flat_cell), cell)
    first = g.scale(_TERMS ** len(point), flat_cell)

    def horner(axis: int, term: int) -> Node:
        if axis == len(point):
            return element(spline.starts[-1] + term, first)
        total = g.zero
        for power in reversed(range(orders[axis], _TERMS)):
            coefficient = horner(axis + 1, term * _TERMS + power)
            total = g.multiply(total, offsets[axis])
            total = g.add(total, g.scale(math.perm(power, orders[axis]), coefficient))
        return total

    return horner(0, 0)
