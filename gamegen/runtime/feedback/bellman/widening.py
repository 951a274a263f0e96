"""Solve on wider and wider boxes, until the answer within the region stops moving.

Each box is solved afresh. A start from the last would keep whatever that had left undetermined.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...errors import Failure, unless_it_fails
from ..grids.grid import Box
from ..grids.widening import MARGINS, SHARE
from .boxes import at_zero, open_sides, widened
from .markov import Markov
from .refinement import Errors, Estimate, Refiner, errors_of
from .space import Space


class Widened(NamedTuple):
    """`moved` is how far a wider box moves the values, if there was one to solve on."""

    found: Markov
    errors: Errors
    moved: Errors | None


class Widening:
    """`edges` [state, side] are where the game ends."""

    def __init__(self, refiner: Refiner, edges: Floats) -> None:
        self._refiner, self._region, self._edges = refiner, refiner.region, edges
        self._tolerance = refiner.context.settings.tolerance
        self._polynomials: dict[Box, Estimate | None] = {}

    def attempts(self) -> Iterator[Callable[[], Widened]]:
        """Polynomials, and then differences. A state whose region is positive may be one that has
        no value below zero, so each is also tried with it kept above."""
        positive = at_zero(self._edges, self._region, np.array(self._region.low) > 0)
        kept = [self._edges, positive][: 1 + (positive != self._edges).any()]
        kept = kept[:: -1 if self._refiner.is_singular else 1]
        if not any(self._region.wraps):
            yield from (partial(self._by_polynomials, edges) for edges in kept)
        yield from (partial(self._by_differences, edges) for edges in kept)

    def _boxes(self, edges: Floats, is_open: Flags) -> Iterator[Box]:
        """Those after the region. A side passes zero only once it `is_open`, which is read late."""
        for margin in MARGINS[len(edges)]:
            yield widened(self._region, at_zero(edges, self._region, ~is_open[:, 0]), margin)

    def _by_polynomials(self, edges: Floats) -> Widened:
        last = self._smooth(self._region)
        is_open = open_sides(last.found) if last else np.zeros(edges.shape, bool)
        for box in self._boxes(edges, is_open):
            if last and not self._is_resolved(last) and not open_sides(last.found).any():
                break
            if box == self._region and last and self._is_resolved(last):
                return Widened(*last, None)
            now = self._smooth(box)
            if last and now and self._is_resolved(last) and self._is_resolved(now):
                moved = errors_of(self._refiner.gaps(last.found, now.found))
                if self._is_settled(moved):
                    return Widened(*now if open_sides(last.found).any() else last, moved)
            if not (last or now) or (last and not open_sides(last.found).any() and not now):
                break
            is_open |= open_sides(now.found) if now else False
            last = now
        raise Failure("no_convergence", "no polynomials are the values")

    def _by_differences(self, edges: Floats) -> Widened:
        """Boxes are compared at one spacing. The values may yet be smooth on the one that is
        kept."""
        refiner = self._refiner
        last = first = refiner.first_even(at_zero(edges, self._region))
        is_open, moved = open_sides(last), None
        # A stretched axis cannot pass its own edge, and a side that stood still would show nothing.
        below = np.maximum(edges[:, 0], [axis.below for axis in first.space.axes])
        for box in self._boxes(np.column_stack([below, edges[:, 1]]), is_open):
            space = _covering(first.space, box)
            now = (
                None if space.shape == last.space.shape else unless_it_fails(refiner.afresh, space)
            )
            if not now:
                # The game need not make sense outside a box that draws on nothing there.
                moved = moved if open_sides(last).any() else None
                break
            last, now = refiner.alike(last, now)
            moved = errors_of(refiner.gaps(last, now))
            if not _has_passed(now.space, last.space, open_sides(last), edges):
                moved = Errors(math.inf, math.inf)
            if self._is_settled(moved):
                last = now if open_sides(last).any() else last
                break
            is_open |= open_sides(now)
            last = now
        if moved and moved.at_start > SHARE * self._tolerance:
            return Widened(last, Errors(math.nan, math.nan), moved)
        low, high = zip(*(axis[:2] for axis in last.space.axes), strict=True)
        smooth = not any(self._region.wraps) and self._smooth(
            Box(low, high, self._region.wraps), last
        )
        if smooth and self._is_resolved(smooth) and self._bears_out(last, smooth.found):
            return Widened(*smooth, moved)
        return Widened(*refiner.by_differences(last), moved)

    def _smooth(self, box: Box, near: Markov | None = None) -> Estimate | None:
        if box not in self._polynomials or (near and not self._polynomials[box]):
            edges = at_zero(self._edges, box)
            self._polynomials[box] = unless_it_fails(self._refiner.by_polynomials, box, edges, near)
        return self._polynomials[box]

    def _bears_out(self, coarse: Markov, smooth: Markov) -> bool:
        """Whether finer differences come nearer to the polynomials, as they do to their limit."""
        counts = [2 * count - 1 for count in coarse.space.shape]
        finer = self._refiner.solved(coarse.space.with_counts(counts), coarse)
        before, after = (errors_of(self._refiner.gaps(each, smooth)) for each in (coarse, finer))
        return after.elsewhere < 0.7 * before.elsewhere or max(after) < self._tolerance / 100

    def _is_resolved(self, estimate: Estimate) -> bool:
        return max(estimate.errors) <= self._tolerance

    def _is_settled(self, moved: Errors) -> bool:
        return moved.at_start <= SHARE * self._tolerance and moved.elsewhere <= self._tolerance / 2


def _has_passed(wide: Space, narrow: Space, is_open: Flags, edges: Floats) -> bool:
    """Whether it lies beyond each open side, but for those within a cell of an edge."""
    before, after = (np.array([axis[:2] for axis in each.axes]) for each in (narrow, wide))
    cells = np.array([np.diff(axis.x)[[0, -1]] for axis in narrow.axes])
    return not (is_open & (before == after) & (np.abs(edges - before) > 2 * cells)).any()


def _covering(space: Space, box: Box) -> Space:
    """With as many whole cells added as fit in the box, so that its own nodes stay."""
    axes = []
    for axis, low, high in zip(space.axes, box.low, box.high, strict=True):
        ends, outward = np.array(axis.ends), np.array([-1, 1])
        room = np.nan_to_num(outward * (axis.to_y(np.array([low, high])) - ends), posinf=0.0)
        cells = np.floor(room / axis.gap + 1e-9)
        sides = np.where(cells, axis.to_x(ends + outward * cells * axis.gap), axis[:2]).tolist()
        axes.append(axis._replace(low=sides[0], high=sides[1], size=axis.size + int(cells.sum())))
    return Space(axes, space.pairs)
