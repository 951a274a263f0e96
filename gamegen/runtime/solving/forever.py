"""Solve a game with an infinite horizon, as a finite one that ends near a steady state.

The finite game pays for its tail at the steady state's own prices. It is lengthened until its
objectives stop moving, and is then solved and checked like any other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.verdict import Check, Verdict
from ..errors import Failure, InputError
from ..game.inputs import Inputs
from ..physics.equations import Physics
from ..physics.magnitudes import natural_duration
from ..physics.rest import Rest, cut_short, discounts, is_same, polished, resting, steady_states
from ..physics.sizing import rescaled
from ..physics.survey import survey, without_bounds
from ..refinement.refine import on_final_scheme, refine
from ..refinement.transfer import solve_on
from ..search.approaches import drawn_out, straight_to
from ..search.continuation import COARSE_EPSILON
from ..transcription.trajectory import Trajectory
from .answer import Answer
from .record import Record
from .refusal import ADVICE, Refusal, explain
from .starts import Starts

SETTLED = 1e-4
"""How near its steady state an approach ends, unless the discount has made the rest of it moot."""

MOST_STEADY_STATES = 6
MOST_LENGTHENINGS = 14
MOST_ROUNDS = 3

Finite = Callable[[Task, Solved], Answer]


@dataclass(frozen=True)
class Approach:
    """A refined solution, where it comes to rest, and how far a longer one moves its objectives."""

    solved: Solved
    rest: Rest
    change: float


class Unsettled(Failure):
    def __init__(self, message: str, attempt: Solved) -> None:
        super().__init__("unsettled", message)
        self.attempt = attempt


def for_ever(task: Task, warm: Solved | None, finite: Finite) -> Answer:
    """`finite` solves and checks the game that has been cut short, from a start."""
    if task.inputs.timetable.last - task.inputs.start_time > discounted_away(task):
        raise InputError(
            f"an event or game.at comes at t = {task.inputs.timetable.last:g}, when the discount "
            "has made everything count for less than the tolerance. Leave it out, or start later."
        )
    approaches, refusal = _approaches(task, warm), None
    for approach in approaches:
        try:
            with task.noting_failure():
                answer = _checked(task, approach, finite)
                others = [a.solved for a in approaches if a is not approach]
                others = [each for each in others if each.tf == answer.solved.tf]
                return replace(answer, alternatives=others + answer.alternatives)
        except Refusal as refused:
            refusal = refusal or refused
    unsettled = [failure for failure in task.ledger.setbacks if isinstance(failure, Unsettled)]
    if refusal is None and unsettled:
        message = f"{unsettled[-1].message.capitalize()}. {ADVICE['unsettled']}"
        refusal = Refusal("unsettled", message, Verdict(), unsettled[-1].attempt)
    raise refusal or explain(task, task.ledger.setbacks)


def cut_like(task: Task, earlier: Record) -> Inputs:
    """The task's inputs, cut short as those of an earlier solution were."""
    rest = polished(task.physics, earlier.rest, earlier.scales) or earlier.rest
    return cut_short(task.physics, rest, max(earlier.trajectory.tf, _shortest(task.inputs)))


def is_too_long(task: Task, earlier: Record) -> bool:
    """Whether a higher discount has left the end of an earlier solution to rounding."""
    now, before = (max(discounts(x)) * earlier.trajectory.tf for x in (task.inputs, earlier.inputs))
    return now > 2 * max(before, math.log(1 / task.settings.tolerance))


def discounted_away(task: Task) -> float:
    """The time after which the costs count for less than the tolerance."""
    rate = min(discounts(task.inputs))
    return math.log(1 / task.settings.tolerance) / rate if rate else math.inf


def _shortest(inputs: Inputs) -> float:
    return 1.5 * (inputs.timetable.last - inputs.start_time)


