"""Solve a game with an infinite horizon, as a finite one that ends near a steady state.

The finite game pays for its tail at the steady state's own costates. It is lengthened until its
objectives stop moving, and is then solved and checked like any other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..errors import Failure, InputError
from ..game.inputs import Inputs
from ..record import Check
from ..scaling.magnitudes import natural_duration
from ..scaling.sizing import rescaled
from ..scaling.survey import survey, without_bounds
from ..simulation.model import Model
from ..trajectories.trajectory import Trajectory
from .adaptation.loop import adapt, on_final_scheme
from .adaptation.transfer import solve_on
from .context import Context
from .homotopies.smoothing import COARSE_EPSILON
from .multistart.approaches import drawn_out, straight_to
from .multistart.pool import Pool
from .record import Collocated
from .refusal import Refusal, advice_for, explain
from .solved import Solved
from .starts import Starts
from .steady_states import (
    SteadyState,
    discounts,
    is_same,
    polished,
    steady_state_of,
    steady_states,
    truncated,
)
from .verification.answer import Answer
from .verification.verdict import Verdict

SETTLED = 1e-4
"""How near its steady state an approach ends, unless the discount has made the remainder moot."""

VISITED = 1e-2
"""How near a path has to come to a steady state that it then drifts away from."""

MOST_STEADY_STATES = 6
MOST_LENGTHENINGS = 14
MOST_ROUNDS = 3

CONTINUUM = (
    "This is one of a continuum of equilibria, since the players can hold the steady state with "
    "other controls. It is the one in which they fare alike, if there is such a one."
)

DRIFTS = (
    "The path drifts from its steady state late on, where the discount leaves the objectives "
    "unmoved. Read that part as staying there."
)

Finite = Callable[[Context, Pool, Solved], Answer]


@dataclass(frozen=True)
class Approach:
    """A refined solution, its steady state, and how far a longer one moves its objectives."""

    solved: Solved
    steady: SteadyState
    change: float
    drifts: bool = False


class Unsettled(Failure):
    def __init__(self, message: str, attempt: Solved) -> None:
        super().__init__("unsettled", message)
        self.attempt = attempt


def without_end(context: Context, pool: Pool, warm: Solved | None, finite: Finite) -> Answer:
    """`finite` solves and checks the truncated game, from a start."""
    if context.inputs.timetable.last - context.inputs.start_time > discounted_away(context):
        raise InputError(
            f"an event or game.at comes at t = {context.inputs.timetable.last:g}, when the "
            "discount has made everything count for less than the tolerance. Leave it out, or "
            "start later."
        )
    approaches, refusal = _approaches(context, pool, warm), None
    for approach in approaches:
        try:
            with pool.noting_failure(context):
                answer = _checked(context, approach, finite)
                others = [a.solved for a in approaches if a is not approach]
                others = [each for each in others if each.tf == answer.solved.tf]
                return replace(answer, alternatives=others + answer.alternatives)
        except Refusal as refused:
            refusal = refusal or refused
    unsettled = [failure for failure in pool.failures if isinstance(failure, Unsettled)]
    if refusal is None and unsettled:
        message = f"{unsettled[-1].message.capitalize()}. {advice_for(context, 'unsettled')}"
        refusal = Refusal("unsettled", message, Verdict(), unsettled[-1].attempt)
    raise refusal or explain(context, pool.failures)


def truncated_like(context: Context, earlier: Collocated) -> Inputs:
    """The inputs, truncated as those of an earlier solution were."""
    steady = polished(context.model, earlier.steady, earlier.scales) or earlier.steady
    return truncated(context.model, steady, max(earlier.trajectory.tf, _shortest(context.inputs)))


def is_too_long(context: Context, earlier: Collocated) -> bool:
    """Whether a higher discount has left the end of an earlier solution to rounding."""
    now, before = (
        max(discounts(x)) * earlier.trajectory.tf for x in (context.inputs, earlier.inputs)
    )
    return now > 2 * max(before, math.log(1 / context.settings.tolerance))


def discounted_away(context: Context) -> float:
    """The time after which the costs count for less than the tolerance."""
    rate = min(discounts(context.inputs))
    return math.log(1 / context.settings.tolerance) / rate if rate else math.inf


def _shortest(inputs: Inputs) -> float:
    return 1.5 * (inputs.timetable.last - inputs.start_time)


def _approaches(context: Context, pool: Pool, warm: Solved | None) -> list[Approach]:
    """One for each steady state that a path reaches, best first for the leader or for all."""
    game, found = context.game, list[Approach]()
    searches = context.settings.search and (warm is None or context.settings.check)
    length, steadies = 0.0, list[SteadyState]()
    if searches:
        length = _first_length(context)
        short = context.under(truncated(context.model, None, length))
        steadies = steady_states(short.model, short.scaler.typical)
        if not steadies and (freed := without_bounds(short.model)) is not short.model:
            steadies = steady_states(freed, survey(freed))
    # The costates are true only near their own steady state, and know nothing of a choice.
    rivalled = len(steadies) > 1 or game.choices or any(r.integral for r in game.end)
    least = discounted_away(context) if rivalled and min(discounts(context.inputs)) else 0.0

    def pursue(start: Solved) -> None:
        approach, model = _lengthened(context, start, least), context.model
        if not any(is_same(model, approach.steady, a.steady, start.scales) for a in found):
            found.append(approach)

    if warm is not None:
        with pool.noting_failure(context):
            pursue(warm)
    for steady in steadies[:MOST_STEADY_STATES]:
        if not any(is_same(context.model, steady, a.steady, a.solved.scales) for a in found):
            context.say("Searching from a steady state")
            with pool.noting_failure(context):
                short = context.under(truncated(context.model, steady, length))
                pursue(
                    _solved_from(
                        short, straight_to(short.model, steady, short.scaler.typical), None
                    )
                )
    if context.settings.search and not found:
        aim = steadies[0] if steadies else None
        short = context.under(truncated(context.model, aim, length or _first_length(context)))
        for start in islice(Starts(short, Pool(short, failures=pool.failures), None), 1):
            with pool.noting_failure(context):
                pursue(start)
    team = game.problem.team or game.followers
    return sorted(found, key=lambda approach: _costs(approach.solved)[team].sum())


def _first_length(context: Context) -> float:
    """Some times as long as the states take to move, and no more than the discount makes matter."""
    rate = max(discounts(context.inputs))
    trial = max(1 / rate if rate else 1.0, _shortest(context.inputs))
    model = Model(truncated(context.model, None, trial))
    natural = 8 * max(
        natural_duration(each, survey(each).sizes, np.random.default_rng(1))
        for each in {model, without_bounds(model)}
    )
    if context.game.named_events:
        # A jump moves a state in no time at all.
        natural = max(natural, trial / 10)
    if rate:
        natural = 3 / rate if context.game.timings else min(natural, 3 / rate)
    return max(natural, _shortest(context.inputs))


def _solved_from(context: Context, start: Trajectory, like: Solved | None) -> Solved:
    problem = context.game.problem
    scales = rescaled(context.model, start, like.scales if like else context.scaler.typical)
    epsilon = COARSE_EPSILON if problem.smoothed else 0.0
    return solve_on(context, problem, start, scales, like.epsilon or epsilon if like else epsilon)


def _lengthened(context: Context, solved: Solved, least: float) -> Approach:
    """The first solution, of at `least` this length, that a longer one bears out."""
    tolerance, rate, last = context.settings.tolerance, max(discounts(context.inputs)), None
    for _ in range(MOST_LENGTHENINGS):
        short = context.under(solved.inputs)
        solved = adapt(short, solved, tolerance).solved
        steady = steady_state_of(short.model, solved.trajectory, solved.scales)
        context.say(f"Lengthening the horizon from {solved.tf:.4g}")
        if last is not None and last.tf >= least:
            change, is_discounted = _change(solved, last), last.tf >= discounted_away(context)
            if change <= tolerance / 3 and _settles(context, last, steady, slowly=is_discounted):
                return Approach(last, steady, change)
            if change <= tolerance / 3 and _only_drifts(context, last, steady):
                return Approach(last, steady, change, drifts=True)
            left = _left(context, last, solved, change)
            if (
                not is_discounted
                and left <= tolerance / 3
                and _settles(context, last, steady, slowly=True)
            ):
                return Approach(last, steady, left)
            if is_discounted and (
                change <= tolerance / 3 or last.tf > 1.4 * discounted_away(context)
            ):
                break
        _require_finite_costs(context, solved, steady)
        length = min(2 * solved.tf, solved.tf + 4 / rate if rate else math.inf)
        length = least if solved.tf < least < 1.25 * length else length
        longer = context.under(truncated(short.model, steady, length))
        start = drawn_out(longer.model, solved.trajectory, steady, length)
        last, solved = solved, _solved_from(longer, start, solved)
    end = context.inputs.time_text(solved.tf)
    raise Unsettled(f"the path has not settled at a steady state by {end}", solved)


def _left(context: Context, last: Solved, longer: Solved, change: float) -> float:
    """The most that the costs can still change, once the most impatient player has ceased to care.

    That player's controls are soon lost to rounding, so the horizon cannot wait for the others. The
    error in a tail fades at least as fast as its discount.
    """
    least, most = min(discounts(context.inputs)), max(discounts(context.inputs))
    if not least or math.exp(-most * last.tf) > context.settings.tolerance:
        return math.inf
    return change / -math.expm1(-least * (longer.tf - last.tf))


def _require_finite_costs(context: Context, solved: Solved, steady: SteadyState) -> None:
    model = Model(solved.inputs)
    running = model.evaluate("rates", steady.point(model))[model.n_states :, 0]
    for player, rate in enumerate(discounts(context.inputs)):
        endless = abs(running[player]) * solved.tf > 1e-3 * solved.scales.cost(player)
        if (
            not rate
            and endless
            and steady.exact
            and _settles(context, solved, steady, slowly=False)
        ):
            raise Unsettled("the objective goes on growing at the steady state", solved)


def _settles(context: Context, solved: Solved, steady: SteadyState, *, slowly: bool) -> bool:
    """Whether the path ends at the steady state, or with `slowly`, keeps closing in on it."""
    keys, path = context.game.shown_keys, solved.trajectory
    target = np.array([[steady.values[key]] for key in keys])
    # The sizes are those of the first part, or a path that grows would dwarf all but its end.
    first = np.hstack([path.at(keys, path.tf * np.linspace(0, 0.4, 64)), target])
    sizes = np.maximum(np.abs(first).max(axis=1), [solved.scales.floors[key] for key in keys])
    states = path.at(keys, path.tf * np.linspace(0.2, 1, 64))
    gap = (np.abs(states - target) / sizes[:, None]).max(axis=0)
    early, middle, late, end = gap.reshape(4, -1).max(axis=1)
    if not steady.exact:
        return bool(late < 10 * SETTLED)
    # The discount leaves the last part of a long path to rounding and to the barrier.
    closing = (late < 0.9 * middle and middle < 0.9 * early) or (np.diff(gap[:32]) < 0).all()
    return bool(end < SETTLED or (slowly and (closing or min(early, middle) < 10 * SETTLED)))


def _only_drifts(context: Context, solved: Solved, steady: SteadyState) -> bool:
    """Whether the path comes to the steady state, and leaves no faster than the discount fades.

    Along a line of steady states nothing brings it back, and the least error in a costate grows.
    """
    keys, times = context.game.shown_keys, solved.tf * np.linspace(0, 1, 64)
    states = solved.trajectory.at(keys, times)
    target = np.array([[steady.values[key]] for key in keys])
    sizes = np.maximum(np.abs(states[:, :1]), np.abs(target)).ravel()
    sizes = np.maximum(sizes, [solved.scales.floors[key] for key in keys])
    gap = (np.abs(states - target) / sizes[:, None]).max(axis=0)
    there, rate = int(gap.argmin()), min(discounts(context.inputs))
    faded = gap * np.exp(-rate * (times - times[there]))
    return bool(rate and there < len(times) / 2 and faded[there:].max() < VISITED)


def _costs(solved: Solved) -> Floats:
    return Model(solved.inputs).costs(solved.trajectory)


def _change(solved: Solved, other: Solved) -> float:
    """The most that any player's cost differs, in the scales of `solved`."""
    moved = np.abs(_costs(other) - _costs(solved))
    return float((moved / [solved.scales.cost(player) for player in range(len(moved))]).max())


def _checked(context: Context, approach: Approach, finite: Finite) -> Answer:
    """The checks may find a better path, to somewhere else. That one is then lengthened in turn."""
    for _ in range(MOST_ROUNDS):
        solved = approach.solved
        short, fixed = context.under(solved.inputs), context.settings.intervals is not None
        same = not fixed and solved.trajectory.mesh.scheme.name == context.settings.method
        answer = finite(short, Pool(short), solved if same else on_final_scheme(short, solved))
        if _change(solved, answer.solved) <= (1e-2 if fixed else context.settings.limit):
            if context.settings.check:
                limit = context.settings.tolerance / 3
                answer.verdict.checks["horizon"] = Check.of(approach.change, limit)
            if not approach.steady.exact:
                answer.notes.append("The steady state is only where the path was seen to settle.")
            if approach.drifts:
                answer.notes.append(DRIFTS)
            if not approach.steady.isolated and context.game.followers:
                answer.notes.append(CONTINUUM)
            return answer
        longest = discounted_away(context)
        approach = _lengthened(context, answer.solved, longest if longest < math.inf else 0.0)
    raise Unsettled("each longer horizon leads to another path", approach.solved)
