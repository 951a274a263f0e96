"""Turn the ways in which a solve failed into one status, with the likely cause and what to try."""

import contextlib
import math

import numpy as np

from ..errors import Failure, InputError
from ..game.description import Problem
from ..game.inputs import Inputs
from ..scaling.sizing import FAR
from ..settings import TOLERANCES
from ..simulation.endings import over_at_start
from ..simulation.model import Model, shortfall
from .context import Context
from .homotopies.proximal import Stalled
from .multistart.evidence import unboundedness
from .solved import Diverged, Solved
from .verification.answer import Rejection
from .verification.verdict import Verdict

ADVICE = {
    "discontinuous": "Pontryagin's conditions do not hold across such a jump. Declare it with "
    "game.event(name, when=...), or smooth it, for instance with tanh.",
    "discrete": "No smooth conditions can choose among such values. Relax the constraint to a "
    "range, as in bounds=(0, 1) for on and off, or solve once for each value.",
    "not_optimal": "The game may have no equilibrium of this kind here, or one at which a player "
    "is indifferent between two responses. Try a guess, or other parameters.",
    "inaccurate": "The solution may chatter or be singular. Try a looser tolerance or another "
    "method.",
    "unsettled": "The best path may grow or cycle for ever. Write a growing state relative to its "
    "trend, or give a finite horizon.",
    "unbounded": "Bound that player's controls, make them cost more, or add the condition at the "
    "end that it evades.",
    "no_capture": "Check that the pursuit is strong enough, and any bounds on the horizon wide "
    "enough. If so, give a guess for tf.",
    "infeasible": "Check that the constraints and bounds leave a way through. If so, give a guess.",
    "invalid_number": "Keep the arguments of roots, logarithms and divisions in range with bounds "
    "or path constraints, or give a guess that is in range.",
    "no_convergence": "Give a guess, or solve an easier case and pass it as warm_start.",
}
"""In the order in which they are believed, when starts fail in different ways."""


def advice_for(context: Context, status: str) -> str:
    """With what applies only to a game that lacks it."""
    game, inputs, advice = context.game, context.inputs, ADVICE[status]
    if status == "unsettled" and not all(inputs.fading_rates):
        advice += " A cost may also never stop adding up, so give each player a discount."
    if status == "no_convergence":
        if not all(c.turns or np.isfinite(inputs.limits(c)).all() for c in game.controls):
            advice += " Check that every control is bounded or has a cost."
        if any(limit.source != "bound" for limit in game.path + game.end):
            advice += " Check that the constraints leave a way through."
    return advice.replace("a guess", "another guess") if inputs.guesses() else advice


class Refusal(Exception):
    """The final word on a solve that has no answer. `attempt` is what got furthest."""

    def __init__(self, status: str, message: str, verdict: Verdict, attempt: Solved | None) -> None:
        super().__init__(message)
        self.status, self.message, self.verdict, self.attempt = status, message, verdict, attempt


def require_something_to_play(context: Context) -> None:
    if context.game.may_start_over and over_at_start(context.model):
        message = (
            "The condition of ends_when holds at the start, so there is nothing to play. Start "
            "from other states."
        )
        raise Refusal("already_over", message, Verdict(), None)


def require_allowed_start(context: Context, slack: float) -> None:
    """No search can mend initial states that break a limit by more than this share of its size."""
    game, model = context.game, context.model
    if game.choices or not any(r.states_only for r in game.path):
        return
    point = np.zeros((model.n_rows, 1))
    # A limit that reads a free tf has no value yet.
    point[1] = np.nan if game.horizon.free else context.inputs.fixed_tf
    point[model.states] = model.evaluate("initial", point)
    misses = shortfall(game.path, model.evaluate("path", point))[:, 0]
    for limit, miss in zip(game.path, misses.tolist(), strict=True):
        if limit.states_only and miss > slack * context.scaler.typical[limit.key]:
            message = (
                f"The initial states break {limit.relation}, by {miss:.3g}. Start from other "
                "states, or widen that limit."
            )
            raise Refusal("infeasible", message, Verdict(), None)


def out_of_time(context: Context, failures: list[Failure], problem: Problem) -> Refusal:
    message = (
        f"No trustworthy solution was reached in {context.settings.time_limit:g} s. Raise "
        f"time_limit, loosen the tolerance, or give a guess or a warm start.{_faded_end(context)}"
    )
    rejections = [failure for failure in failures if isinstance(failure, Rejection)]
    if not rejections:
        return Refusal("time_limit", message, Verdict(), _furthest(context, problem)[1])
    nearest = min(rejections, key=_passing_factor)
    message += f" The best attempt was refused, as {nearest.message}."
    message += _passing_tolerance(context, nearest)
    return Refusal("time_limit", message, nearest.answer.verdict, nearest.answer.solved)


