"""A problem whose restrictions may be broken, at a cost."""

import numpy as np

from ...arrays import Floats, Integers
from ...game.description import Bound, Problem
from ...game.inputs import Inputs
from ...game.keys import Key, Kind
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .rivals import Rivals
from .terms import Triplets
from .transcription import Transcription


class Penalised(Transcription):
    """Each `soft` restriction has one violation all along the path, whose square is a cost.

    A team's have one at each node. Their number grows with the square of the team, and each that
    spanned the horizon would widen the border of the KKT matrix. Bounds on decisions stay as they
    are.
    """

    exact = False

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        start: Trajectory,
        scales: Scales,
        rivals: Rivals | None,
        soft: set[Key],
    ) -> None:
        self._soft = soft
        self.violations: dict[Key, Integers] = {}
        self._bound_rows: list[tuple[Integers, int, int, Bound]] = []
        super().__init__(problem, inputs, start, scales, rivals)
        for rows, sign, state, bound in self._bound_rows:
            self.nlp.row_lower[rows] = sign * inputs.slots[bound.slot] / self.sizes[state]
            self.nlp.row_upper[rows] = np.inf

    def weigh(self, weight: float) -> None:
        for columns in self.violations.values():
            self.nlp.proximal_weight[columns] = weight

    def bounds(self, inputs: Inputs) -> tuple[Floats, Floats]:
        lower, upper = super().bounds(inputs)
        for _, _, state, _ in self._bound_rows:
            columns = self.bounded_columns(state)
            lower[columns], upper[columns] = -np.inf, np.inf
        return lower, upper

    def _more_linear(self) -> list[Triplets]:
        layout, one = self.layout, np.ones(1)
        soft = [(rows, row.key) for rows, row in self.rows() if row.key in self._soft]
        parts = []
        for state, variable in enumerate(self.problem.differential):
            if state in layout.foreign:
                continue
            for sign, bound in ((1, variable.low), (-1, variable.high)):
                if bound and bound.multiplier.as_a(Kind.RESTRICTION) in self._soft:
                    columns = self.bounded_columns(state)
                    rows = layout.add_rows(layout.variable_stage[columns])
                    layout.at_nodes += (rows[: layout.interior.sum()],)
                    self._bound_rows.append((rows, sign, state, bound))
                    parts.append((rows, columns, sign * one))
                    soft.append((rows, bound.multiplier.as_a(Kind.RESTRICTION)))
        broken = [(rows, self._violation(key, rows), one) for rows, key in soft]
        if len(self.problem.team) > 1:
            is_inner = layout.inner()[layout.n :] == 1
            layout.inner_columns = tuple(columns[is_inner[rows]] for rows, columns, _ in broken)
        return parts + broken

    def _violation(self, key: Key, rows: Integers) -> Integers:
        """The columns by which these rows of a restriction may be broken."""
        layout, known = self.layout, self.violations.get(key, np.empty(0, np.intp))
        if len(self.problem.team) > 1:
            columns = layout.add_columns(layout.row_stage[rows])
        else:
            columns = known if known.size else layout.add_columns([-1])
        self.violations[key] = np.union1d(known, columns)
        return columns
