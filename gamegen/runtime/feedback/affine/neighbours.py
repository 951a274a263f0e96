"""The gains along an open-loop extremal of one player or of a zero sum (Bryson and Ho, chapter 6).

Its neighbours obey the linear equations d(δy, δλ) = M (δy, δλ) dτ, where τ is the share of the
horizon. Those that still end as they must form a plane, which is carried back from the end. On it
δλ = P δy, and P is finite until a conjugate point. With a free final time, y holds the time and
the duration too, and the duration is whatever makes its own costate zero.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...errors import Failure
from ...game.keys import Key
from ...openloop.record import Collocated
from ...trajectories.schemes import Scheme, gauss_points
from ..quadratics import points_of, subdivided
from ..record import Path
from .expansion import Dense, dense, variables_of
from .strategies import Affine

_GAUSS = Scheme("", gauss_points(2), order=4)

LAST = 1e-4
SHRINKING = 0.85
"""Towards the end, where the gains grow, the intervals shrink by this factor down to this share."""

PARTS = 4
ACTIVE = 1e-5
"""A control or a restriction is on its bound within this share of its size."""

SINGULAR = 1e-9
"""Nearer than this to an infinite P, the gains have too few digits, and the last ones are held."""


class Neighbours(NamedTuple):
    """`residual` is how far the path is from both sides' conditions, as a share of the costates."""

    strategies: Affine
    path: Path
    residual: float


class _Linearised(NamedTuple):
    """In scaled variables: M, the slopes of the controls in (δy, δλ), and the gradient of H."""

    matrices: Floats
    controls: Floats
    gradient: Floats


