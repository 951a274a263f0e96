"""Estimate the relative error that each interval of a mesh contributes."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from ...arrays import Flags, Floats, clipped, finite_or
from ...game.description import Problem
from ...game.keys import Key, Kind
from ...native import _core
from ...simulation.active import on_limit, touching
from ...simulation.breaches import breaches
from ...simulation.model import Model, shortfall
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import Scheme
from ...trajectories.trajectory import Trajectory
from ..junctions.corners import Corner, corners
from ..junctions.touches import divisible_at_touch, misplaced_touches
from ..transcription.points import Points
from .controls import PROBES, control_error

DENSE = 512

_REACHED = np.append(PROBES.points, 1.0)
_RISE = PROBES.integrals(_REACHED)
_CONSTRAINT_PROBES = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class Estimate:
    """Relative errors by interval.

    The `essential` ones are in what the user gets: the states that the controls give, the limits
    that they meet, and the objective. Those of the `path` are in the controls and the costates.
    `cuts` is the fraction at which a control switches or a limit is most broken, or NaN. `jumps`
    says where that is the switch of a lone player's polynomial control, and `smooth` which edges
    have the same arc on both sides. An interval is `spent` if splitting it would do harm.
    The error in the times of the `corners` is left out.
    """

    essential: Floats
    path: Floats
    cuts: Floats
    jumps: Flags
    smooth: Flags
    spent: Flags
    corners: list[Corner]

    @property
    def errors(self) -> Floats:
        return np.maximum(self.essential, self.path)

    @property
    def worst(self) -> float:
        return float(self.errors.max())


def estimate(model: Model, problem: Problem, trajectory: Trajectory, scales: Scales) -> Estimate:
    """The errors in the states, the costates, the controls, the costs and the constraints.

    Between the nodes the polynomials do not quite obey the differential equations. Integrating the
    equations along them, on finer points, and comparing gives the error in states and costates.
    """
    mesh, ny, nx = trajectory.mesh, len(problem.differential), model.n_states
    points = Points(problem, model.inputs, trajectory, PROBES.points)
    values, jacobian = points.first_derivatives()
    shape = (-1, *points.shape)
    keys = problem.moving[:ny]
    sizes = np.array([scales[key] for key in keys])
    defects = _defects(trajectory, keys, values[:ny].reshape(shape), sizes)
    violations, peaks = _violations(model, problem, trajectory, scales)
    essential = [defects[:nx].max(axis=0), _quadrature(model, trajectory, scales), violations]
    # Costates jump, and controls bend, where a limit on the states binds. No mesh resolves that,
    # and a very fine one makes the limit's rows dependent. Its violation guides the mesh there.
    limited = touching(model, trajectory, scales)
    path = [~limited * defects[nx:].max(axis=0, initial=0.0)]

    totals = [scales[row.key] for row in problem.integral_rows] + [scales.cost(problem.owner)]
    output_sizes = np.concatenate([sizes, np.full(len(problem.path_rows), np.inf), totals])
    worth = np.ones((len(output_sizes), mesh.count))
    if problem.owner is None:
        worth[:nx] = _worth_of_states(model, trajectory, scales)
        essential.append(path[0])
    gradient, leverages, felt = _core.influences(
        problem.point, jacobian, points.multipliers(), output_sizes, worth
    )
    if problem.owner is not None:
        path.append(~limited * _costate_defects(model, problem, trajectory, gradient, scales))
    roughness, gain, cuts = np.zeros(mesh.count), np.zeros(mesh.count), np.full(mesh.count, np.nan)
    jumps = np.zeros(mesh.count, dtype=bool)
    smooth = ~mesh.breaks
    smooth[1:-1] &= ~(limited[1:] | limited[:-1])
    # If every costate is zero, every control that meets the constraints is as good as another.
    multipliers = np.abs(trajectory.stack(problem.adjoints)).max(axis=(1, 2)) * sizes
    indifferent = multipliers.max() < 1e-7 * scales.cost(problem.owner)
    for column, variable in enumerate(problem.algebraic, ny):
        if variable.key.kind is not Kind.CONTROL or variable.key.twin:
            continue
        nodes = trajectory.nodes[variable.key]
        smooth[1:-1] &= np.abs(nodes[1:, 0] - nodes[:-1, -1]) < 0.1 * scales[variable.key]
        if variable.affine and indifferent:
            continue
        found = control_error(model, trajectory, variable, gradient[column], scales, limited)
        leverage = leverages[column]
        # A control's own accuracy counts too, unless it has next to no effect on the game.
        own = 1 / (scales[variable.key] * mesh.duration)
        weight = np.where(limited, leverage / 30, clipped(own, leverage, 30 * leverage))
        error = found.error * mesh.widths * weight
        if variable.idle and mesh.scheme.c[-1] == 1:
            # Its value at tf is a ratio of vanishing costates, which these schemes know least.
            error[-1] *= min(mesh.duration / mesh.widths[-1], 1000)
        if problem.owner is None:
            # One player's error moves the others' objectives in proportion.
            essential.append(found.error * mesh.widths * np.minimum(felt[column], weight))
        cuts = np.where(error > roughness, found.switches, cuts)
        if not variable.affine and not model.game.followers:
            jumps |= ~np.isnan(found.switches)
        roughness = np.maximum(error, roughness)
        gain += variable.own * found.gain * mesh.widths / scales.cost(problem.owner)
    touches = np.zeros(mesh.count)
    game = model.game
    sharp = corners(model, problem, trajectory, scales)
    if len(problem.team) > 1 or (problem.whole and game.followers and not game.zero_sum):
        sharp = [corner for corner in sharp if _is_no_touch(model, problem, corner)]
        touches, nearest = misplaced_touches(model, problem, trajectory, scales, sharp)
        peaks = np.where(touches > violations, nearest, peaks)
        essential.append(touches)
    # Gains add up, so the largest stands for them all, and the root brings more of them forward.
    gain = np.minimum(gain, 0.1)
    essential.append(gain.sum() * np.sqrt(gain / (gain.max() or 1.0)))
    jumps &= ~np.isnan(cuts)
    spent = (touches > violations) & ~divisible_at_touch(game, mesh)
    at_limit = np.maximum(violations, touches) > np.maximum(np.maximum(*essential[:2]), roughness)
    cuts = np.where(~jumps & at_limit, peaks, cuts)
    return Estimate(
        _largest(essential), _largest([*path, roughness]), cuts, jumps, smooth, spent, sharp
    )


def _is_no_touch(model: Model, problem: Problem, corner: Corner) -> bool:
    """A follower's corner counts as a touch, for the mesh to resolve, unless it is a kink.

    Under a leader even a kink does, since the leader has to foresee how its time moves.
    """
    if model.game.path[corner.row].player not in model.game.followers:
        return True
    return corner.kink is not None and not (problem.whole and model.game.has_leader)


def thorough_estimate(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales, target: float
) -> Estimate:
    """The estimate; and if it meets the `target`, what a much denser look adds to it."""
    found = estimate(model, problem, trajectory, scales)
    if found.essential.max() > target:
        return found
    errors = [found.essential, _overlooked(model, trajectory, scales)]
    if any(binding := list(map(problem.is_bound_by, model.game.path))):
        errors.append(breaches(model, trajectory, scales, 10 * target)[binding].max(axis=0))
    return replace(found, essential=_largest(errors))


def _worth_of_states(model: Model, trajectory: Trajectory, scales: Scales) -> Floats:
    """The most that a relative error in a state moves any objective, up to 1, [state, interval].

    It is taken as 1 for a player whose costate is not known.
    """
    worth = np.zeros((model.n_states, trajectory.mesh.count))
    for player, (state, key) in product(model.game.followers, enumerate(model.game.state_keys)):
        costate, size = Key.costate(player, state), scales.cost(player) / scales[key]
        known = costate in trajectory.knots and model.game.players[player].timing != "norm"
        share = np.abs(trajectory.knots[costate]).max(axis=1) / size if known else 1.0
        worth[state] = np.maximum(worth[state], np.minimum(share, 1.0))
    return worth


def _largest(parts: list[Floats]) -> Floats:
    return finite_or(np.array(parts).max(axis=0), 1.0)


def _quadrature(model: Model, trajectory: Trajectory, scales: Scales) -> Floats:
    """The error of the nodes' sums for the running costs and the budgets."""
    mesh, nx = trajectory.mesh, model.n_states
    fine = model.evaluate("rates", model.within(trajectory, PROBES.points))[nx:]
    difference = fine.reshape(len(fine), mesh.count, -1) @ _RISE[-1] * mesh.widths
    difference -= model.integrands(trajectory).reshape(len(fine), mesh.count, -1).sum(axis=2)
    return np.asarray((np.abs(difference) / model.rate_sizes(scales)[nx:, None]).max(axis=0))


