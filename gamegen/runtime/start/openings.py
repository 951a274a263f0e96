"""Coarse solutions of the whole game, each from another opening by the players."""

import numpy as np

from ..errors import Failure
from ..sizing import rescaled
from ..task import Solved, Task
from ..transcription.coding import encode
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Trajectory
from .continuation import FIRST_EPSILON, Stranded, release, settle, sharpen, smoothed_start
from .responses import COARSE, search
from .rollouts import FRACTIONS, as_trajectory, usual_decisions

COARSE_EPSILON = 1e-4
FRESH_RESPONSES = 4


def candidates(task: Task, scales: Scales, attempt: int, *, dig: bool) -> list[Solved]:
    """The coarse solutions that an opening leads to, best first.

    If they `dig`, later attempts take finer meshes, longer horizons and a second back end.
    """
    game = task.game
    if not game.followers:
        if game.horizon.free and attempt:
            scales = _with_duration(scales, (1, 3, 1 / 3)[attempt % 3])
        intervals = COARSE * (2, 2, 4, 8)[min(attempt, 3)]
        # A guess is trusted at first. The checks search further, and restart if that pays.
        hasty = attempt == 0 and bool(task.inputs.guesses().keys() - {"tf"})
        found = search(
            task,
            0,
            None,
            scales,
            attempt,
            by_clock=False,
            intervals=intervals,
            persistent=True,
            hasty=hasty,
        )
        found.best()
        return [solved for _, solved in found.found]

    intervals = COARSE * (1, 1, 1, 2, 2, 4)[min(attempt, 5) * dig]
    plan = _opening(task, scales, attempt, intervals)
    if dig and game.horizon.free and attempt > 2:
        scales = _with_duration(scales, 3.0 if attempt % 2 else 1.0)
    persistent = dig and attempt in (1, 3)
    return [from_plan(task, plan, scales, attempt, intervals, persistent=persistent)]


def from_plan(
    task: Task, plan: Trajectory, scales: Scales, seed: int, intervals: int, *, persistent: bool
) -> Solved:
    """Let the followers respond to `plan`, then release the leader.

    A response that is carried along can cease to be the best one, or to exist. The followers then
    respond afresh to the plan that the leader had reached.
    """
    for renewal in range(FRESH_RESPONSES):
        for player in task.game.followers:
            found = search(
                task,
                player,
                plan,
                scales,
                seed + 100 * renewal,
                by_clock=renewal > 0,
                intervals=intervals,
                persistent=persistent,
            )
            try:
                plan = joined(plan, found.best().trajectory, player)
            except Failure as failure:
                # A Nash player's response to an arbitrary plan may not exist, and yet the
                # equilibrium does.
                if len(task.game.followers) == 1 or failure.status == "unbounded":
                    raise Failure(failure.status, failure.message, player) from None
        try:
            return from_responses(task, plan, scales)
        except Stranded as stranded:
            if renewal == FRESH_RESPONSES - 1 or (
                stranded.last is None and len(task.game.followers) == 1
            ):
                raise
            if stranded.last is not None:
                plan = stranded.last.trajectory
                scales = rescaled(task.physics, plan, scales)
                scales = _with_duration(scales, 1.5) if task.game.horizon.free else scales
    raise AssertionError


def from_responses(task: Task, plan: Trajectory, scales: Scales) -> Solved:
    """Solve the game from a plan in which the followers are responding well."""
    problem = task.game.problem
    if len(task.game.followers) > 1:
        plan = _another_round(task, plan, scales)
    owned = ("dual:", f"costate:{problem.owner}:", f"multiplier:{problem.owner}:")
    program, plan = task.pose(problem, plan.without(owned), rescaled(task.physics, plan, scales))
    stranded = None
    for epsilon in (FIRST_EPSILON, FIRST_EPSILON / 30) if problem.smoothed else (0.0,):
        start = smoothed_start(program, plan, epsilon)
        try:
            if problem.owner is None:
                solved = settle(task, program, start, epsilon, rough=True)
            else:
                solved = release(task, program, start, epsilon)
                task.ledger.trails.append((plan, solved.trajectory))
            return sharpen(task, solved, COARSE_EPSILON, rough=True)
        except Failure as failure:
            stranded = failure if isinstance(failure, Stranded) else Stranded(failure, None)
            if stranded.last is not None:
                task.ledger.trails.append((plan, stranded.last.trajectory))
    assert stranded is not None
    raise stranded


def joined(plan: Trajectory, response: Trajectory, player: int) -> Trajectory:
    """The player's `response`, with the other followers' costates and multipliers from `plan`."""
    own = (f"costate:{player}:", f"multiplier:{player}:", f"kink:{player}:")
    others = plan.without(own).stretched(response.mesh.start, response.tf).on(response.mesh)
    response = response.without(("dual:",))
    fresh = {key for key in response.nodes if key.startswith(("state:", "control:", *own))}
    return Trajectory(
        response.mesh,
        others.nodes | {key: response.nodes[key] for key in fresh},
        others.knots | response.knots,
        others.constants | response.constants,
    )


def _another_round(task: Task, plan: Trajectory, scales: Scales) -> Trajectory:
    """Each follower answers the others once more, since the first answered an arbitrary plan."""
    for player in task.game.followers:
        program, plan = task.pose(task.game.responses[player], plan, scales)
        try:
            start = encode(program, plan)
            solved = task.optimise(
                program, start, warm=True, rough=True, barrier=1e-3, fall_back=False
            )
        except Failure:
            continue
        plan = joined(plan, solved.trajectory, player)
    return plan


def _opening(task: Task, scales: Scales, attempt: int, intervals: int) -> Trajectory:
    """First the guesses, or rest. Then random decisions held still, in opposite pairs."""
    physics, inputs = task.physics, task.inputs
    decisions = usual_decisions(inputs, 1)[:, :, 0]
    pair, side = (attempt + 1) // 2, 1 if attempt % 2 else -1
    rng = np.random.default_rng([3, pair])
    for row, decision in enumerate(task.game.decisions if attempt else ()):
        low, high = inputs.limits(decision)
        draw = side * rng.choice([-1, 1]) * rng.uniform(0.5, 1)
        if decision.turns and decision.period:
            # The first three openings are a third of a turn apart.
            decisions[row] += decision.period * (side / 3 if pair == 1 else draw / pair)
        elif np.isfinite(high - low):
            decisions[row] = (low + high + draw * (high - low) / pair) / 2
        else:
            moved = decisions[row] + draw * scales[decision.key] * 3.0 ** (pair - 1)
            decisions[row] = np.clip(moved, low, high)
    points = np.zeros((len(physics.keys), len(FRACTIONS)))
    points[0] = inputs.start_time + FRACTIONS * scales["tf"]
    points[1], points[physics.states.stop :] = points[0, -1], decisions
    points[physics.states] = physics.evaluate("initial", points)
    return as_trajectory(physics, points, SCHEMES["gauss"], intervals, {})


def _with_duration(scales: Scales, factor: float) -> Scales:
    return Scales(scales.sizes | {"tf": scales["tf"] * factor}, scales.floors)
