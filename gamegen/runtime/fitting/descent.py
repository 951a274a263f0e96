"""Least squares along one equilibrium."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import Failure
from ..record import Record
from .branch import Branch
from .observations import Observations, Unknowns
from .regression import Factored, Noise, Regression

CONVERGED, SETTLED, ACCEPTED = 0.05**2, 0.2**2, 1.0
"""Squared lengths of the remaining step, in standard errors: to stop on one mesh, to stop after
the mesh is refined, and to stand by the values if that many rounds did not get nearer."""

MOST_ROUNDS, MOST_WEIGHTINGS, MOST_SOLVES = 4, 4, 60
"""The meshes of one fit, the estimates of the noise on each, and the solves under each of those."""


class Point(NamedTuple):
    """The answer at the scaled unknowns `z`. `error` bounds the Jacobian's relative one."""

    z: Floats
    record: Record
    residuals: Floats
    jacobian: Floats
    error: float


class _Converged(Exception):
    """Stops SciPy, whose own tests know nothing of standard errors."""


class Descent:
    """`latest` is the last point that was accepted, in case a fit cannot be finished."""

    def __init__(
        self, branch: Branch, observations: Observations, unknowns: Unknowns, noise: Noise
    ) -> None:
        self.branch, self.observations, self.unknowns = branch, observations, unknowns
        self.noise = noise
        self.latest: Point | None = None

    def run(self, z: Floats, start: Record) -> Point:
        """The best point, whose record is a final solve. Otherwise it raises `Failure`."""
        branch, point = self.branch, self._point(z, self.branch.hold(start))
        for turn in range(MOST_ROUNDS):
            point = self._on_one_mesh(point)
            values = self.unknowns.values(point.z)
            record = branch.solve(values, point.record, final=True)
            if not record.has_values:
                raise Failure(
                    record.outcome.status,
                    f"The values that fit best have no trustworthy solution. {record.message}",
                )
            final = point._replace(record=record, residuals=self.observations.residuals(record))
            if self._is_within(final, SETTLED):
                return final
            point = self._point(point.z, branch.hold(record))
            final = final._replace(jacobian=point.jacobian)
            if turn == MOST_ROUNDS - 1 and self._is_within(final, ACCEPTED):
                return final
        raise Failure(
            "no_convergence",
            "The fit did not settle: the equilibrium ends or jumps near these values, or the "
            "misfit falls without limit. Give the unknowns bounds, or start from other values.",
        )

    def regression(self, point: Point) -> Regression:
        low, high = self.unknowns.bounds
        room = low - point.z, high - point.z
        return Regression(self.noise, point.residuals, point.jacobian, room, point.error)

    def _is_within(self, point: Point, distance: float) -> bool:
        """Exact data leave no noise to measure a step by, so one that cannot show will also do."""
        regression, series = self.regression(point), self.observations.series
        change = np.abs(point.jacobian @ regression.step) / self.noise.floors[series]
        return regression.remaining < distance or bool(change.max() < 1)

    def _on_one_mesh(self, point: Point) -> Point:
        for _ in range(MOST_WEIGHTINGS):
            if self._is_within(point, CONVERGED):
                break
            point, before = self._least_squares(point), point
            if point is before:
                break
        return point

    def _least_squares(self, first: Point) -> Point:
        """Under the weights of the `first` point. A step that finds no answer is shortened."""
        from scipy.optimize import least_squares

        regression, accepted = self.regression(first), first
        weights = 1 / regression.deviations[self.observations.series]
        low, high = (bound - first.z for bound in self.unknowns.bounds)
        # SciPy would wander along directions that the data say nothing of. These rows hold them.
        anchors = regression.factored.lost * regression.factored.norms
        tried: Record | None = None

        def is_first(step: Floats) -> bool:
            # SciPy nudges a start that is on a bound.
            return accepted is first and bool(np.abs(step).max() < 1e-9)

        def is_slight(change: Floats) -> bool:
            return bool(change @ change < CONVERGED * np.mean((weights * accepted.residuals) ** 2))

        def misfit(step: Floats) -> Floats:
            nonlocal tried
            if is_first(step):
                return np.append(-weights * first.residuals, anchors @ step)
            change = weights * (accepted.jacobian @ (first.z + step - accepted.z))
            if is_slight(change):
                raise _Converged
            tried = self.branch.move(self.unknowns.values(first.z + step), accepted.record)
            gaps = np.nan if tried is None else -self.observations.residuals(tried)
            return np.append(weights * gaps, anchors @ step)

        def slopes(step: Floats) -> Floats:
            nonlocal accepted
            if tried is not None and not is_first(step):
                accepted = self._point(first.z + step, tried)
                if self._is_within(accepted, CONVERGED):
                    raise _Converged
            idle = self.regression(accepted).is_idle
            factored = Factored.of(weights[:, None] * accepted.jacobian, idle, accepted.error)
            return np.vstack([factored.matrix, anchors])

        with suppress(_Converged):
            tolerances = {"ftol": 1e-7, "xtol": 1e-6, "gtol": None, "max_nfev": MOST_SOLVES}
            least_squares(misfit, np.zeros_like(first.z), slopes, (low, high), **tolerances)
        return accepted

    def _point(self, z: Floats, record: Record) -> Point:
        observations, unknowns = self.observations, self.unknowns
        columns, error = self.branch.jacobian(record, unknowns.names, observations.elapsed)
        jacobian = np.transpose(list(map(observations.picked, columns))) * unknowns.sizes
        residuals = observations.residuals(record)
        for entry in np.flatnonzero(~np.isfinite(residuals + jacobian.sum(axis=1)))[:1]:
            raise Failure(
                "invalid_number",
                f"{observations.names[observations.series[entry]]!r} has no finite value or "
                "derivative at a time at which it was observed. Leave that observation out.",
            )
        self.latest = Point(z, record, residuals, jacobian, error)
        if report := self.branch.settings.progress:
            shown = ", ".join(f"{name} = {x:.5g}" for name, x in unknowns.values(z).items())
            report(f"Fitting: {shown}")
        return self.latest