def _overlooked(model: Model, trajectory: Trajectory, scales: Scales) -> Floats:
    """What the probes miss of the rates and running costs, such as a short pulse in time."""
    mesh = trajectory.mesh
    dense = mesh.including(np.linspace(mesh.start, mesh.end, DENSE + 1))

    def integrals(on: Mesh) -> Floats:
        rates = model.evaluate("rates", model.at(trajectory, on.within(PROBES.points)))
        return rates.reshape(len(rates), on.count, -1) @ _RISE[-1] * on.widths

    firsts = np.searchsorted(dense.edges[:-1] + dense.widths / 2, mesh.edges[:-1])
    missed = np.add.reduceat(integrals(dense), firsts, axis=1) - integrals(mesh)
    return (np.abs(missed) / model.rate_sizes(scales)[:, None]).max(axis=0)


def _defects(trajectory: Trajectory, keys: list[Key], rates: Floats, sizes: Floats) -> Floats:
    mesh, knots = trajectory.mesh, trajectory.stack_knots(keys)
    return _core.defects(knots, rates, mesh.widths, _rises(mesh.scheme), _RISE, sizes)


@cache
def _rises(scheme: Scheme) -> Floats:
    """The weights of the knots in a curve's rise from the start of an interval, [place, knot]."""
    return np.ascontiguousarray(scheme.knots.values(_REACHED) - np.eye(1, scheme.stages + 1))


