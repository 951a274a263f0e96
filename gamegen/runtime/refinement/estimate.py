"""Estimate the relative error that each interval of a mesh contributes."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..description import Problem
from ..physics import Physics, shortfall
from ..transcription.points import Points
from ..transcription.scales import Scales
from ..transcription.schemes import Basis, gauss_points
from ..transcription.trajectory import Trajectory

PROBES = Basis(gauss_points(7))
_REACHED = np.append(PROBES.points, 1.0)
_RISE = PROBES.integrals(_REACHED)
_CONSTRAINT_PROBES = np.linspace(0, 1, 11)


@dataclass(frozen=True)
class Estimate:
    """`errors` by interval. Where a control switches, `switches` says at what fraction; else NaN."""

    errors: Floats
    switches: Floats

    @property
    def worst(self) -> float:
        return float(self.errors.max())


def estimate(
    physics: Physics, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Estimate:
    """The largest of the errors in the states, the costates, the controls and the constraints.

    Between the nodes the polynomials do not quite obey the differential equations. Integrating the
    equations along them, on finer points, and comparing gives the error in states and costates.
    """
    mesh, ny = trajectory.mesh, len(problem.differential)
    points = Points(problem, physics.inputs, trajectory, PROBES.points)
    values, jacobian = points.first_derivatives()
    shape = (-1, *points.shape)
    keys = problem.moving[:ny]
    sizes = np.array([scales[key] for key in keys])
    parts = [_defects(trajectory, keys, values[:ny].reshape(shape), sizes)]

    totals = [scales[row.key] for row in problem.integral_rows] + [scales.cost(problem.owner)]
    first = ny + len(problem.path_rows)
    coarse = Points(problem, physics.inputs, trajectory).values()[first:]
    difference = values[first:].reshape(shape) @ _RISE[-1]
    difference -= coarse.reshape(-1, *mesh.times.shape) @ mesh.scheme.b
    parts.append((np.abs(difference) / np.array(totals)[:, None]).max(axis=0) * mesh.widths)

    if problem.owner is not None:
        parts.append(_costate_defects(physics, points, jacobian, scales))
    output_sizes = np.concatenate([sizes, np.full(len(problem.path_rows), np.inf), totals])
    roughness, switches = _control_errors(physics, points, jacobian, output_sizes, scales)
    parts += [roughness, _violations(physics, problem, trajectory, scales)]
    return Estimate(np.nan_to_num(np.max(parts, axis=0), nan=1.0, posinf=1.0), switches)


def _defects(trajectory: Trajectory, keys: list[str], rates: Floats, sizes: Floats) -> Floats:
    rise = trajectory.within(keys, _REACHED) - trajectory.stack_knots(keys)[:, :, :1]
    error = rise - trajectory.mesh.widths[:, None] * (rates @ _RISE.T)
    return np.asarray((np.abs(error).max(axis=2) / sizes[:, None]).max(axis=0))


def _costate_defects(physics: Physics, points: Points, jacobian: Floats, scales: Scales) -> Floats:
    """The same for the owner's costates, which are the NLP's multipliers: λ' = −H_x."""
    problem, trajectory, nx = points.problem, points.trajectory, physics.n_states
    rows, columns = problem.point.jacobian_pattern
    select = columns == np.arange(nx)[:, None]
    rates = -(select @ (jacobian * points.multipliers()[rows]))
    keys = problem.adjoints[:nx]
    largest = np.abs(trajectory.stack(keys)).max(axis=(1, 2))
    natural = scales.cost(problem.owner) / np.array([scales[key] for key in problem.moving[:nx]])
    errors = _defects(
        trajectory, keys, rates.reshape(nx, *points.shape), np.maximum(largest, natural)
    )
    # A costate jumps where a limit on the states binds. Its violation guides the mesh there.
    errors[_held_by_states(physics, problem, trajectory, scales)] = 0.0
    return errors


