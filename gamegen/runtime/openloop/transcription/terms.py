"""The linear part and the kernels' terms from which the core assembles a problem's NLP."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...game.description import Problem
from ...game.keys import Key
from ...native import Curves, Term
from ...trajectories.mesh import Mesh
from ...trajectories.schemes import Basis, Rule
from .junction_times import JunctionTimes
from .layout import Layout
from .rivals import ForeignStates, Rivals

Triplets = tuple[Integers, Integers, Floats]


class _Pattern(NamedTuple):
    """The point kernel's term, before the sizes and the intervals' widths enter it.

    Each entry has one of the kernel's `outputs`, and the interval whose step weighs it, or -1.
    """

    columns: Integers
    rows: Integers
    sources: Integers
    factors: Floats
    outputs: Integers
    steps: Integers


@dataclass(frozen=True, eq=False)
class Terms:
    """The sizes are those of the problem's variables, path rows, end rows and cost."""

    problem: Problem
    mesh: Mesh
    layout: Layout
    junctions: JunctionTimes | None
    foreign: ForeignStates | None
    rules: list[tuple[Rule, Integers]]
    sizes: Floats
    path_sizes: Floats
    end_sizes: Floats
    cost_size: float

    @property
    def final_rows(self) -> list[int]:
        return [self.problem.moving.index(key) for key in self.problem.final_algebraic]

    def linear(self, extra: list[Triplets]) -> Triplets:
        layout, mesh = self.layout, self.mesh
        plain = not mesh.event_numbers.size
        shared = layout.shared("linear", self._collocation) if plain else self._collocation()
        parts = []
        for variable, rows in layout.level_rows.items():
            steps = np.diff(np.eye(mesh.scheme.stages), axis=0)
            parts.append((rows[:, :, None], layout.nodes[variable, mesh.level][:, None], steps))
        parts += (self.junctions.linear() if self.junctions else []) + extra
        return triplets([shared, *parts]) if parts else shared

    def _collocation(self) -> Triplets:
        layout, parts = self.layout, []
        columns = np.dstack([layout.edges[:, :-1], layout.stages, layout.ends])
        for rule, members in self.rules:
            row, node = rule.values.nonzero()
            rows = layout.defects[members][:, :, row]
            parts.append((rows, columns[members][:, :, node], rule.values[row, node]))
        last_nodes = layout.nodes[self.final_rows, -1]
        parts.append((layout.extrapolations[:, None], last_nodes, -self.mesh.scheme.to_end))
        parts.append((layout.extrapolations, layout.final, np.ones(1)))
        if layout.idle:
            onward = Basis(self.mesh.scheme.c[:-1]).values(np.ones(1))[0]
            last_nodes = layout.nodes[layout.idle, -1]
            parts.append((layout.continuations[:, None], last_nodes, np.append(-onward, 1.0)))
        return triplets(parts)

    def _pattern(self) -> _Pattern:
        layout, problem, mesh = self.layout, self.problem, self.mesh
        ny, points = len(problem.differential), mesh.times.size
        sources = np.arange(problem.point.n_values * points).reshape(-1, *mesh.times.shape)
        parts = []
        for rule, members in self.rules:
            row, stage = np.nonzero(rule.rates)
            rows = layout.defects[members][:, :, row]
            parts.append((rows, sources[members][:, :, stage], -rule.rates[row, stage]))
        first_integrand = ny + len(problem.path_rows)
        parts.append((layout.path, sources[ny:first_integrand], np.ones(1)))
        totals = np.append(layout.end, layout.m)[self._integrals, None, None]
        parts.append((totals, sources[first_integrand:], mesh.scheme.b))
        rows, sources, factors = triplets(parts)
        outputs, nodes = np.divmod(sources, points)
        is_path = (ny <= outputs) & (outputs < first_integrand)
        steps = np.where(is_path, -1, nodes // mesh.scheme.stages)
        constants = np.repeat(layout.constants[:, None], points, axis=1)
        columns = np.concatenate([layout.nodes.reshape(-1, points), constants])
        return _Pattern(columns, rows, sources, factors, outputs, steps)

    @property
    def _integrals(self) -> list[bool]:
        return [*(row.integral for row in self.problem.end_rows), True]

    def at_nodes(self, given: dict[Key, Floats], rivals: Rivals | None, free_tf: bool) -> Term:
        layout, problem, mesh = self.layout, self.problem, self.mesh
        ny, points = len(problem.differential), mesh.times.size
        pattern = layout.shared(("nodes", layout.m), self._pattern)
        totals = np.concatenate([self.end_sizes, [self.cost_size]])[self._integrals]
        sizes = np.concatenate([self.sizes[:ny], self.path_sizes, totals])
        steps = np.concatenate([mesh.widths / mesh.duration, [1.0]])
        factors = steps[pattern.steps] * pattern.factors / sizes[pattern.outputs]

        columns = pattern.columns
        data = np.zeros((problem.point.n_data, points))
        intervals = np.arange(points) // mesh.scheme.stages
        data[:4] = mesh.clock(mesh.times.ravel(), intervals)
        if self.junctions:
            columns = columns.copy()
            columns[-2:], data[4:6] = self.junctions.clock(mesh.times.ravel(), intervals)
        lookup, curves = problem.clock_rows, None
        if rivals is not None and problem.given and (free_tf or self.junctions):
            if not free_tf:
                data[0], data[1] = mesh.times.ravel(), 0.0
            tf_variable = len(problem.moving) if free_tf else -1
            curves = Curves(
                rivals.breaks, rivals.coefficients, lookup, tf_variable, problem.movable
            )
        elif problem.given:
            values = rivals.at(mesh.times) if rivals else np.array(list(given.values()))
            data[lookup], data[lookup + 1 :: 3] = mesh.times.ravel(), values.reshape(-1, points)
        scales, held = self._holding(lambda foreign: foreign.nodes.reshape(-1, points))
        entries = pattern.rows, pattern.sources, factors
        return Term(problem.point, columns, scales, data, *entries, curves, held)

    def _holding(self, read: Callable[[ForeignStates], Floats]) -> tuple[Floats, Floats | None]:
        """The variables' scales in a term, and the values that are held where those are zero."""
        if not self.foreign:
            return self.sizes, None
        scales, values = self.sizes.copy(), read(self.foreign)
        held = np.zeros((len(scales), values.shape[1]))
        scales[self.foreign.numbers], held[self.foreign.numbers] = 0.0, values
        return scales, held

    def at_edges(self, edges: Integers, outputs: Integers, rows: Integers, sizes: Floats) -> Term:
        """Rows that each hold one output of the edge kernel at one edge, over its size.

        An edge has no controls of its own, and takes those of the node before it.
        """
        layout, problem, mesh = self.layout, self.problem, self.mesh
        assert problem.edge is not None
        used, points = np.unique(edges, return_inverse=True)
        before = np.maximum(used - 1, 0)
        constants = np.repeat(layout.constants[:, None], len(used), axis=1)
        columns = np.concatenate(
            [layout.edges[:, used], layout.algebraic[:, before, -1], constants]
        )
        data = np.zeros((problem.edge.n_data, len(used)))
        data[:4] = mesh.clock(mesh.edges[used], before)
        if self.junctions:
            columns[-2:], data[4:6] = self.junctions.clock(mesh.edges[used], before)
        sources = outputs * len(used) + points
        scales, held = self._holding(lambda foreign: foreign.edges[:, used])
        return Term(problem.edge, columns, scales, data, rows, sources, 1 / sizes, held=held)

    def at_end(self) -> Term:
        layout = self.layout
        columns, variables, sources = layout.shared("end", self._end_pattern)
        scales, held = self._holding(lambda foreign: foreign.edges[:, [0, -1]])
        is_final = np.arange(len(variables)) >= len(self.problem.differential)
        return Term(
            self.problem.end,
            columns,
            scales[variables],
            None,
            [*layout.end.tolist(), layout.m],
            sources,
            [1 / size for size in (*self.end_sizes.tolist(), self.cost_size)],
            held=None if held is None else held[variables, is_final.astype(int), None],
        )

    def _end_pattern(self) -> tuple[Integers, Integers, Integers]:
        """The end kernel's columns, the variable that each is of, and its outputs."""
        layout, problem = self.layout, self.problem
        columns = [layout.edges[:, 0], layout.edges[:, -1], layout.final, layout.constants]
        states = range(len(problem.differential))
        constants = range(len(problem.moving), len(problem.variables))
        variables = np.array([*states, *states, *self.final_rows, *constants], dtype=np.intp)
        return np.concatenate(columns)[:, None], variables, np.arange(len(layout.end) + 1)


def triplets(parts: list[Triplets]) -> Triplets:
    """Broadcast each part's three arrays against one another, and join the parts."""
    spans = [np.broadcast(*part) for part in parts]
    total, first = sum(span.size for span in spans), 0
    joined = np.empty(total, np.intp), np.empty(total, np.intp), np.empty(total)
    for part, span in zip(parts, spans, strict=True):
        for array, given in zip(joined, part, strict=True) if span.size else ():
            array[first : first + span.size].reshape(span.shape)[...] = given
        first += span.size
    return joined
