"""Rough solutions of the whole game, by the route of a strategy."""

from itertools import count

from ...errors import Failure, unless_it_fails
from ...game.keys import TF
from ...scaling.sizing import rescaled
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..curvature import before_any_fold
from ..homotopies.horizon import lengthened
from ..homotopies.newton import from_joint_optimum
from ..homotopies.penalty import towards_every_ending
from ..homotopies.proximal import Stalled, converge, proximal_steps
from ..homotopies.smoothing import COARSE_EPSILON, FIRST_EPSILON, less_smoothed
from ..local import pose
from ..solved import Solved
from ..transcription.complementarity import smoothed_start
from ..transcription.costates import normalised, without_multipliers_of
from .plans import first_plan, with_response
from .pool import Descent, Pool
from .search import Search
from .strategies import Route, Sampling, Strategy

MOST_OPTIMA = 3
"""How many of a search's local optima are gone on from."""

FRESH_RESPONSES = 4
"""How often the followers may respond on one start."""

OTHER_SEEDS = 50
"""Multiples of this, added to a strategy's seed, seed its further searches."""


def rough_answers(context: Context, pool: Pool, strategy: Strategy) -> list[Solved]:
    """The best few that a strategy leads to, which the `pool` has taken in with any others."""
    if not (context.game.followers or strategy.route is Route.HORIZON):
        found = _optima_of_one_player(context, strategy)
        pool.merge(found)
        found.best()
        return [candidate.solved for candidate in found.candidates[:MOST_OPTIMA]]
    if strategy.route is Route.HORIZON:
        direct = strategy._replace(route=Route.DIRECT)
        answers = [lengthened(context, lambda short: _optima_of_one_player(short, direct).best())]
    elif strategy.route is Route.JOINT:
        answers = _from_joint_optima(context, pool, strategy)
    else:
        answers = [FromPlan(context, strategy).solve(pool)]
    for answer in answers:
        pool.add(answer)
    return answers


class FromPlan:
    """The followers respond to a strategy's first plan, and then any leader goes downhill.

    The first follower's `search` may be entered well before the rest is solved.
    """

    def __init__(self, context: Context, strategy: Strategy) -> None:
        self._context, self._strategy, self._scales = context, strategy, _scales(context, strategy)
        self._plan = first_plan(context, context.scaler.typical, strategy)
        first = context.game.responses[context.game.followers[0]]
        self.search = Search(context, first, self._scales, strategy, self._plan)

    def solve(self, pool: Pool) -> Solved:
        """A response that is carried along can cease to be the best one, or to exist.

        The followers then respond afresh to the plan that the leader had reached.
        """
        context, plan, scales = self._context, self._plan, self._scales
        for renewal in count():
            plan = self._responded(pool, plan, scales, renewal)
            try:
                return from_responses(context, pool, plan, scales)
            except Stalled as stalled:
                is_stuck = stalled.last is None and len(context.game.followers) == 1
                if is_stuck or renewal == FRESH_RESPONSES - 1:
                    raise
                if stalled.last is not None:
                    plan = stalled.last.trajectory
                    scales = rescaled(context.model, plan, scales)
        raise AssertionError

    def _responded(self, pool: Pool, plan: Trajectory, scales: Scales, renewal: int) -> Trajectory:
        context, followers, search = self._context, self._context.game.followers, self.search
        strategy = self._strategy._replace(seed=self._strategy.seed + 2 * OTHER_SEEDS * renewal)
        for player in followers:
            if renewal or player != followers[0]:
                problem = context.game.responses[player]
                search = Search(context, problem, scales, strategy, plan, by_clock=renewal > 0)
            try:
                best = search.run().best()
                if any(state.period for state in context.game.states):
                    # A leader gains from a follower's needless loops, so it would keep them.
                    best = search.run_around(best, sides=False).best()
                response = towards_every_ending(context.roughly(), best)
                plan = with_response(plan, response, player)
            except Failure as failure:
                # A Nash player may have no response to an arbitrary plan, and yet an equilibrium.
                if len(followers) == 1:
                    raise Failure(failure.status, failure.message, player) from None
                if failure.status == "unbounded":
                    pool.failures.append(failure.kept())
        return plan


def from_responses(context: Context, pool: Pool, plan: Trajectory, scales: Scales) -> Solved:
    """Solve the game roughly from a plan to which the followers respond well. Raises `Stalled`."""
    context, problem = context.roughly(), context.game.problem
    scales = rescaled(context.model, plan, scales)
    plan = normalised(context.model, plan, scales)
    plan, epsilon = without_multipliers_of(plan, problem.owner), FIRST_EPSILON * problem.smoothed
    transcription, plan = pose(context, problem, plan, scales, kinks=True)
    start = smoothed_start(transcription, plan, epsilon)
    try:
        if problem.owner is None:
            solved = converge(context, transcription, start, epsilon)
        else:
            solved = proximal_steps(context, transcription, start, epsilon)
            pool.descents.append(Descent(plan, solved, optimum=True))
            if context.game.indifferent and not unless_it_fails(before_any_fold, context, solved):
                # The tie with another response is found from the near side of the fold.
                try:
                    proximal_steps(context, transcription, start, epsilon, admit=before_any_fold)
                except Stalled as at_fold:
                    _note_stall(pool, plan, at_fold)
        return less_smoothed(context, solved, COARSE_EPSILON)
    except Failure as failure:
        stalled = failure if isinstance(failure, Stalled) else Stalled(failure, None)
    _note_stall(pool, plan, stalled)
    raise stalled.kept()


def _note_stall(pool: Pool, plan: Trajectory, stalled: Stalled) -> None:
    if stalled.last is not None:
        pool.descents.append(Descent(plan, stalled.last, optimum=False))


def _scales(context: Context, strategy: Strategy) -> Scales:
    typical = context.scaler.typical
    return typical.lasting(strategy.horizon * typical[TF]) if context.game.horizon.free else typical


def _optima_of_one_player(context: Context, strategy: Strategy) -> Pool:
    problem, scales = context.game.problem, _scales(context, strategy)
    found = Search(context, problem, scales, strategy).run()
    is_bounded = all(failure.status != "unbounded" for failure in found.failures)
    if found.candidates and is_bounded and not found.agrees and context.settings.check:
        # Refining is dear, so among rival optima it pays to look further first.
        context.say("Looking further, as the starts disagree")
        seed, intervals = strategy.seed + OTHER_SEEDS, 2 * strategy.intervals
        wider = Strategy(seed=seed, intervals=intervals, sampling=Sampling.BANG_BANG)
        found.merge(Search(context, problem, scales, wider).run())
    return found


def _from_joint_optima(context: Context, pool: Pool, strategy: Strategy) -> list[Solved]:
    """The equilibria that the followers' joint optima lead to, against any leader's first plan."""
    assert context.game.joint is not None
    plan = first_plan(context, context.scaler.typical, strategy)
    joint = Search(context, context.game.joint, _scales(context, strategy), strategy, plan).run()
    if not unless_it_fails(joint.best):
        # A sum of costs may have no least value, and yet the game an equilibrium.
        raise Failure("no_convergence", "the players' joint problem has no solution")
    answers, lost = [], Pool(context)
    for optimum in joint.candidates[:MOST_OPTIMA]:
        with lost.noting_failure(context):
            solved = from_joint_optimum(context.roughly(), optimum.solved, COARSE_EPSILON)
            if context.game.has_leader:
                solved = from_responses(context, pool, solved.trajectory, solved.scales)
            answers.append(solved)
    if not answers:
        raise lost.failures[0]
    return answers
