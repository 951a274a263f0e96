"""Solve on one box with more and more nodes, and estimate the error from how the values move."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Floats
from ...errors import Failure, InputError, first_success, unless_it_fails
from ...lazy import cached_property
from ...openloop.context import Context
from ..grids.grid import Box
from .axes import Axis, Nodes
from .equations import Equations, kinks_in
from .marching import at_the_end, marched, missed_at_the_end
from .markov import TABLE_POINTS, Markov
from .space import Space
from .starts import plain_starts
from .static_game import StaticGame
from .stationary import stationary

SAMPLES, COVERED = 400, 0.96
"""At how many states two answers are compared, and at what share of them an error holds."""

SMALL = 0.1
"""An error is relative to the value, or to this share of the typical one if that is more."""

MANY_DIGITS = {True: 1e-9, False: 1e-6}
"""What polynomials aim for while that is cheap, with an infinite horizon and with a fixed one."""

FIRST_COUNTS = {1: (4, 9, 19), 2: (4, 9), 3: (4, 6)}
"""The Chebyshev nodes along each axis from which a plain start is tried, by the number of axes."""

RESOLVING = 30
"""With fewer nodes along an axis, an error that does not fall is no sign that it never will."""

CHEAP, MOST, MOST_ALONG = 1000, 6000, 600
"""Unknowns on Chebyshev's nodes, whose matrix is dense; and the most nodes along one axis."""

MOST_AT_THE_END = 96
"""Terminal costs that need more Chebyshev nodes along an axis are marched sooner on even ones."""

FIRST_CELLS = {1: 256, 2: 32, 3: 10}
"""Along each axis of the region, for even nodes."""

MOST_EVEN = {1: 300_000, 2: 250_000, 3: 30_000}
"""Unknowns on even nodes. An eighth of them is cheap, and a fixed horizon gets a sixteenth."""

SAFETY = 2
"""The factor by which an error is taken to exceed its estimate."""


class Errors(NamedTuple):
    """Relative ones, in the values at the start and over the region."""

    at_start: float
    elsewhere: float


class Estimate(NamedTuple):
    found: Markov
    errors: Errors


