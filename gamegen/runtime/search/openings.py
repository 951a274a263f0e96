"""Coarse solutions of the whole game, each from another opening by the players."""

from dataclasses import replace

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.keys import TF, Kind
from ..physics.hamiltonian import norms
from ..physics.rollouts import FRACTIONS, as_trajectory, span, usual_decisions, with_event_times
from ..physics.sizing import rescaled
from ..transcription.coding import encode
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Trajectory
from .continuation import (
    COARSE_EPSILON,
    FIRST_EPSILON,
    Stranded,
    release,
    settle,
    sharpen,
    smoothed_start,
)
from .jointly import joint_optima, parted
from .lengthening import lengthened
from .responses import Responses, Search, find_responses
from .scan import scan
from .softly import drawn_every_way
from .strategies import Strategy

FRESH_RESPONSES = 4


class Opening:
    """The followers' responses to a strategy's opening plan, and where they lead the leader.

    The first follower's `search` may be begun well before the `answer` is asked for.
    """

    def __init__(self, task: Task, strategy: Strategy) -> None:
        self._task, self._strategy, self._scales = task, strategy, _scales_for(task, strategy)
        self._plan = opening_plan(task, task.surveyed, strategy)
        first = task.game.responses[task.game.followers[0]]
        self.search = Search(task, first, self._plan, self._scales, strategy, by_clock=False)

    def answer(self) -> Solved:
        with self.search:
            first = self.search.responses()
        return _from_plan(self._task, self._plan, self._scales, self._strategy, first)


def _scales_for(task: Task, strategy: Strategy) -> Scales:
    typical = task.surveyed
    return typical.lasting(strategy.horizon * typical[TF]) if task.game.horizon.free else typical


def rough_answers(task: Task, strategy: Strategy) -> list[Solved]:
    """The coarse solutions that a strategy leads to, best first."""
    if strategy.lengthens:
        plain = replace(strategy, lengthens=False)
        return [lengthened(task, lambda short: rough_answers(short, plain)[0])]
    game, scales = task.game, _scales_for(task, strategy)
    if strategy.jointly:
        return _from_joint(task, opening_plan(task, task.surveyed, strategy), scales, strategy)
    if game.followers:
        return [Opening(task, strategy).answer()]
    responses = find_responses(task, game.problem, None, scales, strategy, by_clock=False)
    responses.best()
    if not responses.settled and task.settings.check:
        # Refining is dear, so with rival optima about it pays to look further first.
        task.say("Looking further, as the starts disagree")
        wider = Strategy(opening=strategy.opening + 50, intervals=2 * strategy.intervals, aims=True)
        further = find_responses(task, game.problem, None, scales, wider, by_clock=False)
        responses.found += further.found
        responses.tunnels |= further.tunnels
    return [solved for _, solved in sorted(responses.found, key=responses.rank)]


def _from_plan(
    task: Task, plan: Trajectory, scales: Scales, strategy: Strategy, found: Responses
) -> Solved:
    """Let the followers respond to `plan`, as the first has been `found` to. Release the leader.

    A response that is carried along can cease to be the best one, or to exist. The followers then
    respond afresh to the plan that the leader had reached.
    """
    for renewal in range(FRESH_RESPONSES):
        for player in task.game.followers:
            if renewal or player != task.game.followers[0]:
                seeded = replace(strategy, opening=strategy.opening + 100 * renewal)
                problem = task.game.responses[player]
                found = find_responses(task, problem, plan, scales, seeded, by_clock=renewal > 0)
            try:
                plan = joined(plan, drawn_every_way(task, found.best()), player)
            except Failure as failure:
                # A Nash player's response to an arbitrary plan may not exist, and yet the
                # equilibrium does.
                if len(task.game.followers) == 1:
                    raise Failure(failure.status, failure.message, player) from None
                if failure.status == "unbounded":
                    task.ledger.setbacks.append(failure.kept())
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
                scales = scales.lasting(1.5 * scales[TF]) if task.game.horizon.free else scales
    raise AssertionError


def _from_joint(task: Task, plan: Trajectory, scales: Scales, strategy: Strategy) -> list[Solved]:
    """The equilibria that the followers' joint optima lead to."""
    answers, failure = [], None
    for optimum in joint_optima(task, plan, scales, strategy):
        try:
            solved = parted(task, optimum, COARSE_EPSILON)
            if task.game.has_leader:
                solved = _played_out(task, solved.trajectory, solved.scales)
            answers.append(solved)
        except Failure as setback:
            failure = failure or setback.kept()
            task.say(f"A joint optimum led to no equilibrium: {setback.message}")
    if failure and not answers:
        raise failure
    return answers


