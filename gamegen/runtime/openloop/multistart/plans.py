"""The plans from which a game of several players is first solved."""

import numpy as np

from ...game.keys import TF, Kind
from ...simulation.rollouts import FRACTIONS, as_trajectory, span, usual_decisions, with_event_times
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..context import Context
from .scan import scan
from .strategies import Route, Strategy

REACHES = 4
"""So many pairs of plans reach ever nearer the middle of bounds. Then it repeats."""

FARTHEST = 6
"""With no bounds, so many pairs reach ever further. A start near zero makes a size too small."""


def first_plan(context: Context, scales: Scales, strategy: Strategy) -> Trajectory:
    """Seed 0 has the guesses, or zeros. The others have random constants, in opposite pairs."""
    model, inputs = context.model, context.inputs
    decisions = usual_decisions(inputs, scales.sizes, 1)[:, :, 0]
    pair, side = (strategy.seed + 1) // 2, 1 if strategy.seed % 2 else -1
    rng, reach = np.random.default_rng([3, pair]), (pair - 1) % REACHES + 1
    for row, decision in enumerate(context.game.decisions if pair else ()):
        low, high = span(inputs, decision, scales.sizes)
        draw = side * rng.choice([-1, 1]) * rng.uniform(0.5 * (pair <= REACHES), 1)
        if decision.key in context.game.timings:
            decisions[row] = inputs.timetable.settled.get(decision.key, np.nan)
        elif decision.turns and decision.period:
            # The first three plans are a third of a turn apart.
            decisions[row] += decision.period * (side / 3 if pair == 1 else draw / reach)
        elif np.isfinite(high - low):
            decisions[row] = (low + high + draw * (high - low) / reach) / 2
        else:
            moved = decisions[row] + draw * scales[decision.key] * 3.0 ** ((pair - 1) % FARTHEST)
            decisions[row] = np.clip(moved, low, high)
    # The second of two trials is the one that is drawn at random.
    twice, durations = np.dstack([decisions] * 2), np.full(2, scales[TF])
    times = np.random.default_rng([4, strategy.seed])
    decisions = with_event_times(inputs, twice, durations, times)[:, :, min(pair, 1)]
    if strategy.route is Route.SCAN:
        owner = context.game.problem.owner or 0
        choices = enumerate(context.game.choices, len(context.game.controls))
        rows = [
            row
            for row, choice in choices
            if choice.player == owner and choice.name not in context.game.hidden
        ]
        best = scan(context, owner, rows, decisions, scales[TF], scales, rng).points
        decisions = best[model.states.stop :, :, 0] if best.size else decisions
    points = np.zeros((model.n_rows, len(FRACTIONS)))
    points[0] = FRACTIONS * scales[TF]
    points[1], points[model.states.stop :] = points[0, -1], decisions
    points[model.states] = model.evaluate("initial", points)
    return as_trajectory(model, points, SCHEMES["gauss"], strategy.intervals, {})


def with_response(plan: Trajectory, response: Trajectory, player: int) -> Trajectory:
    """The player's `response`, with the other followers' costates and multipliers from `plan`."""
    others = plan.without(lambda key: key.player == player)
    others = others.stretched(response.mesh.start, response.tf).on(response.mesh)
    response = response.without(lambda key: key.kind is Kind.DUAL)
    return Trajectory(
        response.mesh,
        others.nodes | response.nodes,
        others.knots | response.knots,
        others.constants | response.constants,
    )