class Refiner:
    """`states` are where values are compared: the start, and then a sample of the `region`."""

    def __init__(self, context: Context) -> None:
        model, typical = context.model, context.scaler.typical
        self.context, self.region = context, Box.of(context.inputs)
        self.static = StaticGame(model, np.array([typical[key] for key in model.game.control_keys]))
        start = context.inputs.slots[: model.n_states, None]
        self.region.require_within([state.name for state in model.game.states], start)
        self.states = np.hstack([start, self.region.samples(SAMPLES)])
        self._tolerance, self._is_infinite = context.settings.tolerance, model.game.horizon.infinite
        self._aim = min(self._tolerance / 3, MANY_DIGITS[self._is_infinite])
        given = context.settings.points
        self._given = None if given is None else np.broadcast_to(given, model.n_states)
        most = 4 * MOST_EVEN[model.n_states]
        if self._given is not None and math.prod(self._given.tolist()) > most:
            raise InputError(
                f"points is {given!r}, and this game may have {most:,} in all. Give fewer, or "
                "leave them to be refined."
            )

    @cached_property
    def is_singular(self) -> bool:
        """Whether a stock of no value would be used without limit, as under Inada's conditions.

        The values are then likely to be singular where it runs out.
        """
        none = np.zeros(
            (len(self.context.game.players), len(self.states) + len(self.static.region.pairs), 1)
        )
        return bool(
            np.isnan(self.static.solve(self.static.points(0.0, self.states[:, :1], none))).any()
        )

    def objectives(self, found: Markov) -> Floats:
        """[player, state], but for their signs."""
        return found.costs(np.zeros(1), self.states) + self.context.model.offsets[:, None]

    def sizes(self, found: Markov) -> Floats:
        """What the errors of those are relative to."""
        sizes = np.abs(self.objectives(found))
        return np.maximum(sizes, SMALL * np.median(sizes, axis=1, keepdims=True)) + TINY

    def gaps(self, found: Markov, better: Markov) -> Floats:
        return np.abs(self.objectives(found) - self.objectives(better)) / self.sizes(better)

    def spaces(self, box: Box, edges: Floats, count: int, nodes: Nodes) -> Iterator[Space]:
        """A plain one, and any that is stretched towards the `edges` outside the box."""
        clear = np.where(edges == np.transpose([box.low, box.high]), [-np.inf, np.inf], edges)
        kinds = [np.full_like(clear, np.inf) * [-1, 1], clear][: 1 + np.isfinite(clear).any()]
        for each in kinds[:: -1 if self.is_singular else 1]:
            rows = zip(box.low, box.high, each.tolist(), box.wraps, strict=True)
            axes = [Axis(low, high, count, nodes, a, b, wraps) for low, high, (a, b), wraps in rows]
            yield Space(axes, self.static.region.pairs)

    def solved(self, space: Space, near: Markov | None = None) -> Markov:
        """From the values `near`, or else from each plain start."""
        context, kinks = self.context, np.ones_like(space.states)
        if near and self._is_infinite and not space.is_spectral:
            kinks = near.space.nearest(space, kinks_in(near.space, near.values[0]))
        equations = Equations(self.static, space, kinks)
        context.say(f"Solving on {space}")
        precision = self._precision(space)
        if not self._is_infinite:
            return marched(context, equations, precision)

        def from_near() -> Markov:
            assert near is not None
            values, unknowns = near.terms(np.zeros(1), space.states)[:, 0], near.guess_on(space)
            return stationary(
                context, equations, equations.at(values, unknowns), precision, is_near=True
            )

        def from_plain(values: Floats) -> Markov:
            return stationary(
                context, equations, equations.at(values, None), precision, is_near=False
            )

        if near:
            return from_near()
        return first_success(*(lambda v=v: from_plain(v) for v in plain_starts(self.static, space)))

    def by_polynomials(self, box: Box, edges: Floats, near: Markov | None = None) -> Estimate:
        """Each axis gains nodes while its last coefficients matter and the error goes on
        falling."""
        if not self._is_infinite:
            self._require_smooth_end(box, edges)
        last, best, stalls = self._first_polynomials(box, edges, near), None, 0
        while stalls < 2 and (space := self._finer(last, best)):
            if not (found := unless_it_fails(self.solved, space, last)):
                if not self._is_infinite or last.space.size * len(last.values[0]) > CHEAP / 4:
                    break
                found = unless_it_fails(self.solved, space)
            if not found:
                break
            gaps = np.maximum(SAFETY * self.gaps(last, found), self._unseen(found))
            estimate, last = Estimate(found, errors_of(gaps)), found
            self.context.say(_said(estimate.errors))
            is_falling = not best or max(estimate.errors) < max(best.errors) / 1.5
            is_early = max(space.shape) < RESOLVING and max(estimate.errors) > self._tolerance
            stalls = 0 if is_falling or is_early or self._given is not None else stalls + 1
            if not best or self._given is not None or max(estimate.errors) < max(best.errors):
                best = estimate
        if not best:
            raise Failure("no_convergence", "the values are lost on more points")
        return best

    def _require_smooth_end(self, box: Box, edges: Floats) -> None:
        """No march is begun from terminal costs that the most nodes would not resolve."""
        count = min(MOST_AT_THE_END, int((MOST / 2) ** (1 / len(edges))))
        for space in self.spaces(box, edges, count, Nodes.CHEBYSHEV):
            costs = at_the_end(self.context, space.states)
            end = Markov(self.static, space, np.zeros(1), costs[None])
            sizes = np.abs(costs).max(axis=1)
            if (_missed(self.context, end) <= SMALL * self._tolerance * sizes).all():
                return
        raise Failure("no_convergence", "no polynomials are the terminal costs")

    def _unseen(self, found: Markov) -> Floats | float:
        """The most of a terminal cost that lies between the nodes, relative to each value.

        Two spaces agree if both miss a narrow feature, so it is looked for on far more points.
        """
        if self._is_infinite:
            return 0.0
        missed = _missed(self.context, found)
        faded = missed * np.exp(-found.discounts * found.times[-1])
        return np.asarray(faded[:, None] / self.sizes(found))

    def marching_error(self, found: Markov) -> float:
        """That of the steps back in time, whose own errors add as independent ones do. Every space
        shares it, so comparing two does not show it."""
        return SAFETY * self._precision(found.space) * math.sqrt(len(found.times) // 2)

    def _precision(self, space: Space) -> float:
        return self._aim / 10 if space.is_spectral else self._tolerance / 100

    def _first_polynomials(self, box: Box, edges: Floats, near: Markov | None) -> Markov:
        """Of the coordinates in which they are found, those that leave the least to resolve."""
        failures = []
        for count in (RESOLVING,) if near else FIRST_COUNTS[len(edges)]:
            found = []
            for space in self.spaces(box, edges, count, Nodes.CHEBYSHEV):
                space = _enough_for(near, space) if near else space
                if self._given is not None:
                    space = space.with_counts(np.minimum(count, self._given - 2).tolist())
                try:
                    found.append(self.solved(space, near))
                except Failure as failure:
                    failures.append(failure.kept())
                if found and _tails(found[-1]).max() < self._aim:
                    break
            if found:
                return min(found, key=lambda each: _tails(each).max())
        raise failures[0]

    def _finer(self, last: Markov, best: Estimate | None) -> Space | None:
        tails, counts = _tails(last), np.array(last.space.shape)
        grown = np.where(tails >= tails.max() / 30, (counts * 1.5).astype(int), counts + 1)
        grown = grown if self._given is None else np.minimum(grown, self._given)
        unknowns = grown.prod() * (
            len(last.unlike) if self._is_infinite else 2 * len(last.values[0])
        )
        error = max(best.errors) if best else math.inf
        is_enough = error <= self._aim or (error <= self._tolerance / 3 and unknowns > CHEAP)
        if (grown == counts).all() if self._given is not None else is_enough:
            return None
        is_large = unknowns > MOST or grown.max() > MOST_ALONG
        return None if is_large else last.space.with_counts(grown.tolist())

    def first_even(self, edges: Floats) -> Markov:
        """On the region, in the first coordinates in which the values are found."""
        spaces = self.spaces(self.region, edges, FIRST_CELLS[len(edges)] + 1, Nodes.EVEN)
        if self._given is not None:
            counts = np.maximum(np.ceil(self._given / self._growth**2), 4).astype(int).tolist()
            spaces = (space.with_counts(counts) for space in spaces)
        return first_success(*(lambda space=space: self.afresh(space) for space in spaces))

    def afresh(self, space: Space) -> Markov:
        """On even nodes. A kink moves by about a cell in each step, so it is found on few first."""
        if not self._is_infinite or min(space.shape) < 48:
            return self.solved(space)
        return self.solved(space, self.afresh(_scaled(space, 1 / 2)))

    def alike(self, narrow: Markov, wide: Markov) -> tuple[Markov, Markov]:
        """Both again, with the artificial diffusion that suits the wider. So only their sides
        differ."""
        if not self._is_infinite:
            return narrow, wide
        return unless_it_fails(self.solved, narrow.space, wide) or narrow, self.solved(
            wide.space, wide
        )

    def by_differences(self, first: Markov) -> Estimate:
        """Until the errors are within the tolerance, or the next space would take too much."""
        levels, axes = [first], len(first.space.axes)
        most = MOST_EVEN[axes] / (1 if self._is_infinite else 16)
        while True:
            space = _scaled(levels[-1].space, self._growth)
            if self._given is not None and len(levels) == 2:
                space = space.with_counts(self._given.tolist())
            levels.append(self.solved(space, levels[-1]))
            if len(levels) < 3:
                continue
            errors = self._from_three(*levels[-3:])
            self.context.say(_said(errors))
            allowed = most if errors.at_start > self._tolerance else most / 8
            is_large = space.size * self._growth**axes * len(first.unlike) > allowed
            if max(errors) <= self._tolerance or is_large or self._given is not None:
                return Estimate(levels[-1], errors)

    @property
    def _growth(self) -> float:
        return 2.0 if len(self.region.low) < 3 else 1.5

    def _from_three(self, coarse: Markov, middle: Markov, fine: Markov) -> Errors:
        """By the order that they show, which is one without noise and may be two with it."""
        first, second, ratio = self.gaps(coarse, middle), self.gaps(middle, fine), self._growth
        gain = np.clip(np.median((first + TINY) / (second + TINY)), ratio**0.5, ratio**2)
        # Two spaces may agree by chance, so the last change is taken as no less than is usual.
        return errors_of(SAFETY * np.maximum(second, first / gain / 1.5) / (gain - 1))


def errors_of(gaps: Floats) -> Errors:
    """From the relative `gaps` [player, state] at the states of a `Refiner`.

    A gap may vanish at the start by chance, so that counts as no better than most.
    """
    worst = np.nan_to_num(gaps.max(axis=0), nan=math.inf, posinf=math.inf)
    usual, most = (np.quantile(worst[1:], share, method="higher") for share in (0.5, COVERED))
    return Errors(float(max(worst[0], usual)), float(most))


def _missed(context: Context, found: Markov) -> Floats:
    """By player, the most by which the last values differ from the terminal costs."""
    axes = len(found.space.axes)
    states = found.space.with_counts([TABLE_POINTS[axes]] * axes, Nodes.EVEN).states
    return np.asarray(np.abs(missed_at_the_end(context, found, states)).max(axis=1))


def _said(errors: Errors) -> str:
    return f"Error: {errors.at_start:.1e} at the start, {errors.elsewhere:.1e} elsewhere"


def _scaled(space: Space, factor: float) -> Space:
    ends = [not axis.wraps for axis in space.axes]
    cells = np.subtract(space.shape, ends)
    return space.with_counts((np.round(factor * cells).astype(int) + ends).tolist())


def _enough_for(near: Markov, space: Space) -> Space:
    """With just the nodes that hold three digits of those values, or else with all that it has."""
    sizes = np.abs(space.coefficients(near.terms(np.zeros(1), space.states)[:, 0])).max(axis=0)
    sizes.flat[0] = 0.0
    return space.with_counts(
        np.maximum(np.max(np.nonzero(sizes >= 1e-3 * sizes.max()), axis=1) + 2, 4).tolist()
    )


def _tails(found: Markov) -> Floats:
    """By axis, the last two Chebyshev coefficients at time 0, over the largest but the constant."""
    sizes = np.abs(found.space.coefficients(found.values[0]))
    largest = sizes.reshape(len(sizes), -1)[:, 1:].max(axis=1) + 1e-6 * sizes.max() + TINY
    return np.array(
        [
            (sizes.take([-2, -1], axis).reshape(len(sizes), -1).max(axis=1) / largest).max()
            for axis in range(1, sizes.ndim)
        ]
    )