class Extremal:
    """All is in terms of the cost of the `owner` of the open-loop problem."""

    def __init__(self, record: Collocated) -> None:
        self._record, model, scales = record, record.model, record.scales
        game, n = model.game, model.n_states
        self._owner, self._n, self._timed = game.problem.owner or 0, n, game.horizon.free
        self._sizes = np.array([record.duration] * 2 + [scales[key] for key in model.keys])
        self._cost = scales.cost(self._owner)
        self._y = np.r_[2 : 2 + n, 0, 1][: n + 2 * self._timed]
        self._costates = [Key.costate(self._owner, state) for state in range(n)]

    def neighbours(self) -> Neighbours:
        """Raises `Failure` at a conjugate point."""
        record, d = self._record, len(self._y)
        ahead = 1 - SHRINKING ** np.arange(1, np.log(LAST) / np.log(SHRINKING))
        mesh = record.trajectory.mesh
        edges = subdivided(mesh.including(ahead[ahead > 0.5] * mesh.end).edges, PARTS)
        times = points_of(edges)
        widths = np.diff(times)
        inside = self._linearised((times[:-1, None] + widths[:, None] * _GAUSS.c).ravel())
        planes, steps = (
            np.empty((len(times), 2 * d, d)),
            _steps_back(inside.matrices, widths / mesh.end),
        )
        planes[-1], residual = self._final_plane()
        for k in reversed(range(len(steps))):
            planes[k] = np.linalg.qr(steps[k] @ planes[k + 1])[0]
        if self._timed:
            planes[:, [d - 1, -1]] = planes[:, [-1, d - 1]] * [[1], [-1]]
        last = self._last_regular(planes, times)
        field = planes[: last + 1] @ np.linalg.inv(planes[: last + 1, :d])
        if self._timed:
            field[:, [d - 1, -1]] = field[:, [-1, d - 1]] * [[-1], [1]]
        held = np.minimum(np.arange(len(times)), last)
        residual = max(residual, self._residual(inside, times))
        return Neighbours(*self._strategies(edges, field[held], held), residual)

    def _kernel(self, name: str, times: Floats, weights: Floats) -> Dense:
        """In scaled variables, with the Hessian over the size of the cost."""
        record, sizes = self._record, self._sizes
        variables = variables_of(times, record.points(times)[2:].T, record.duration)
        kernel = record.inputs.game.kernels[name]
        values, jacobian, hessian = dense(kernel, variables, record.inputs.vector, weights)
        return Dense(values, jacobian * sizes, hessian * np.outer(sizes, sizes) / self._cost)

    def _weights(self, times: Floats) -> Floats:
        kernel = self._record.inputs.game.kernels["model_point"]
        weights = np.zeros((kernel.n_values, len(times)))
        weights[: self._n] = self._record.trajectory.at(self._costates, times)
        weights[self._n + self._owner] = 1.0
        return weights

    def _linearised(self, times: Floats) -> _Linearised:
        """H includes the active limits on the controls, whose multipliers make H_u zero."""
        record, n, y, d = self._record, self._n, self._y, len(self._y)
        model, game, weights = record.model, record.inputs.game, self._weights(times)
        values, jacobian, _ = self._kernel("model_point", times, weights)
        u, first = model.controls, len(weights) - len(game.path)
        sizes = np.array([record.scales[limit.key] for limit in game.path])
        can_bind = [not limit.states_only and limit.source != "kink" for limit in game.path]
        active = np.abs(values[:, first:]) < sizes * [
            np.inf if r.equality else ACTIVE for r in game.path
        ]
        normals = jacobian[:, first:] * (active * can_bind / sizes)[:, :, None]
        gradient = np.einsum("op,pov->pv", weights, jacobian) / self._cost
        multipliers = -gradient[:, None, u] @ np.linalg.pinv(normals[:, :, u])
        weights[first:] = (multipliers[:, 0] * self._cost / sizes).T
        curvature = self._kernel("model_point", times, weights).hessian

        rates = np.zeros((len(times), d, len(self._sizes)))
        rates[:, :n] = jacobian[:, :n] / self._sizes[model.states, None]
        rates[:, n : n + 1, 1] = 1.0
        # H_u = 0 and the limits hold to first order. The same slopes then drive (δy, δλ).
        none, idle = (
            np.zeros((*normals.shape[:2], d)),
            ~normals.any(axis=2)[:, None] * np.eye(len(sizes)),
        )
        system = np.block(
            [[curvature[:, u, u], normals[:, :, u].swapaxes(1, 2)], [normals[:, :, u], idle]]
        )
        slopes = np.block(
            [[curvature[:, u][:, :, y], rates[:, :, u].swapaxes(1, 2)], [normals[:, :, y], none]]
        )
        controls = -np.linalg.pinv(system, 1e-14, hermitian=True) @ slopes
        hessian = slopes.swapaxes(1, 2) @ controls
        hessian[:, :d, :d] += curvature[:, y[:, None], y]
        hessian[:, d:, :d] += rates[:, :, y]
        hessian[:, :d, d:] += rates[:, :, y].swapaxes(1, 2)
        matrices = np.concatenate([hessian[:, d:], -hessian[:, :d]], axis=1)
        gradient += (multipliers @ normals)[:, 0]
        return _Linearised(matrices, controls[:, : len(game.controls)], gradient)

    def _gradient(self, times: Floats) -> Floats:
        """That of the cost from there on, in the states and the time, [point, variable]."""
        weights = self._weights(times)
        rates = self._record.model.evaluate("rates", self._record.points(times))
        return np.vstack([weights[: self._n], -(weights[: len(rates)] * rates).sum(axis=0)]).T

    def _final_plane(self) -> tuple[Floats, float]:
        """δy keeps the active restrictions ψ, and δλ = Φ_yy δy + ψ_yᵀ δν for any δν."""
        record, y, d = self._record, self._y, len(self._y)
        game, end = record.inputs.game, np.array([record.duration])
        weights, players = np.zeros((len(game.players) + len(game.end), 1)), len(game.players)
        (values,), (jacobian,), _ = self._kernel("model_final", end, weights)
        active = [
            row
            for row, limit in enumerate(game.end, players)
            if limit.source not in ("way", "kink")
            and (limit.equality or values[row] < ACTIVE * record.scales[limit.key])
        ]
        sizes = np.array([record.scales[game.end[row - players].key] for row in active])
        normals = jacobian[active][:, y] / sizes[:, None]
        wanted = np.append(self._gradient(end)[0], 0.0)[:d] * self._sizes[y] / self._cost
        left = wanted - jacobian[self._owner, y] / self._cost
        # The controls at the very end are extrapolated, so the time's condition counts for less.
        trust = np.where(np.arange(d) < self._n, 1.0, 1e-2)
        multipliers = np.linalg.lstsq((normals * trust).T, left * trust, rcond=1e-8)[0]
        weights[self._owner], weights[active, 0] = 1.0, multipliers * self._cost / sizes
        curvature = self._kernel("model_final", end, weights).hessian[0][y[:, None], y]
        _, gains, directions = np.linalg.svd(normals)
        across, along = np.split(directions.T, [int((gains > 1e-8).sum())], axis=1)
        plane = np.block([[along, 0 * across], [curvature @ along, across]])
        residual = np.abs((left - multipliers @ normals) * trust).max() / max(
            np.abs(wanted).max(), 1
        )
        return np.linalg.qr(plane)[0], float(residual)

    def _last_regular(self, planes: Floats, times: Floats) -> int:
        """The last point at which P is finite, provided that it is so at every earlier one.

        The eigenvalues of (X + iΛ)(X − iΛ)⁻¹ are exp(2i atan p) for each eigenvalue p of P. The sum
        of their angles jumps against the determinant's wherever P passes through infinity.
        """
        d = len(self._y)
        frames = planes[:, :d] + 1j * planes[:, d:]
        angles = np.angle(np.linalg.eigvals(frames @ frames.swapaxes(1, 2)))
        (regular,) = np.nonzero(np.pi - np.abs(angles[:-1]).max(axis=1) > SINGULAR)
        if not regular.size or times[regular[-1]] < 0.9 * times[-1]:
            message = "nearby starts cannot all meet the end conditions, so there are no gains"
            raise Failure("not_optimal", message)
        (passes,) = np.nonzero(np.abs(np.diff(angles[: regular[-1] + 1].sum(axis=1))) > np.pi)
        if passes.size:
            when = self._record.inputs.time_text(times[passes[-1]])
            raise Failure("not_optimal", f"the gains blow up at {when}, at a conjugate point")
        return int(regular[-1])

    def _residual(self, inside: _Linearised, times: Floats) -> float:
        """Of H_u = 0 for both sides, and of the costates' equations, over the whole horizon."""
        model, widths = self._record.model, np.diff(times) / times[-1]
        weights, slopes = (widths[:, None] * _GAUSS.b).ravel(), inside.gradient
        costates = self._gradient(times)[:, : self._n] * self._sizes[model.states] / self._cost
        sums = np.cumsum(weights[:, None] * slopes[:, model.states], axis=0)[1::2]
        controls = weights @ np.abs(slopes[:, model.controls])
        largest = max(np.abs(costates[1:] - costates[0] + sums).max(), controls.max())
        return float(largest / max(np.abs(costates).max(), 1.0))

    def _strategies(self, edges: Floats, field: Floats, held: Integers) -> tuple[Affine, Path]:
        """`field` has (δy, δλ) for a unit change in each scaled state, and in any time."""
        record, model, times, d = self._record, self._record.model, points_of(edges), len(self._y)
        count = self._n + self._timed
        units, points = self._sizes[self._y[:count]], record.points(times)
        field = field[:, :, :count] / units
        gains = self._linearised(times[held]).controls @ field * self._sizes[model.controls, None]
        values = np.empty((len(times), count + 1, count + 1))
        values[:, :-1, :-1] = field[:, d : d + count] * self._cost / units[:, None]
        values[:, -1, :-1] = values[:, :-1, -1] = self._gradient(times)[:, :count]
        nodes = (times[:-1, None] + np.diff(times)[:, None] * _GAUSS.c).ravel()
        running = model.evaluate("rates", record.points(nodes))[self._n + self._owner]
        spent = np.append(0.0, np.cumsum(running.reshape(-1, 2) @ _GAUSS.b * np.diff(times)))
        values[:, -1, -1] = 2 * (record.costs()[self._owner] - spent)
        signs = np.where(np.arange(model.n_players) == self._owner, 1.0, -1.0)
        values = values[:, None] * signs[:, None, None]
        # The costs of a zero sum may still differ by the time that has passed.
        for player in np.flatnonzero(signs < 0):
            both = model.evaluate("rates", points[:, :1])[self._n :, 0].sum()
            values[:, player, -1, -1] += 2 * (record.costs().sum() - both * times)
            if self._timed:
                values[:, player, -1, -2] = values[:, player, -2, -1] = (
                    values[:, player, -1, -2] - both
                )
        longer = None
        if self._timed:
            longer = np.pad(field[:, d - 1] * (times[-1] - times[held])[:, None], ((0, 0), (0, 1)))
        strategies = Affine(
            edges,
            points[self._y[:count]].T,
            np.concatenate([gains, points[model.controls].T[:, :, None]], axis=2),
            values,
            0 * signs,
            time_to_go=longer,
        )
        return strategies, Path(edges, points[2:].T)


def _steps_back(matrices: Floats, widths: Floats) -> Floats:
    """The matrix that carries a solution back over each interval, by Gauss collocation."""
    size = matrices.shape[1]
    slopes = -widths[:, None, None, None] * matrices.reshape(-1, 2, size, size)[:, ::-1]
    system = -np.einsum("ij,kjab->kiajb", _GAUSS.rule.a, slopes).reshape(-1, 2 * size, 2 * size)
    starts = np.tile(np.eye(size), (len(widths), 2, 1))
    stages = np.linalg.solve(system + np.eye(2 * size), starts).reshape(slopes.shape)
    return np.eye(size) + np.einsum("j,kjab->kab", _GAUSS.b, slopes @ stages)
