"""Where each unknown and each row of a collocated problem sits in the NLP."""

import copy
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Flags, Integers
from ...game.description import Problem
from ...game.keys import Kind
from ...trajectories.mesh import Mesh
from ...trajectories.schemes import Scheme

MOST_KEPT = 2500
"""The most intervals times variables of a layout that is kept for the next mesh of its size."""

T = TypeVar("T")


class Layout:
    """Index arrays. Unknowns and rows run interval by interval, then those of the end, then others.

    Unless the mesh has arcs, an affine control is `held` constant over each interval, so its nodes
    share one column. Left free, it would chatter on a singular arc and overshoot the optimum. A
    node at tf says nothing about an idle control, so there a row continues it from earlier nodes.
    All the `foreign` states share one column that is fixed, and one row that is left out.
    """

    def __init__(
        self, problem: Problem, scheme: Scheme, count: int, foreign: tuple[int, ...], *, arcs: bool
    ) -> None:
        stages, self.foreign = scheme.stages, list(foreign)
        ny, n_path = len(problem.differential) - len(foreign), len(problem.path_rows)
        stage, interval = np.arange(stages), np.arange(count)[:, None]
        each = np.arange(ny)[:, None, None]

        self.held = [v.affine and not arcs for v in problem.algebraic]
        widths = np.array([1 if held else stages for held in self.held], dtype=np.intp)
        block = ny * (stages + 1) + int(widths.sum())
        self.edges: Integers = each[:, 0] + block * np.arange(count + 1)
        self.stages: Integers = ny * (1 + stage) + each + block * interval
        offsets = (ny * (stages + 1) + np.cumsum(widths) - widths)[:, None, None]
        self.algebraic: Integers = offsets + stage * (widths > 1)[:, None, None] + block * interval
        first_final = block * count + ny
        self.final = first_final + np.arange(len(problem.final_algebraic))
        self.constants = first_final + len(self.final) + np.arange(len(problem.constants))
        self.n = first_final + len(self.final) + len(self.constants)

        height = ny * (stages + 1) + n_path * stages
        self.defects: Integers = ny * np.arange(stages + 1) + each + height * interval
        first_path = ny * (stages + 1) + stages * np.arange(n_path)[:, None, None]
        self.path: Integers = first_path + stage + height * interval
        idle = [key for key in problem.idle if scheme.c[-1] == 1]
        self.idle = [problem.moving.index(key) for key in idle]
        self.continuations = height * count + np.arange(len(idle))
        self.extrapolations = height * count + len(idle) + np.arange(len(self.final))
        first_end = height * count + len(idle) + len(self.final)
        self.end = first_end + np.arange(len(problem.end_rows))
        self.m = first_end + len(self.end)

        self._worked_out: dict[Hashable, Any] = {}
        self.level_rows: dict[int, Integers] = {}
        self.at_nodes: tuple[Integers, ...] = ()
        """Rows that have been added, and that each limit one node."""
        self.inner_columns: tuple[Integers, ...] = ()
        """Unknowns that have been added, and that each belong to one node."""

        self.variable_stage = np.minimum(np.arange(self.n) // block, count)
        self.variable_stage[self.constants] = -1
        self.row_stage = np.minimum(np.arange(self.m) // height, count)
        self.row_stage[self.defects[:, :, -1]] += 1
        self.row_stage[self.end] = _end_stages(problem, count)

        if foreign:
            places = np.subtract(foreign, range(len(foreign)))
            column = self.add_columns(-1)
            self.edges = np.insert(self.edges, places, column, axis=0)
            self.stages = np.insert(self.stages, places, column, axis=0)
            self.defects = np.insert(self.defects, places, self.add_rows(-1), axis=0)
        self.nodes: Integers = np.concatenate([self.stages, self.algebraic])

        # An interval ends on the next one's first edge, unless an event lies between them.
        self.ends = self.edges[:, 1:]

        # A limit on states is fixed at the start, repeated at an interval's first node, and
        # imposed by a row of its own at the end.
        self.interior: Flags = np.tile(scheme.c > 0, (count, 1))
        self.interior[-1] &= scheme.c < 1
        self.imposed: Flags = np.ones(self.path.shape, dtype=bool)
        for imposed, row in zip(self.imposed, problem.path_rows, strict=True):
            if row.interior:
                imposed[:] = self.interior
            elif row.key.kind is Kind.STATIONARITY and row.key.of in idle:
                imposed[-1, -1] = False

    @classmethod
    def of(cls, problem: Problem, mesh: Mesh, foreign: Sequence[int] = ()) -> "Layout":
        """It shares its arrays with others, so they may be replaced and never changed."""
        make = _kept if mesh.count * (len(problem.variables) - len(foreign)) <= MOST_KEPT else cls
        arcs = mesh.arcs is not None
        layout = copy.copy(make(problem, mesh.scheme, mesh.count, tuple(foreign), arcs=arcs))
        layout._fit(problem, mesh)
        return layout

    def shared(self, name: Hashable, work_out: Callable[[], T]) -> T:
        """What is the same on every mesh of this size, whatever has been added to its layout."""
        if name not in self._worked_out:
            self._worked_out[name] = work_out()
        found: T = self._worked_out[name]
        return found

    def _fit(self, problem: Problem, mesh: Mesh) -> None:
        ny, stages = len(problem.differential), mesh.scheme.stages
        if mesh.event_numbers.size:
            self.ends = self.ends.copy()
            self.ends[:, mesh.event_edges - 1] = self.add_columns(
                np.tile(mesh.event_edges, (ny, 1))
            )

        # Rows that keep a control level, unless it is affine or a path equation reads it.
        self.level_rows = {}
        if mesh.level.size:
            for index, variable in enumerate(problem.algebraic, ny):
                plain = variable.own and variable.key.kind is Kind.CONTROL and not variable.affine
                if plain and index not in problem.tied:
                    self.level_rows[index] = self.add_rows(
                        np.repeat(mesh.level[:, None], stages - 1, 1)
                    )

    def inner(self) -> Integers:
        """1 for each unknown, and then each row, that lies within one interval."""
        marks = np.zeros(self.n + self.m, dtype=np.intp)
        for columns in (self.nodes, *self.inner_columns):
            marks[columns] = 1
        for rows in (self.defects[:, :, :-1], self.path, *self.level_rows.values(), *self.at_nodes):
            marks[self.n + rows] = 1
        return marks

    def add_columns(self, stages: ArrayLike) -> Integers:
        """New unknowns, one for each of the `stages` at which they can be eliminated."""
        first, self.variable_stage = self.n, np.append(self.variable_stage, stages).astype(np.intp)
        self.n = len(self.variable_stage)
        return np.arange(first, self.n).reshape(np.shape(stages))

    def add_rows(self, stages: ArrayLike) -> Integers:
        first, self.row_stage = self.m, np.append(self.row_stage, stages).astype(np.intp)
        self.m = len(self.row_stage)
        return np.arange(first, self.m).reshape(np.shape(stages))


_kept = lru_cache(maxsize=64)(Layout)


def _end_stages(problem: Problem, count: int) -> Integers:
    """An end row belongs to the first stage, to the last, or to the border if it spans both."""
    rows, columns = problem.end.jacobian_pattern
    ny, reads = len(problem.differential), np.zeros((3, problem.end.n_values), dtype=bool)
    reads[np.minimum(columns // ny, 2) if ny else 2, rows] = True
    reads_start, reads_end = reads[:2, : len(problem.end_rows)]
    sums = np.array([row.integral or row.impulse for row in problem.end_rows])
    spans = (reads_start & reads_end) | sums
    return np.where(spans, -1, np.where(reads_start, 0, count))
