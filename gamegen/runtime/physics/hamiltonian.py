"""Whether each player's controls minimise its Hamiltonian, and the true scale of its costates."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, clipped
from ..game.description import Decision, Problem
from ..game.keys import Key
from ..native import Trials
from ..transcription.angles import unwrapped
from ..transcription.arcs import Mode
from ..transcription.points import Points
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .equations import Physics
from .events import touching
from .modes import sides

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


def costate_factors(physics: Physics, trajectory: Trajectory) -> dict[int, float]:
    """What makes H + Φ_t = 0 hold for each follower whose costates were scaled by ‖ν‖ instead.

    If a factor is not positive, the follower is doing its worst and not its best.
    """
    factors = {}
    for index, player in enumerate(physics.game.players):
        if player.timing == "norm":
            keys = [key for key in physics.game.weights if key.player == index]
            multipliers = np.array([[trajectory.constant(key)] for key in keys])
            final = physics.at_end(trajectory)
            price, gain = physics.evaluate(f"timing{index}", final, multipliers)[:, 0].tolist()
            factors[index] = -price / gain if gain else float("nan")
    return factors


def true_to_scale(physics: Physics, trajectory: Trajectory) -> Trajectory:
    """The trajectory with the followers' costates and multipliers at their true scale."""
    for index, factor in costate_factors(physics, trajectory).items():
        if factor > 0:
            trajectory = trajectory.repriced(index, factor)
    return trajectory


def norms(physics: Physics, trajectory: Trajectory, scales: Scales) -> dict[int, float]:
    """‖ν‖, relative to `scales`, of each follower whose costates it scales."""
    squares: dict[int, float] = {}
    for key in physics.game.weights:
        assert key.player is not None
        share = trajectory.constant(key) / scales[key]
        squares[key.player] = squares.get(key.player, 0.0) + share**2
    return {player: square**0.5 for player, square in squares.items()}


def deciders(physics: Physics, problem: Problem) -> list[Problem]:
    """The problems whose owners' controls a solution of `problem` has to make optimal."""
    game = physics.game
    followers = [game.responses[i] for i in game.followers] if problem.whole else []
    return followers if problem.owner is None else [*followers, problem]


def hamiltonian_gap(
    physics: Physics, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Gap:
    """Search each node for controls of the problem's owner that are allowed and lower H."""
    assert problem.owner is not None
    points = Points(problem, physics.inputs, trajectory)
    ny, n_path = len(problem.differential), len(problem.path_rows)
    controls = [c for c in physics.game.controls if c.player == problem.owner]
    controls = [c for c in controls if problem.moving.index(c.key) not in problem.tied]
    rows = [problem.moving.index(control.key) for control in controls]

    weights, limits = points.multipliers(), slice(ny, ny + n_path)
    weights[limits] = 0.0
    trials = Trials(
        problem.point, points.variables, points.data, points.parameters, weights, rows, limits
    )
    trials.search(
        [_options(physics, c, u, scales) for c, u in zip(controls, trials.best, strict=True)],
        _movable(physics, problem, trajectory, controls),
        _averaged(physics, problem, trajectory, scales, controls),
        trajectory.mesh.scheme.b,
        JOINT_TRIALS,
    )
    current, least, best = trials.current, trials.least, trials.best

    mesh = trajectory.mesh
    excess = (current - least).reshape(points.shape) * mesh.duration / scales.cost(problem.owner)
    found = {c.key: u.reshape(points.shape) for c, u in zip(controls, best, strict=True)}
    return Gap(problem.owner, excess, float((excess * mesh.weights).sum() / mesh.duration), found)


def repaired(
    physics: Physics,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    epsilon: float,
    least: float = 0.0,
) -> Trajectory | None:
    """The trajectory with better controls at nodes that sit in the wrong valley of H, if any do.

    A player who would gain less than `least` in all is left as it is.
    """
    changes = {}
    affine = {v.key for p in deciders(physics, problem) for v in p.algebraic if v.affine}
    for decider in deciders(physics, problem):
        gap = hamiltonian_gap(physics, decider, trajectory, scales)
        high = gap.excess > 1e-6 + 20 * epsilon
        for key, better in gap.controls.items() if high.any() else ():
            wrong = high & (np.abs(better - trajectory.nodes[key]) > 0.3 * scales[key])
            if key not in affine and wrong.any() and gap.total >= least:
                changes[key] = np.where(wrong, better, trajectory.nodes[key])
    return unwrapped(physics.game, trajectory.with_nodes(changes)) if changes else None


def _movable(
    physics: Physics, problem: Problem, trajectory: Trajectory, controls: list[Decision]
) -> Flags:
    """Where H says anything about each control, [control, point]. At tf it may be idle."""
    mesh = trajectory.mesh
    movable = np.ones((len(controls), mesh.times.size), dtype=bool)
    if mesh.scheme.c[-1] == 1:
        movable[:, -1] = [c.key not in problem.idle + physics.game.problem.idle for c in controls]
    return movable


def _averaged(
    physics: Physics,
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
            inside = sides(physics, control, mean, scales[control.key]) == Mode.SINGULAR
            arc = inside & (np.append(inside[1:], False) | np.append(False, inside[:-1]))
            nodes[arc | touching(physics, trajectory, scales)] = True
    return averaged.reshape(len(controls), mesh.times.size)


def _options(physics: Physics, control: Decision, current: Floats, scales: Scales) -> Floats:
    """Values over a control's whole range, and nearby if that is wide, [option, point]."""
    low, high = physics.inputs.limits(control)
    if control.turns and control.period:
        return current + control.period * _SHARES[1:-1]
    options = []
    if math.isfinite(high - low):
        options.append((low * (1 - _SHARES) + high * _SHARES).repeat(len(current), axis=1))
    if high - low > _REACHES.max() * scales[control.key]:
        options.append(clipped(current + scales[control.key] * _REACHES, low, high))
    return np.vstack(options)
