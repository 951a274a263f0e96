"""Refuse the solutions that are not those of a smooth boundary value problem."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...game.description import Restriction
from ...physics.equations import Physics
from ...transcription.scales import Scales
from ...transcription.trajectory import Trajectory
from .branches import depths
from .flow import Flow
from .system import System

PRICED = 1e-3
"""A scaled multiplier above this, and above its scaled slack, marks an active inequality."""

BROKEN = 1e-7
SINGULAR = 1e-13
BISECTIONS = 32
JUMP = 1e-7
_ON_A_KINK = "it meets a kink in a cost or a budget"


def require_equilibrium(physics: Physics, trajectory: Trajectory) -> None:
    problem = physics.game.problem
    needed = [variable.key for variable in problem.differential]
    needed += [] if problem.owner is None else problem.adjoints
    if not all(key in trajectory.knots for key in needed):
        raise InputError(
            "shooting checks a solution of the whole game, and this is one player's best "
            "response. Call it on what solve returned."
        )


def require_one_response(physics: Physics, trajectory: Trajectory) -> None:
    if physics.game.moments:
        raise not_smooth("it has events or values at moments")
    if physics.game.horizon.infinite:
        raise InputError("shooting needs a finite horizon. Rely on the solution's checks instead.")
    if physics.game.ways:
        raise not_smooth("it has several ways to end")
    if physics.game.problem_of(trajectory.nodes) is physics.game.torn:
        raise not_smooth("its follower is torn between two responses")


def require_inactive(system: System) -> None:
    """No inequality has a price. One that is touched at no cost does not shape the solution."""
    physics, trajectory, scales = system.physics, system.seed, system.scales
    game = physics.game
    along = physics.evaluate("path", physics.at_nodes(trajectory))
    _, ends = physics.outcome_of(trajectory)
    for restriction, slack in zip(game.path + game.end, [*along, *ends], strict=True):
        key = restriction.key.multiplier
        price = np.ravel(trajectory.nodes.get(key, trajectory.constant(key))) / scales[key]
        if restriction.source == "kink":
            if restriction.key not in system.branches and price.max() > PRICED:
                raise not_smooth(_ON_A_KINK)
            continue
        active = price > np.maximum(slack / scales[restriction.key], PRICED)
        if not restriction.equality and active.any():
            raise _active(physics, restriction)


def require_feasible(physics: Physics, points: Floats, ends: Floats, scales: Scales) -> None:
    """The inequalities that were left out hold at `points`, and in the end restrictions `ends`."""
    game, along = physics.game, physics.evaluate("path", points)
    for restriction, slack in zip(game.path + game.end, [*along, *ends], strict=True):
        if not restriction.equality and slack.min() < -BROKEN * scales[restriction.key]:
            raise _active(physics, restriction)


def require_same_branches(system: System, tau: Floats, variables: Floats) -> None:
    for kink in depths(system.physics.game, variables, system.clock(tau), system.parameters):
        if any(kink[key].max() > BROKEN * system.scales[key] for key in system.branches & {*kink}):
            raise not_smooth(_ON_A_KINK)


def require_no_switch(physics: Physics, points: Floats) -> None:
    """No rate or constraint jumps between `points`, which run from the start to tf.

    A change of sign is not yet a jump: atan2(y, x) is smooth across y = 0 where x > 0.
    """

    def written(at: Floats) -> Floats:
        return np.vstack([physics.evaluate("rates", at), physics.evaluate("path", at)])

    points = points[:, 1:-1]
    sizes = np.abs(written(points)).max(axis=1, keepdims=True)
    for row, positive in enumerate(physics.evaluate("switches", points) > 0):
        before = np.flatnonzero(positive[:-1] != positive[1:])
        near, step = points[:, before], np.diff(points)[:, before]
        for _ in range(BISECTIONS):
            step = step / 2
            near += step * (
                (physics.evaluate("switches", near + step)[row] > 0) == positive[before]
            )
        jumps = (np.abs(written(near + 2 * step) - written(near - step)) > JUMP * sizes).any(axis=0)
        if jumps.any():
            switch, time = physics.game.switches[row].text, near[0, jumps.argmax()]
            raise not_smooth(
                f"it jumps near {physics.inputs.moment(time)}, where {switch} changes sign"
            )


def not_smooth(evidence: str) -> InputError:
    return InputError(
        f"shooting needs a game that is smooth along its solution, but {evidence}. Rely on the "
        "solution's checks instead."
    )


def require_determined(flow: Flow) -> None:
    """The algebraic equations determine the controls, which makes the conditions an ODE."""
    system, mesh = flow.system, flow.system.seed.mesh
    tau = (mesh.within(np.array([0.5])).ravel() - mesh.start) / mesh.duration
    seeds = system.seed_differential(tau), system.seed_algebraic(tau)
    matrices, _ = flow.linearise(flow.evaluate(tau, *seeds, system.seed_constants()[:, None]))
    # Rows are compared by direction alone: where costates are small, so are whole rows.
    lengths = np.linalg.norm(matrices, axis=2, keepdims=True)
    directions = np.nan_to_num(matrices / lengths)
    if (np.linalg.svd(directions, compute_uv=False) < SINGULAR).any(axis=1).mean() > 0.5:
        raise InputError(
            "shooting needs dH/du = 0 to determine the controls, and here it does not: a control "
            "enters linearly or is redundant, or a path equality holds no control. Rely on the "
            "solution's checks instead."
        )


def _active(physics: Physics, restriction: Restriction) -> InputError:
    player = physics.game.players[restriction.player].name
    return InputError(
        f"shooting needs a solution with no active inequality, but the constraint "
        f"{restriction.text} >= 0 of {player!r} is active. Rely on the solution's checks instead."
    )
