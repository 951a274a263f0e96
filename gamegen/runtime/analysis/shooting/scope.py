"""Refuse the solutions that are not those of a smooth boundary value problem."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...game.description import Restriction
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .branches import depths
from .flow import Flow
from .system import System

BINDING = 1e-3
"""A scaled multiplier above this, and above its scaled slack, marks an active inequality."""

BROKEN = 1e-7
SINGULAR = 1e-13
BISECTIONS = 32
JUMP = 1e-7
_ON_A_KINK = "it meets a kink in a cost or a budget"


def require_equilibrium(model: Model, trajectory: Trajectory) -> None:
    problem = model.game.problem
    needed = [variable.key for variable in problem.differential]
    needed += [] if problem.owner is None else problem.adjoints
    if not all(key in trajectory.knots for key in needed):
        raise InputError(
            "shooting checks a solution of the whole game, and this is one player's best "
            "response. Call it on what solve returned."
        )


def require_one_response(model: Model, trajectory: Trajectory) -> None:
    if model.game.events:
        raise not_smooth("it has events or values at set times")
    if model.game.horizon.infinite:
        raise InputError("shooting needs a finite horizon. Rely on the solution's checks instead.")
    if model.game.ways:
        raise not_smooth("it has several ways to end")
    if model.game.problem_of(trajectory.nodes) is model.game.indifferent:
        raise not_smooth("its follower is indifferent between two responses")


def require_inactive(system: System) -> None:
    """No inequality has a multiplier. One that is touched at no cost changes nothing."""
    model, trajectory, scales = system.model, system.seed, system.scales
    game = model.game
    along = model.evaluate("path", model.at_nodes(trajectory))
    _, ends = model.outcome_of(trajectory)
    for restriction, slack in zip(game.path + game.end, [*along, *ends], strict=True):
        key = restriction.key.multiplier
        multiplier = np.ravel(trajectory.nodes.get(key, trajectory.constant(key))) / scales[key]
        if restriction.source == "kink":
            if restriction.key not in system.branches and multiplier.max() > BINDING:
                raise not_smooth(_ON_A_KINK)
            continue
        active = multiplier > np.maximum(slack / scales[restriction.key], BINDING)
        if not restriction.equality and active.any():
            raise _active(model, restriction)


def require_feasible(model: Model, points: Floats, ends: Floats, scales: Scales) -> None:
    """The inequalities that were left out hold at `points`, and in the end restrictions `ends`."""
    game, along = model.game, model.evaluate("path", points)
    for restriction, slack in zip(game.path + game.end, [*along, *ends], strict=True):
        if not restriction.equality and slack.min() < -BROKEN * scales[restriction.key]:
            raise _active(model, restriction)


def require_same_branches(system: System, tau: Floats, variables: Floats) -> None:
    for kink in depths(system.model.game, variables, system.clock(tau), system.parameters):
        if any(kink[key].max() > BROKEN * system.scales[key] for key in system.branches & {*kink}):
            raise not_smooth(_ON_A_KINK)


def require_no_switch(model: Model, points: Floats) -> None:
    """No rate or constraint jumps between `points`, which run from the start to tf.

    A change of sign is not yet a jump: atan2(y, x) is smooth across y = 0 where x > 0.
    """

    def written(at: Floats) -> Floats:
        return np.vstack([model.evaluate("rates", at), model.evaluate("path", at)])

    points = points[:, 1:-1]
    sizes = np.abs(written(points)).max(axis=1, keepdims=True)
    for row, positive in enumerate(model.evaluate("switches", points) > 0):
        before = np.flatnonzero(positive[:-1] != positive[1:])
        near, step = points[:, before], np.diff(points)[:, before]
        for _ in range(BISECTIONS):
            step = step / 2
            near += step * ((model.evaluate("switches", near + step)[row] > 0) == positive[before])
        jumps = (np.abs(written(near + 2 * step) - written(near - step)) > JUMP * sizes).any(axis=0)
        if jumps.any():
            switch, time = model.game.switches[row].text, near[0, jumps.argmax()]
            raise not_smooth(
                f"it jumps near {model.inputs.time_text(time)}, where {switch} changes sign"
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


def _active(model: Model, restriction: Restriction) -> InputError:
    player = model.game.players[restriction.player].name
    return InputError(
        f"shooting needs a solution with no active inequality, but the constraint "
        f"{restriction.text} >= 0 of {player!r} is active. Rely on the solution's checks instead."
    )