def _costate_defects(
    model: Model, problem: Problem, trajectory: Trajectory, gradient: Floats, scales: Scales
) -> Floats:
    """The same for the owner's costates, which are the NLP's multipliers: λ' = −H_x."""
    nx = model.n_states
    keys = problem.adjoints[:nx]
    largest = np.abs(trajectory.stack(keys)).max(axis=(1, 2))
    natural = scales.cost(problem.owner) / np.array([scales[key] for key in problem.moving[:nx]])
    errors = _defects(trajectory, keys, -gradient[:nx], np.maximum(largest, natural))
    return np.asarray(errors.max(axis=0))


def _violations(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> tuple[Floats, Floats]:
    """How far the limits are broken in each interval, and where if that is at one inner point."""
    game, count = model.game, trajectory.mesh.count
    binding = list(map(problem.is_bound_by, game.path))
    if not any(binding):
        return np.zeros(count), np.full(count, np.nan)
    values = model.evaluate("path", model.within(trajectory, _CONSTRAINT_PROBES))
    sizes = np.array([scales[restriction.key] for restriction in game.path])
    weights = np.maximum(1 / sizes[:, None], _multipliers(model, problem, trajectory, scales))
    misses = shortfall(game.path, values).reshape(len(sizes), count, -1)
    worst = (misses * weights[:, :, None])[binding].max(axis=0)
    peaks = _CONSTRAINT_PROBES[worst.argmax(axis=1)]
    along = np.concatenate([[False], on_limit(model, trajectory, scales), [False]])
    broken = worst > 0.1 * worst.max(axis=1, keepdims=True)
    single = (
        (np.diff(broken).sum(axis=1) == 2) & ~broken[:, 0] & ~(along[:-2] | along[1:-1] | along[2:])
    )
    return worst.max(axis=1), np.where(single, peaks, np.nan)


def _multipliers(model: Model, problem: Problem, trajectory: Trajectory, scales: Scales) -> Floats:
    """The share of its cost that the owner gains by a unit breach of a limit, [limit, interval].

    An obstacle that is far off for most of the way has a large size, which hides a costly breach.
    """
    path, mesh = model.game.path, trajectory.mesh
    masses = np.zeros((len(path), mesh.count + 2))
    for mass, limit in zip(masses, path, strict=True):
        if limit.states_only and limit.player in problem.team:
            mass[1:-1] = trajectory.integrals([limit.key.multiplier])[0]
    # The multiplier of a touch is shared among the nodes on both sides of it.
    return np.abs(masses[:, :-2] + masses[:, 1:-1] + masses[:, 2:]) / scales.cost(problem.owner)