def explain(context: Context, failures: list[Failure], problem: Problem | None = None) -> Refusal:
    """`problem` is the one that was being solved, if that is not the game's."""
    game, problem = context.game, problem or context.game.problem
    rank, attempt = _furthest(context, problem)
    ends, feasible = bool(game.endings), rank >= 1

    def status_of(failure: Failure) -> str:
        if failure.status == "infeasible" and not feasible:
            return "no_capture" if ends else "infeasible"
        if failure.status in ("escape", "unmet", "infeasible"):
            return "no_capture" if ends and game.followers else "no_convergence"
        return failure.status

    def belief(failure: Failure) -> tuple[int, bool, float]:
        return (
            list(ADVICE).index(status_of(failure)),
            failure.status != "infeasible",
            _passing_factor(failure),
        )

    failure = min(failures, key=belief)
    if status_of(failure) == "no_convergence":
        failure = _unbounded_leader(context, failures) or failure
    verdict = Verdict()
    if isinstance(failure, Rejection):
        verdict, attempt = failure.answer.verdict, failure.answer.solved
    status, cause, advice = (
        status_of(failure),
        failure.message,
        advice_for(context, status_of(failure)),
    )
    player = problem.owner if failure.player is None else failure.player
    if status == "unbounded" and player is not None and not verdict.checks:
        against = " against the plans that were tried" if player in game.followers else ""
        cause = f"the problem of {game.players[player].name!r} is unbounded{against}: {cause}"
    elif status == "no_capture":
        if game.followers:
            names = " and ".join(repr(game.players[i].name) for i in game.followers)
            cause = f"no way was found for {names} to end the game whatever the plan: {cause}"
            if game.leader is not None:
                advice = f"It is the follower who has to bring the ending about. {advice}"
        else:
            cause, advice = (
                f"no way was found to end the game: {cause}",
                advice_for(context, "infeasible"),
            )
    elif status == "no_convergence":
        cause = f"no start converged: {cause}"
        if context.settings.intervals is not None:
            advice = f"Use more intervals, or leave them to be refined. {advice}"
    elif status == "inaccurate":
        if context.settings.intervals is not None:
            advice = "The mesh is too coarse. Use more intervals, or leave them to be refined."
        advice += _passing_tolerance(context, failure)
    if status in ("not_optimal", "inaccurate", "no_convergence"):
        advice += _faded_end(context)
    if (
        game.followers
        and not game.feedback
        and status in ("unbounded", "not_optimal", "no_capture")
    ):
        advice += (
            " If the players can see the state, the game may have an equilibrium only in feedback: "
            "add game.feedback()."
        )
    if far := _lost_in_rounding(context):
        advice = (
            f"State {far[0]!r} moves so little, for its distance from zero, that rounding may be "
            f"the cause. Measure it from an origin near the action. {advice}"
        )
    if _starts_past_the_ending(context):
        advice = (
            "These values start the game on the other side of its ending from the game file's, as "
            f"inside a capture radius, so it may already be over. {advice}"
        )
    jumps = [switch.text for switch in game.switches if not switch.timed]
    if jumps and status != "discontinuous":
        advice += (
            f" The dynamics may jump with the state where {jumps[0]} changes sign, and the "
            "optimality conditions are not valid across such a jump: declare it with "
            "game.event, or smooth it."
        )
    return Refusal(status, f"{cause[0].upper()}{cause[1:]}. {advice}", verdict, attempt)


def _furthest(context: Context, problem: Problem) -> tuple[float, Solved | None]:
    return context.log.furthest.get((context.inputs, problem), (0.0, None))


def _passing_factor(failure: Failure) -> float:
    """By how much the tolerance would have to grow for a rejected answer to pass."""
    if not isinstance(failure, Rejection) or failure.status != "inaccurate":
        return math.inf
    checks = failure.answer.verdict.checks.values()
    return max(
        check.value / check.limit if check.limit else math.inf
        for check in checks
        if not check.passed
    )


def _passing_tolerance(context: Context, failure: Failure) -> str:
    needed = context.settings.tolerance * _passing_factor(failure)
    if not needed <= TOLERANCES[1]:
        return ""
    enough = 10.0 ** math.ceil(math.log10(needed))
    return f" The attempt would pass the checks of its accuracy at tolerance={enough:g}."


def _faded_end(context: Context) -> str:
    """Costates are in present value, so a discount can take them below the NLP's precision."""
    horizon, rates = context.game.horizon, context.inputs.fading_rates
    rate, longest = max(rates), -math.log(context.precision)
    if horizon.free or horizon.infinite or rate * context.inputs.fixed_tf <= longest:
        return ""
    name = context.game.players[rates.index(rate)].name
    faded = context.inputs.time_text(int(longest) / rate)
    return (
        f" The discount of {name!r} leaves all after {faded} to rounding: end the horizon there, "
        "or use game.horizon(oo) and discount=rate."
    )


def _unbounded_leader(context: Context, failures: list[Failure]) -> Failure | None:
    """The evidence that the game's own problem is unbounded, if its iterates ever ran off."""
    causes = (failure.cause if isinstance(failure, Stalled) else failure for failure in failures)
    for cause in causes:
        if isinstance(cause, Diverged) and context.game.has_leader:
            return unboundedness(context.for_checks(), cause)
    return None


def _lost_in_rounding(context: Context) -> list[str]:
    """The states whose size is not that of their motion, but the least that rounding allows."""
    if context.game.horizon.infinite:
        return []
    game, model, typical = context.game, context.model, context.scaler.typical
    initial = np.abs(model.evaluate("initial", np.zeros((model.n_rows, 1)))[:, 0])
    states = zip(game.states, game.state_keys, initial, strict=True)
    return [s.name for s, key, start in states if typical.floors[key] == typical[key] < start / FAR]


def _starts_past_the_ending(context: Context) -> bool:
    game = context.game
    if len(game.endings) != 1:
        return False

    def side(inputs: Inputs) -> float:
        model = Model(inputs)
        point = np.zeros((model.n_rows, 1))
        point[model.states] = model.evaluate("initial", point)
        return float(model.if_ended(point)[game.endings[0], 0])

    with contextlib.suppress(InputError):
        return side(context.inputs) * side(Inputs(game)) < 0
    return False
