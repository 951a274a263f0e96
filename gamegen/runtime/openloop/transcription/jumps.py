"""What a mesh's events add to its NLP: jumps, the times of their edges, and room between them."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...arrays import Floats, Integers
from ...game.compiled import CompiledGame
from ...game.description import Event, Problem
from ...game.inputs import Inputs
from ...game.keys import TF, Key, Kind
from ...game.timetable import GAP
from ...native import Nlp, Term
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from .junction_times import JunctionTimes
from .layout import Layout
from .terms import Terms, Triplets, triplets


def is_steered(problem: Problem, event: Event) -> bool:
    """Whether the problem's owner picks the event's time, and so may press it against another."""
    return any(c.own and c.key in event.choices for c in problem.constants)


class Jumps:
    """The `rows` say that after − before − jump = 0, as [differential, event].

    An edge that shifts has a row that keeps it on its event's time. Beside an event that the owner
    steers, an arc has a row that keeps its length positive.
    """

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        mesh: Mesh,
        layout: Layout,
        junctions: JunctionTimes | None,
        scales: Scales,
    ) -> None:
        self._problem, self._mesh, self._layout, self._junctions = problem, mesh, layout, junctions
        self._time_size, self._free_tf = scales[TF], inputs.game.horizon.free
        self.edges = edges = mesh.event_edges
        events = [inputs.game.events[number] for number in mesh.event_numbers]
        self.rows = layout.add_rows(np.tile(edges, (len(problem.differential), 1)))

        # An algebraic variable has no value at an edge, so its polynomials are carried on to it.
        self._read = [problem.moving.index(key) for key in problem.at_events]
        stages = np.tile(edges, (2, len(self._read), 1))
        self._sides, self._side_rows = layout.add_columns(stages), layout.add_rows(stages)

        unknowns = {constant.key for constant in problem.constants}
        self._timed = np.array([not event.constant for event in events], dtype=bool)
        self._links = layout.add_rows(edges[self._timed])
        given = np.array([unknowns.isdisjoint(event.choices) for event in events], dtype=bool)
        self._given_links = self._links[given[self._timed]]
        self.anchor_moves = bool(mesh.anchor in edges[~given])

        self._breaks = np.flatnonzero(mesh.breaks)
        steered = np.isin(self._breaks, edges[[is_steered(problem, m) for m in events]])
        self._arcs = np.flatnonzero(steered[:-1] | steered[1:])
        self._room = layout.add_rows(self._breaks[self._arcs + 1])

    @property
    def room_rows(self) -> Integers:
        """The row that keeps each arc's length positive, or -1."""
        rows = np.full(len(self._breaks) - 1, -1)
        rows[self._arcs] = self._room
        return rows

    @property
    def link_rows(self) -> Integers:
        """The row that keeps each event's edge on its time, or -1."""
        rows = np.full(len(self.edges), -1)
        rows[self._timed] = self._links
        return rows

    def linear(self) -> list[Triplets]:
        layout, edges, one = self._layout, self.edges, np.ones(1)
        parts = [
            (self.rows, layout.edges[:, edges], one),
            (self.rows, layout.ends[:, edges - 1], -one),
            (self._side_rows, self._sides, one),
            (self._side_rows[..., None], self._beside(), -self._onward()[:, None, None]),
        ]
        if self._junctions and self._arcs.size:
            shifts, last = self._junctions.columns, self._arcs == len(self._breaks) - 2
            parts += [
                (self._room, shifts[self._arcs + 1], one),
                (self._room, shifts[self._arcs], -one),
            ]
            parts += [(self._room[last], layout.constants[:1], one)] if self._free_tf else []
        return parts

    def term(self, terms: Terms) -> Term:
        problem, layout, mesh, edges = self._problem, self._layout, self._mesh, self.edges
        assert problem.jump is not None
        ny, moving, count = len(problem.differential), len(problem.moving), len(edges)
        is_state = np.array([[v.key.kind is Kind.STATE] for v in problem.differential])
        columns = np.vstack(
            [
                np.where(is_state, layout.ends[:, edges - 1], layout.edges[:, edges]),
                *self._sides,
                np.repeat(layout.constants[:, None], count, axis=1),
            ]
        )
        sizes = terms.sizes[[*range(ny), *self._read * 2, *range(moving, len(terms.sizes))]]
        data = np.zeros((problem.jump.n_data, count))
        data[:4], data[-1] = mesh.clock(mesh.edges[edges], edges - 1), mesh.event_numbers
        if self._junctions:
            columns[-2:], data[4:6] = self._junctions.clock(mesh.edges[edges], edges - 1)
        sources = np.arange(problem.jump.n_values * count).reshape(-1, count)
        struck = np.array([row.impulse for row in problem.end_rows])
        parts = [
            (self.rows, sources[:ny], -1 / terms.sizes[:ny, None]),
            (self._links, sources[ny, self._timed], np.array([1 / self._time_size])),
            (layout.end[struck, None], sources[ny + 1 :], 1 / terms.end_sizes[struck, None]),
        ]
        return Term(problem.jump, columns, sizes, data, *triplets(parts))

    def set_rows(self, nlp: Nlp) -> None:
        """An event that is given may have been moved a hair, to make room. It keeps that offset."""
        mesh, breaks, arcs = self._mesh, self._breaks, self._arcs
        lengths = np.diff(mesh.edges[breaks])[arcs]
        lengths -= mesh.end * (self._free_tf & (arcs == len(breaks) - 2))
        nlp.row_lower[self._room] = (GAP * mesh.duration - lengths) / self._time_size
        nlp.row_upper[self._room] = np.inf
        if self._given_links.size:
            offsets = nlp.evaluate(np.zeros(nlp.n))[1][self._given_links]
            nlp.row_lower[self._given_links] = nlp.row_upper[self._given_links] = offsets

    def fill_sides(self, x: Floats) -> None:
        x[self._sides] = np.einsum("svmk,sk->svm", x[self._beside()], self._onward())

    def _beside(self) -> Integers:
        """The columns [side, variable, event, stage] of the nodes before and after."""
        nodes = self._layout.nodes[self._read]
        return np.array([nodes[:, self.edges - 1], nodes[:, self.edges]])

    def _onward(self) -> Floats:
        return self._mesh.scheme.nodes.values(np.array([1.0, 0.0]))


def already_settled(
    inputs: Inputs, team: list[int] | None, constants: Mapping[Key, float]
) -> tuple[dict[Key, float], set[Key]]:
    """The values of the unknowns that the past has settled, and the equations that it has met.

    A first plan need not meet an event's condition. So a `team` that answers one takes the
    events that it cannot move at the times in `constants`.
    """
    if not inputs.game.events:
        return {}, set()
    game, past, settled = inputs.game, set(inputs.timetable.past), dict(inputs.timetable.settled)
    for number, event in enumerate(game.named_events.values()):
        if team and event.waits and number not in past and not set(team) & set(event.movers):
            past.add(number)
            settled[event.choices[0]] = constants[event.choices[0]]
    zeros, rows = left_behind(game, past, settled)
    return dict.fromkeys(zeros, 0.0) | settled, rows


def left_behind(
    game: CompiledGame, past: set[int], choices: Iterable[Key]
) -> tuple[set[Key], set[Key]]:
    """The multipliers that vanish and the rows that are lifted, once these events have passed and
    these choices have been made."""
    rows = {Key(Kind.OPTIMALITY, p, of=key) for key in choices for p in game.followers}
    met = (state for state in game.states if past.intersection(state.events))
    equations = {Key.parse(text) for state in met for text in state.equations}
    return {key.multiplier for key in equations}, rows | equations