def _held_by_states(
    physics: Physics, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Flags:
    held = np.zeros(trajectory.mesh.count, dtype=bool)
    for restriction in physics.game.path:
        if restriction.states_only and restriction.player == problem.owner:
            price = trajectory.stack([f"multiplier:{restriction.tag}"])[0] * trajectory.mesh.weights
            held |= np.abs(price).sum(axis=1) * scales[restriction.key] > 1e-8 * scales.cost(
                problem.owner
            )
    return held


def _control_errors(
    physics: Physics, points: Points, jacobian: Floats, output_sizes: Floats, scales: Scales
) -> tuple[Floats, Floats]:
    """Judge a control's polynomial by how well it predicts the nearest nodes of its neighbours."""
    problem, trajectory = points.problem, points.trajectory
    mesh = trajectory.mesh
    errors, switches = np.zeros(mesh.count), np.full(mesh.count, np.nan)
    rows, columns = problem.point.jacobian_pattern
    if mesh.count == 1:
        return errors + 1.0, switches
    for column, variable in enumerate(problem.algebraic, len(problem.differential)):
        if not variable.key.startswith("control:"):
            continue
        nodes, size = trajectory.nodes[variable.key], scales[variable.key]
        error = _held_error(trajectory, nodes) if variable.affine else _miss(trajectory, nodes)
        entries = columns == column
        slopes = np.abs(jacobian[entries]) / output_sizes[rows[entries], None]
        leverage = slopes.max(axis=0, initial=0.0).reshape(points.shape).max(axis=1)
        # A control's own accuracy counts too, unless it has next to no effect on the game.
        weight = np.clip(1 / (size * mesh.duration), leverage, 30 * leverage)
        error *= mesh.widths * weight / (8 if variable.affine else 2)

        before, after = (
            np.append(nodes[0, 0], nodes[:-1, -1]),
            np.append(nodes[1:, 0], nodes[-1, -1]),
        )
        jumps = (np.abs(after - before) > 0.2 * size) & (error > errors)
        rough = variable.affine | (_miss(trajectory, nodes) > 0.02 * np.abs(after - before))
        fraction = (nodes @ mesh.scheme.b - after) / (before - after)
        switches = np.where(jumps & rough, np.clip(fraction, 0, 1), switches)
        errors = np.maximum(errors, error)
    return errors, switches


def _held_error(trajectory: Trajectory, nodes: Floats) -> Floats:
    """How much a control that is held over each interval may really vary across it."""
    widths, steps = trajectory.mesh.widths, np.abs(np.diff(nodes[:, 0]))
    slopes = 2 * steps / (widths[1:] + widths[:-1])
    return np.asarray(np.maximum(np.append(slopes, 0), np.append(0, slopes)) * widths)


def _miss(trajectory: Trajectory, nodes: Floats) -> Floats:
    """The error of extrapolating to a neighbour's node, scaled back to the error inside."""
    mesh = trajectory.mesh
    c, basis = mesh.scheme.c, mesh.scheme.nodes
    inside = np.abs(np.prod(np.linspace(0, 1, 21)[:, None] - c, axis=1)).max()
    first, last = np.argmax(c > 0), len(c) - 1 - np.argmax(c[::-1] < 1)
    ratio = mesh.widths[1:] / mesh.widths[:-1]
    misses = np.zeros((2, mesh.count))
    for side, own, target, fractions in (
        (0, slice(None, -1), nodes[1:, first], 1 + c[first] * ratio),
        (1, slice(1, None), nodes[:-1, last], (c[last] - 1) / ratio),
    ):
        growth = np.abs(np.prod(fractions[:, None] - c, axis=1)) / inside
        predicted = (basis.values(fractions) * nodes[own]).sum(axis=1)
        misses[side, own] = np.abs(predicted - target) / np.maximum(growth, 1.0)
    return np.asarray(misses.max(axis=0))


def _violations(
    physics: Physics, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Floats:
    game = physics.game
    binding = [problem is game.problem or r.player == problem.owner for r in game.path]
    if not any(binding):
        return np.zeros(trajectory.mesh.count)
    values = physics.evaluate("path", physics.within(trajectory, _CONSTRAINT_PROBES))
    sizes = np.array([scales[restriction.key] for restriction in game.path])
    worst = (shortfall(game.path, values) / sizes[:, None])[binding].max(axis=0)
    return np.asarray(worst.reshape(trajectory.mesh.count, -1).max(axis=1))
