"""Whether each player's controls minimise its Hamiltonian."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, clipped
from ..game.description import Decision, Problem
from ..game.keys import Key
from ..native import Trials
from ..simulation.active import sides, touching
from ..simulation.model import Model
from ..trajectories.angles import unwrapped
from ..trajectories.junctions import Mode
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .transcription.points import Points

JOINT_TRIALS = 24
_SHARES = np.linspace(0, 1, 13)[:, None]
_REACHES = np.outer([1, -1], [0.1, 0.3, 0.6, 1, 1.5, 2, 4, 10, 100]).reshape(-1, 1)


@dataclass(frozen=True)
class Gap:
    """How far H is above the least value found at each node, and the controls that reach it.

    `excess` is relative to the player's cost over the duration, and `total` is its mean over time.
    That is the gain, to first order, from switching to `controls`.
    """

    player: int
    excess: Floats
    total: float
    controls: dict[Key, Floats]


def deciders(model: Model, problem: Problem) -> list[Problem]:
    """The problems whose owners' controls a solution of `problem` has to make optimal."""
    game = model.game
    followers = [game.responses[i] for i in game.followers] if problem.whole else []
    return followers if problem.owner is None else [*followers, problem]


def hamiltonian_gap(model: Model, problem: Problem, trajectory: Trajectory, scales: Scales) -> Gap:
    """Search each node for controls of the problem's owner that are allowed and lower H."""
    assert problem.owner is not None
    points = Points(problem, model.inputs, trajectory)
    ny, n_path = len(problem.differential), len(problem.path_rows)
    controls = [c for c in model.game.controls if c.player == problem.owner]
    controls = [c for c in controls if problem.moving.index(c.key) not in problem.tied]
    rows = [problem.moving.index(control.key) for control in controls]

    weights, limits = points.multipliers(), slice(ny, ny + n_path)
    weights[limits] = 0.0
    trials = Trials(
        problem.point, points.variables, points.data, points.parameters, weights, rows, limits
    )
    trials.search(
        [_options(model, c, u, scales) for c, u in zip(controls, trials.best, strict=True)],
        _movable(model, problem, trajectory, controls),
        _averaged(model, problem, trajectory, scales, controls),
        trajectory.mesh.scheme.b,
        JOINT_TRIALS,
    )
    current, least, best = trials.current, trials.least, trials.best

    mesh = trajectory.mesh
    excess = (current - least).reshape(points.shape) * mesh.duration / scales.cost(problem.owner)
    found = {c.key: u.reshape(points.shape) for c, u in zip(controls, best, strict=True)}
    return Gap(problem.owner, excess, float((excess * mesh.weights).sum() / mesh.duration), found)


def repaired(
    model: Model,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    epsilon: float,
    least: float = 0.0,
) -> Trajectory | None:
    """The trajectory with better controls at nodes that sit at a worse local minimum of H, if any.

    A player who would gain less than `least` in all is left as it is.
    """
    changes = {}
    affine = {v.key for p in deciders(model, problem) for v in p.algebraic if v.affine}
    for decider in deciders(model, problem):
        gap = hamiltonian_gap(model, decider, trajectory, scales)
        high = gap.excess > 1e-6 + 20 * epsilon
        for key, better in gap.controls.items() if high.any() else ():
            wrong = high & (np.abs(better - trajectory.nodes[key]) > 0.3 * scales[key])
            if key not in affine and wrong.any() and gap.total >= least:
                changes[key] = np.where(wrong, better, trajectory.nodes[key])
    return unwrapped(model.game, trajectory.with_nodes(changes)) if changes else None


def _movable(
    model: Model, problem: Problem, trajectory: Trajectory, controls: list[Decision]
) -> Flags:
    """Where H says anything about each control, [control, point]. At tf it may be idle."""
    mesh = trajectory.mesh
    movable = np.ones((len(controls), mesh.times.size), dtype=bool)
    if mesh.scheme.c[-1] == 1:
        movable[:, -1] = [c.key not in problem.idle + model.game.problem.idle for c in controls]
    return movable


def _averaged(
    model: Model,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    controls: list[Decision],
) -> Flags:
    """Where a control settles only the mean of H over each interval, [control, point].

    That is so of an affine one along a singular arc or a limit on the states. There H is flat but
    for the mesh's own error, and a jump to a bound would not bring the gain that H promises.
    """
    mesh = trajectory.mesh
    averaged = np.zeros((len(controls), *mesh.times.shape), dtype=bool)
    for nodes, control in zip(averaged, controls, strict=True):
        if any(v.affine and v.key == control.key for v in problem.algebraic):
            mean = trajectory.nodes[control.key] @ mesh.scheme.b
            inside = sides(model, control, mean, scales[control.key]) == Mode.SINGULAR
            arc = inside & (np.append(inside[1:], False) | np.append(False, inside[:-1]))
            nodes[arc | touching(model, trajectory, scales)] = True
    return averaged.reshape(len(controls), mesh.times.size)


def _options(model: Model, control: Decision, current: Floats, scales: Scales) -> Floats:
    """Values over a control's whole range, and nearby if that is wide, [option, point]."""
    low, high = model.inputs.limits(control)
    if control.turns and control.period:
        return current + control.period * _SHARES[1:-1]
    options = []
    if math.isfinite(high - low):
        options.append((low * (1 - _SHARES) + high * _SHARES).repeat(len(current), axis=1))
    if high - low > _REACHES.max() * scales[control.key]:
        options.append(clipped(current + scales[control.key] * _REACHES, low, high))
    return np.vstack(options)