def _approaches(task: Task, warm: Solved | None) -> list[Approach]:
    """One for each steady state that a path reaches, best first for the leader or for all."""
    game, found = task.game, list[Approach]()
    searches = task.settings.search and (warm is None or task.settings.check)
    length, rests = 0.0, list[Rest]()
    if searches:
        length = _first_length(task)
        with task.under(cut_short(task.physics, None, length)) as short:
            rests = steady_states(short.physics, short.surveyed)
            if not rests and (freed := without_bounds(short.physics)) is not short.physics:
                rests = steady_states(freed, survey(freed))
    # The prices are true only near their own steady state, and know nothing of a choice.
    rivalled = len(rests) > 1 or game.choices or any(r.integral for r in game.end)
    least = discounted_away(task) if rivalled and min(discounts(task.inputs)) else 0.0

    def pursue(start: Solved) -> None:
        approach, physics = _lengthened(task, start, least), task.physics
        if not any(is_same(physics, approach.rest, a.rest, start.scales) for a in found):
            found.append(approach)

    if warm is not None:
        with task.noting_failure():
            pursue(warm)
    for rest in rests[:MOST_STEADY_STATES]:
        if not any(is_same(task.physics, rest, a.rest, a.solved.scales) for a in found):
            task.say("Searching from a steady state")
            with task.noting_failure(), task.under(cut_short(task.physics, rest, length)) as short:
                pursue(_solved_from(short, straight_to(short.physics, rest, short.surveyed), None))
    if task.settings.search and not found:
        start = _searched(task, rests[0] if rests else None, length or _first_length(task))
        if start is not None:
            with task.noting_failure():
                pursue(start)
    team = game.problem.team or game.followers
    return sorted(found, key=lambda approach: _costs(approach.solved)[team].sum())


def _first_length(task: Task) -> float:
    """Some times as long as the states take to move, and no more than the discount makes matter."""
    rate = max(discounts(task.inputs))
    trial = max(1 / rate if rate else 1.0, _shortest(task.inputs))
    physics = Physics(cut_short(task.physics, None, trial))
    natural = 8 * max(
        natural_duration(each, survey(each).sizes, np.random.default_rng(1))
        for each in {physics, without_bounds(physics)}
    )
    if task.game.events:
        # A jump moves a state in no time at all.
        natural = max(natural, trial / 10)
    if rate:
        natural = 3 / rate if task.game.timings else min(natural, 3 / rate)
    return max(natural, _shortest(task.inputs))


def _searched(task: Task, rest: Rest | None, length: float) -> Solved | None:
    """The first rough answer of the usual search, if there is one."""
    with task.under(cut_short(task.physics, rest, length)) as short:
        first = next(iter(Starts(short, None)), None)
        task.ledger.setbacks += short.ledger.setbacks
    return first


def _solved_from(task: Task, start: Trajectory, like: Solved | None) -> Solved:
    problem = task.game.problem
    scales = rescaled(task.physics, start, like.scales if like else task.surveyed)
    epsilon = COARSE_EPSILON if problem.smoothed else 0.0
    return solve_on(task, problem, start, scales, like.epsilon or epsilon if like else epsilon)


def _lengthened(task: Task, solved: Solved, least: float) -> Approach:
    """The first solution, of at `least` this length, that a longer one bears out."""
    tolerance, rate, last = task.settings.tolerance, max(discounts(task.inputs)), None
    for _ in range(MOST_LENGTHENINGS):
        with task.under(solved.inputs) as short:
            solved = refine(short, solved, tolerance).solved
            rest = resting(short.physics, solved.trajectory, solved.scales)
        task.say(f"Lengthening the horizon from {solved.tf:.4g}")
        if last is not None and last.tf >= least:
            change, moot = _change(solved, last), last.tf >= discounted_away(task)
            if change <= tolerance / 3 and _settles(task, last, rest, slowly=moot):
                return Approach(last, rest, change)
            left = _left(task, last, solved, change)
            if not moot and left <= tolerance / 3 and _settles(task, last, rest, slowly=True):
                return Approach(last, rest, left)
            if moot and (change <= tolerance / 3 or last.tf > 1.4 * discounted_away(task)):
                break
        _require_finite_costs(task, solved, rest)
        length = min(2 * solved.tf, solved.tf + 4 / rate if rate else math.inf)
        length = least if solved.tf < least < 1.25 * length else length
        with task.under(cut_short(short.physics, rest, length)) as longer:
            start = drawn_out(longer.physics, solved.trajectory, rest, length)
            last, solved = solved, _solved_from(longer, start, solved)
    moment = task.inputs.moment(solved.tf)
    raise Unsettled(f"the path has not settled at a steady state by {moment}", solved)