def from_responses(task: Task, plan: Trajectory, scales: Scales) -> Solved:
    """Solve the game from a plan in which the followers are responding well."""
    if len(task.game.followers) > 1:
        plan = _another_round(task, plan, scales)
    return _played_out(task, plan, scales)


def _played_out(task: Task, plan: Trajectory, scales: Scales) -> Solved:
    problem = task.game.problem
    scales = rescaled(task.physics, plan, scales)
    # Any ‖ν‖ gives the same paths, but a faint one leaves the Jacobian nearly singular.
    for player, norm in norms(task.physics, plan, scales).items():
        if norm > 0:
            plan = plan.repriced(player, 1 / norm)
    unpriced = plan.without(
        lambda key: key.kind is Kind.DUAL or key.twin or key.is_price_of(problem.owner)
    )
    transcription, plan = task.following_creases().pose(problem, unpriced, scales)
    stranded = None
    for epsilon in (FIRST_EPSILON, FIRST_EPSILON / 30) if problem.smoothed else (0.0,):
        start = smoothed_start(transcription, plan, epsilon)
        try:
            if problem.owner is None:
                solved = settle(task, transcription, start, epsilon, rough=True)
            else:
                solved = release(task, transcription, start, epsilon)
                task.ledger.trails.append((plan, solved.trajectory))
            return sharpen(task, solved, COARSE_EPSILON, rough=True)
        except Failure as failure:
            failure.kept()
            stranded = failure if isinstance(failure, Stranded) else Stranded(failure, None)
            if stranded.last is not None:
                task.ledger.trails.append((plan, stranded.last.trajectory))
                task.ledger.stranded.append(stranded.last)
    assert stranded is not None
    raise stranded


def joined(plan: Trajectory, response: Trajectory, player: int) -> Trajectory:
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


def _another_round(task: Task, plan: Trajectory, scales: Scales) -> Trajectory:
    """Each follower answers the others once more, since the first answered an arbitrary plan."""
    for player in task.game.followers:
        transcription, plan = task.pose(task.game.responses[player], plan, scales)
        try:
            start = encode(transcription, plan)
            solved = task.optimise(
                transcription, start, warm=True, rough=True, barrier=1e-3, fall_back=False
            )
        except Failure:
            continue
        plan = joined(plan, solved.trajectory, player)
    return plan


def opening_plan(task: Task, scales: Scales, strategy: Strategy) -> Trajectory:
    """First the guesses, or rest. Then random decisions held still, in opposite pairs."""
    physics, inputs = task.physics, task.inputs
    decisions = usual_decisions(inputs, scales.sizes, 1)[:, :, 0]
    pair, side = (strategy.opening + 1) // 2, 1 if strategy.opening % 2 else -1
    rng = np.random.default_rng([3, pair])
    for row, decision in enumerate(task.game.decisions if pair else ()):
        low, high = span(inputs, decision, scales.sizes)
        draw = side * rng.choice([-1, 1]) * rng.uniform(0.5, 1)
        if decision.key in task.game.timings:
            decisions[row] = inputs.timetable.settled.get(decision.key, np.nan)
        elif decision.turns and decision.period:
            # The first three openings are a third of a turn apart.
            decisions[row] += decision.period * (side / 3 if pair == 1 else draw / pair)
        elif np.isfinite(high - low):
            decisions[row] = (low + high + draw * (high - low) / pair) / 2
        else:
            moved = decisions[row] + draw * scales[decision.key] * 3.0 ** (pair - 1)
            decisions[row] = np.clip(moved, low, high)
    # The second of two trials is the one that is drawn at random.
    twice, durations = np.dstack([decisions] * 2), np.full(2, scales[TF])
    times = np.random.default_rng([4, strategy.opening])
    decisions = with_event_times(inputs, twice, durations, times)[:, :, min(pair, 1)]
    if strategy.scans:
        owner = task.game.problem.owner or 0
        choices = enumerate(task.game.choices, len(task.game.controls))
        rows = [
            row
            for row, choice in choices
            if choice.player == owner and choice.name not in task.game.hidden
        ]
        best = scan(task, owner, rows, decisions, scales[TF], scales, rng).points
        decisions = best[physics.states.stop :, :, 0] if best.size else decisions
    points = np.zeros((physics.n_rows, len(FRACTIONS)))
    points[0] = FRACTIONS * scales[TF]
    points[1], points[physics.states.stop :] = points[0, -1], decisions
    points[physics.states] = physics.evaluate("initial", points)
    return as_trajectory(physics, points, SCHEMES["gauss"], strategy.intervals, {})
