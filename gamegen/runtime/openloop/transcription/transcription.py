"""The scaled NLP of one problem on one mesh."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Self

import numpy as np

from ...arrays import Floats, Integers
from ...game.compiled import CompiledGame
from ...game.description import Problem, Row
from ...game.inputs import Inputs
from ...game.keys import TF, Key, Kind
from ...native import Nlp, Term
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import Rule, Scheme
from ...trajectories.trajectory import Trajectory
from .barrier_weights import barrier_weights_of
from .jumps import Jumps, already_settled
from .junction_times import JunctionTimes, can_shift, settled_by_arcs
from .layout import Layout
from .rivals import Rivals, foreign_states
from .terms import Terms, Triplets

LOOSE = 0.1

SHORTEST = 1e-6
"""How far a free horizon may shrink, as a fraction of the mesh's."""


class Transcription:
    """Every unknown is divided by its size, and so is every row and the cost.

    Rivals' decisions come from `start`. Their controls keep their values at the nodes, unless
    `rivals` gives them by clock time. A problem is `alone` if it is one player's own, with no
    followers' conditions in it, or the followers' joint problem. Where only `one_cost` counts, an
    error in the path is of second order in the objective.
    """

    exact = True
    """Whether a solution meets the problem's restrictions."""

    has_potential = False
    """Whether the followers' joint optimum has been found to meet its conditions as it stands."""

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        start: Trajectory,
        scales: Scales,
        rivals: Rivals | None = None,
    ) -> None:
        self.problem, self.scales, self.rivals = problem, scales, rivals
        self.mesh: Mesh = start.mesh
        self.foreign = foreign = foreign_states(inputs.game, problem, self.mesh, rivals)
        self.layout = layout = Layout.of(problem, self.mesh, foreign.numbers if foreign else ())
        self.sizes = np.array([scales[variable.key] for variable in problem.variables])
        self.path_sizes = np.array([scales[row.key] for row in problem.path_rows])
        self.end_sizes = np.array([scales[row.key] for row in problem.end_rows])
        self.cost_size = sum(scales.cost(player) for player in problem.team) or 1.0
        self.final_rows = [problem.moving.index(key) for key in problem.final_algebraic]
        self.alone = not inputs.game.followers or not problem.whole
        self.one_cost = self.alone and len(problem.team) == 1
        self.free_tf = inputs.game.horizon.free
        self.least_span = SHORTEST * float(self.mesh.end - self.mesh.edges[self.mesh.anchor])
        self.given = {key: start.nodes[key] for key in problem.given}
        self.held = {c.key: start.constants[c.key] for c in inputs.game.choices}

        self.rules = layout.shared("rules", lambda: _rules(problem, self.mesh.scheme, layout))
        mesh = self.mesh
        shifts = any(can_shift(inputs.game, junction) for junction in mesh.junctions)
        self.junctions = (
            JunctionTimes(problem, inputs.game, mesh, layout, scales) if shifts else None
        )
        self.jumps = None
        if mesh.event_numbers.size:
            self.jumps = Jumps(problem, inputs, mesh, layout, self.junctions, scales)
        is_first_plan = not problem.whole and rivals is None and bool(problem.given)
        self._settled, self._met = already_settled(
            inputs, problem.team if is_first_plan else None, start.constants
        )
        self.settled = settled_by_arcs(problem, self.mesh)
        self._lay_out_limits(inputs.game)
        extra = self._more_linear() + (self.jumps.linear() if self.jumps else [])
        parameters = inputs.holding(self.held).copy()
        weights = slice(inputs.game.first_weight, inputs.game.first_table)
        parameters[weights] = [1 / scales[key] for key in inputs.game.weights]
        sizes = self.sizes, self.path_sizes, self.end_sizes, self.cost_size
        terms = Terms(problem, self.mesh, layout, self.junctions, foreign, self.rules, *sizes)
        self.nlp = Nlp(
            layout.n,
            layout.m,
            terms.linear(extra),
            [
                terms.at_nodes(self.given, rivals, self.free_tf),
                terms.at_end(),
                *self._at_edges(terms),
                *([self.jumps.term(terms)] if self.jumps else []),
            ],
            parameters,
            layout.variable_stage,
            layout.row_stage,
            layout.inner(),
        )
        self._bounded = bool(self.junctions) or any(
            bound and bound.multiplier.kind is not Kind.DUAL
            for variable in problem.variables
            for bound in (variable.low, variable.high)
        )
        self.nlp.lower[:], self.nlp.upper[:] = self.bounds(inputs)
        self._set_barrier_weights(inputs)
        # A limit on states ties late pairs to early ones, and uneven products then block the steps.
        self.nlp.fades_late = inputs.game.fades and any(r.states_only for r in inputs.game.path)
        self._set_rows(start.constants)

    def for_another(self, inputs: Inputs, start: Trajectory) -> Self | None:
        """A copy for another start, if that has the same mesh or only stretches it."""
        old, new = self.mesh, start.mesh
        stretches = self.free_tf and not (old.anchor or new.anchor or old.start or new.start)
        if (
            (new.scheme, new.count, new.anchor) != (old.scheme, old.count, old.anchor)
            or not (old.is_plain and new.is_plain)
            or inputs.game.events
            or np.abs(old.edges * (new.end / old.end if stretches else 1) - new.edges).max()
            > 1e-15 * new.end
        ):
            return None
        given = {key: start.nodes[key] for key in self.given}
        if self.rivals is None and not all((given[k] == self.given[k]).all() for k in given):
            return None
        other = copy.copy(self)
        other.mesh, other.given, other.nlp = new, given, self.nlp.copy()
        other.held = {key: start.constants[key] for key in self.held}
        game = inputs.game
        other.nlp.parameters[game.first_choice : game.first_weight] = list(other.held.values())
        if stretches:
            other.least_span = SHORTEST * new.duration
            other.nlp.lower[:], other.nlp.upper[:] = other.bounds(inputs)
            other._set_barrier_weights(inputs)
        return other

    def update(self, inputs: Inputs) -> None:
        """Take other parameters and initial states, or another start time."""
        for part in (slice(inputs.game.first_choice), slice(inputs.game.first_table, None)):
            self.nlp.parameters[part] = inputs.vector[part]
        if self._bounded:
            self.nlp.lower[:], self.nlp.upper[:] = self.bounds(inputs)
        self._set_barrier_weights(inputs)

    @property
    def is_square(self) -> bool:
        """Whether its equations leave nothing to optimise."""
        nlp = self.nlp
        return bool((nlp.lower != nlp.upper).sum() == (nlp.row_lower == nlp.row_upper).sum())

    @property
    def earliest(self) -> float:
        """The least tf that the mesh allows."""
        anchor = 0 if self.jumps and self.jumps.anchor_moves else self.mesh.anchor
        return float(self.mesh.edges[anchor]) + self.least_span

    def bounds(self, inputs: Inputs) -> tuple[Floats, Floats]:
        layout, problem = self.layout, self.problem
        lower, upper = np.full(layout.n, -np.inf), np.full(layout.n, np.inf)
        for index, variable in enumerate(problem.variables):
            for limit, bound in ((lower, variable.low), (upper, variable.high)):
                if bound:
                    value = inputs.slots[bound.slot] - inputs.start_time * (variable.key == TF)
                    limit[self.bounded_columns(index)] = value / self.sizes[index]
        if self.free_tf:
            column = layout.constants[0]
            lower[column] = max(lower[column], self.earliest / self.scales[TF])
        for row in problem.path_rows:
            if row.interior and row.key.kind is Kind.RESTRICTION:
                for unused in {row.key.multiplier, row.key.as_a(Kind.SLACK)} & set(problem.moving):
                    columns = layout.nodes[problem.moving.index(unused)][~layout.interior]
                    lower[columns] = upper[columns] = 0.0
        for column, constant in zip(layout.constants, problem.constants, strict=True):
            if constant.key in self._settled:
                lower[column] = upper[column] = (
                    self._settled[constant.key] / self.scales[constant.key]
                )
        if problem.movable:
            lower[layout.constants[-2:]] = upper[layout.constants[-2:]] = 0.0
        lower[layout.edges[layout.foreign, 0]] = upper[layout.edges[layout.foreign, 0]] = 0.0
        if self.junctions:
            self.junctions.restrict(lower, upper, self.scales[TF])
        return lower, upper

    def bounded_columns(self, index: int) -> Integers:
        """The columns to which the bounds of the problem's variable at `index` apply."""
        layout, moving = self.layout, len(self.problem.moving)
        if index >= moving:
            return layout.constants[index - moving : index - moving + 1]
        if index < len(self.problem.differential):
            edges = layout.edges[index, self.limited_edges(index)]
            if self.jumps and len(self._edges) > 1:
                edges = np.append(edges, layout.ends[index, self.jumps.edges - 1])
            return np.concatenate([layout.nodes[index][layout.interior], edges])
        return layout.nodes[index].ravel()

    def limited_edges(self, state: int) -> Integers:
        """The edges at which a bound on this state is imposed."""
        return self._edges if state in self._chosen else self._edges[self._edges > 0]

    def smooth(self, epsilon: float) -> None:
        """Set ε in the followers' rows μs = ε, times their barrier weights. Zero lifts the rows."""
        for rows, row in self.rows():
            if row.key.kind is Kind.SMOOTHING:
                level = 0.0 if row.key.as_a(Kind.RESTRICTION) in self.settled else epsilon
                barrier_weights = self.nlp.barrier_weights[self.nlp.n + rows]
                self.nlp.row_lower[rows] = barrier_weights * (level or -np.inf)
                self.nlp.row_upper[rows] = barrier_weights * (level or np.inf)

    def loosen(self, keys: list[Key], by: float = LOOSE) -> None:
        """Hold these end equations loosely: by default, enough to rule out a mirror image."""
        for row, each in zip(self.layout.end, self.problem.end_rows, strict=True):
            if each.key in keys:
                self.nlp.row_lower[row], self.nlp.row_upper[row] = -by, by

    def own_weights(self) -> Floats:
        """The metric ∫|u|² dτ + |c|² on the owner's scaled decisions, as a diagonal."""
        layout, problem = self.layout, self.problem
        weights = np.zeros(layout.n)
        for columns, variable in zip(layout.algebraic, problem.algebraic, strict=True):
            if variable.own:
                np.add.at(weights, columns, self.mesh.weights / self.mesh.duration)
        weights[layout.constants] = [variable.own for variable in problem.constants]
        if self.junctions:
            weights[self.junctions.own] = 1.0
        return weights

    @contextmanager
    def owner_held(self, x: Floats) -> Iterator[None]:
        """Fix the owner's decisions at `x` and lift its restrictions, leaving a square system."""
        nlp, problem = self.nlp, self.problem
        arrays = (nlp.lower, nlp.upper, nlp.row_lower, nlp.row_upper)
        before = [array.copy() for array in arrays]
        for index, variable in enumerate(problem.variables):
            columns = self.bounded_columns(index)
            if index < len(problem.differential):
                nlp.lower[columns], nlp.upper[columns] = -np.inf, np.inf
            elif variable.own and variable.key != TF:
                nlp.lower[columns] = nlp.upper[columns] = x[columns]
        if self.junctions:
            nlp.lower[self.junctions.own] = nlp.upper[self.junctions.own] = x[self.junctions.own]
        lifted = [rows for rows, row in self.rows() if row.multiplier.kind is Kind.MULTIPLIER]
        continued = [problem.variables[index].own for index in self.layout.idle]
        for rows in (*lifted, self.layout.continuations[continued]):
            nlp.row_lower[rows], nlp.row_upper[rows] = -np.inf, np.inf
        try:
            yield
        finally:
            for array, values in zip(arrays, before, strict=True):
                array[:] = values

    def rows(self) -> list[tuple[Integers, Row]]:
        """Each path and end row of the problem, with the NLP's rows that impose it."""
        layout, problem = self.layout, self.problem

        def on_every_mesh() -> tuple[list[tuple[Integers, Row]], list[tuple[Integers, Row]]]:
            along = zip(layout.path, layout.imposed, problem.path_rows, strict=True)
            at_end = zip(layout.end[:, None], problem.end_rows, strict=True)
            return [(rows[imposed], row) for rows, imposed, row in along], list(at_end)

        along, at_end = layout.shared("rows", on_every_mesh)
        return [*along, *((rows, row) for row, (_, rows) in self.edge_limits.items()), *at_end]

    def _set_barrier_weights(self, inputs: Inputs) -> None:
        if inputs.game.fades:
            places = self.mesh, self.layout, self.edge_limits
            self.nlp.barrier_weights[:] = barrier_weights_of(self.problem, inputs, *places)

    def _lay_out_limits(self, game: CompiledGame) -> None:
        """Impose the owner's limits on states at those edges that are not nodes.

        The start counts only where a choice moves it, and tf has a row of its own. A response that
        is to start a follower's conditions has to match them, and they hold at the nodes alone.
        """
        problem, mesh = self.problem, self.mesh
        self._chosen = [i for i, state in enumerate(game.states) if state.chosen]
        self._edges = np.arange(mesh.count if mesh.scheme.c[-1] < 1 else 1)
        if not problem.whole and self.rivals is None:
            self._edges = self._edges[:0]
        self.edge_limits: dict[Row, tuple[Integers, Integers]] = {}
        if problem.edge is None:
            return
        outputs, columns = problem.edge.jacobian_pattern
        choices = [i for i, v in enumerate(problem.variables) if v.key.kind is Kind.CHOICE]
        for output, row in enumerate(problem.limits):
            moves_at_start = np.isin(columns[outputs == output], self._chosen + choices).any()
            edges = self._edges if moves_at_start else self._edges[1:]
            self.edge_limits[row] = edges, self.layout.add_rows(edges)

    def _more_linear(self) -> list[Triplets]:
        """A subclass may add to the layout here, and return the entries of what it adds."""
        return []

    def _at_edges(self, terms: Terms) -> list[Term]:
        entries = [
            (edge, output, row, self.scales[limit.key])
            for output, (limit, (edges, rows)) in enumerate(self.edge_limits.items())
            for edge, row in zip(edges, rows, strict=True)
        ]
        if self.junctions:
            entries += [(c.edge, c.output, c.row, c.size) for c in self.junctions.conditions]
        return [terms.at_edges(*map(np.array, zip(*entries, strict=True)))] if entries else []

    def _set_rows(self, constants: Mapping[Key, float]) -> None:
        lower, upper = self.nlp.row_lower, self.nlp.row_upper
        for rows in (self.layout.path, self.layout.defects[self.layout.foreign, 0, 0]):
            lower[rows], upper[rows] = -np.inf, np.inf
        met = {*self._met, *(Key(Kind.INITIAL, number=state) for state in self.layout.foreign)}
        for rows, row in self.rows():
            level = 0.0
            if row.key.kind is Kind.NORM:
                own = (v.key for v in self.problem.constants if v.key.twin == row.key.twin)
                ends = [key for key in own if key.is_multiplier_of(row.key.player)]
                level = sum((constants.get(key, 0.0) / self.scales[key]) ** 2 for key in ends)
            lower[rows], upper[rows] = level, level if row.equality else np.inf
            if row.key in met:
                lower[rows], upper[rows] = -np.inf, np.inf
        for condition in self.junctions.conditions if self.junctions else ():
            lower[condition.row] = upper[condition.row] = condition.level / condition.size
        if self.junctions and self.junctions.touches:
            self.junctions.touches.set_rows(self.nlp)
        if self.jumps:
            self.jumps.set_rows(self.nlp)


def _rules(problem: Problem, scheme: Scheme, layout: Layout) -> list[tuple[Rule, Integers]]:
    """The rule of the states and that of the costates, each with the variables that follow it."""
    is_state = np.array([v.key.kind is Kind.STATE for v in problem.differential], dtype=bool)
    is_own = ~np.isin(np.arange(len(is_state)), layout.foreign)
    both = (scheme.rule, is_state & is_own), (scheme.adjoint_rule, ~is_state)
    return [(rule, members.nonzero()[0]) for rule, members in both if members.any()]