def _left(task: Task, last: Solved, longer: Solved, change: float) -> float:
    """The most that the costs can still change, once the most impatient player has ceased to care.

    That player's controls are soon lost to rounding, so the horizon cannot wait for the others. The
    error in a tail fades at least as fast as its discount.
    """
    least, most = min(discounts(task.inputs)), max(discounts(task.inputs))
    if not least or math.exp(-most * last.tf) > task.settings.tolerance:
        return math.inf
    return change / -math.expm1(-least * (longer.tf - last.tf))


def _require_finite_costs(task: Task, solved: Solved, rest: Rest) -> None:
    physics = Physics(solved.inputs)
    running = physics.evaluate("rates", rest.point(physics))[physics.n_states :, 0]
    for player, rate in enumerate(discounts(task.inputs)):
        endless = abs(running[player]) * solved.tf > 1e-3 * solved.scales.cost(player)
        if not rate and endless and rest.exact and _settles(task, solved, rest, slowly=False):
            raise Unsettled("the objective goes on growing at the steady state", solved)


def _settles(task: Task, solved: Solved, rest: Rest, *, slowly: bool) -> bool:
    """Whether the path ends at rest, or else `slowly`, whether it keeps closing in on it."""
    keys, path = task.game.shown_keys, solved.trajectory
    steady = np.array([[rest.values[key]] for key in keys])
    # The sizes are those of the first part, or a path that grows would dwarf all but its end.
    first = np.hstack([path.at(keys, path.tf * np.linspace(0, 0.4, 64)), steady])
    sizes = np.maximum(np.abs(first).max(axis=1), [solved.scales.floors[key] for key in keys])
    states = path.at(keys, path.tf * np.linspace(0.2, 1, 64))
    gap = (np.abs(states - steady) / sizes[:, None]).max(axis=0)
    early, middle, late, end = gap.reshape(4, -1).max(axis=1)
    if not rest.exact:
        return bool(late < 10 * SETTLED)
    # The discount leaves the last part of a long path to rounding and to the barrier.
    closing = (late < 0.9 * middle and middle < 0.9 * early) or (np.diff(gap[:32]) < 0).all()
    return bool(end < SETTLED or (slowly and (closing or min(early, middle) < 10 * SETTLED)))


def _costs(solved: Solved) -> Floats:
    return Physics(solved.inputs).costs(solved.trajectory)


def _change(solved: Solved, other: Solved) -> float:
    """The most that any player's cost differs, in the scales of `solved`."""
    moved = np.abs(_costs(other) - _costs(solved))
    return float((moved / [solved.scales.cost(player) for player in range(len(moved))]).max())


def _checked(task: Task, approach: Approach, finite: Finite) -> Answer:
    """The checks may find a better path, to somewhere else. That one is then lengthened in turn."""
    for _ in range(MOST_ROUNDS):
        solved = approach.solved
        with task.under(solved.inputs) as short:
            fixed = task.settings.intervals is not None
            same = not fixed and solved.trajectory.mesh.scheme.name == task.settings.method
            answer = finite(short, solved if same else on_final_scheme(short, solved))
        if _change(solved, answer.solved) <= (1e-2 if fixed else task.settings.limit):
            if task.settings.check:
                limit = task.settings.tolerance / 3
                answer.verdict.checks["horizon"] = Check.of(approach.change, limit)
            if not approach.rest.exact:
                answer.notes.append("The steady state is only where the path was seen to rest.")
            return answer
        longest = discounted_away(task)
        approach = _lengthened(task, answer.solved, longest if longest < math.inf else 0.0)
    raise Unsettled("each longer horizon leads to another path", approach.solved)
