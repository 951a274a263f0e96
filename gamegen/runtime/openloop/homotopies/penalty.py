"""Penalty continuation: let a player's restrictions be broken, at a cost that keeps rising."""

import math
from collections.abc import Container
from itertools import chain

import numpy as np

from ...errors import Failure, unless_it_fails
from ...game.description import Problem
from ...game.keys import TF, Key
from ...nlp.continuation import geometric
from ...simulation.endings import ways_not_taken
from ...simulation.integration import simulated
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import ROUGH, Context
from ..junctions.locate import with_breakpoints
from ..local import NEAR_BARRIER, optimise, pose
from ..profiles import COLD, WARM
from ..solved import Solved
from ..transcription.coding import cold_start, encode
from ..transcription.penalised import Penalised
from ..transcription.rivals import Rivals
from .smoothing import TENFOLD

LIGHT, FIRM, HEAVIEST = 1e-2, 10.0, 1e6
"""Weights. Half of one, times the square of a relative violation, adds to the cost."""

NEARLY_MET = 1e-3
"""From this violation on, the restrictions are imposed exactly."""

SHRINKING = 0.9
"""A violation that falls by less than this factor has stopped falling."""


class Violated(Failure):
    """The `nearest` path misses a restriction by `miss`. It is `real` if a rollout bears it out."""

    def __init__(self, context: Context, solved: Solved, key: Key, miss: float) -> None:
        restriction = next(r for r in context.game.path + context.game.end if r.key == key)
        amount = miss * solved.scales[key]
        super().__init__(
            "unmet", f"the nearest path found misses {restriction.relation} by {amount:.3g}"
        )
        self.nearest, self.miss, self.real = solved, miss, is_borne_out(context, solved, miss)


def is_borne_out(context: Context, solved: Solved, size: float) -> bool:
    """Whether a rollout of the controls keeps to the solution, far within this relative `size`."""
    model, trajectory, scales = context.model, solved.trajectory, context.measured(solved)
    rollout = simulated(model, trajectory, scales, ROUGH / 10, context.log.check_clock)
    return rollout.drift(model, trajectory, scales) < size / 10


def limits_last(
    context: Context, problem: Problem, start: Trajectory, scales: Scales, rivals: Rivals | None
) -> Solved:
    """A rough solution, from one that all but ignores the limits along the path."""
    penalised, start = _penalised(context, problem, start, scales, rivals, ("path",))
    return _with_rising_weight(context, penalised, start, LIGHT)


def restrictions_last(
    context: Context, problem: Problem, start: Trajectory, scales: Scales, rivals: Rivals | None
) -> Solved:
    """The same, with the end conditions penalised too. Raises `Violated` if they cannot be met."""
    sources = {restriction.source for restriction in context.game.end} - {"kink"}
    try:
        return _with_rising_weight(
            context, *_penalised(context, problem, start, scales, rivals, sources), FIRM
        )
    except Violated as violated:
        longest = context.inputs.limits(context.game.horizon)[1]
        if not context.game.horizon.free or violated.nearest.tf > SHRINKING * longest:
            raise
        short = violated.kept()
    # It may be only time that the path lacks, and then the problem is not infeasible.
    tf = min(10 * max(short.nearest.tf, scales[TF]), longest)
    start = short.nearest.trajectory.stretched(0.0, tf)
    start, scales = start.on(start.mesh.bisected()), scales.lasting(tf)
    penalised, start = _penalised(context, problem, start, scales, rivals, sources)
    penalised.nlp.lower[penalised.layout.constants[0]] = SHRINKING
    try:
        return _with_rising_weight(context, penalised, start, FIRM / LIGHT)
    except Violated as again:
        if again.miss < SHRINKING * short.miss:
            raise Failure("unmet", f"{again.message}, and less as the horizon grows") from None
        raise short from None


def towards_every_ending(context: Context, response: Solved) -> Trajectory:
    """The response, with a light penalty on the distance from each ending that it does not take.

    A pursuer who is not needed has no reason to move. In the game it has to, or else the evader
    would head for it unpunished.
    """
    start, scales, posed = response.trajectory, response.scales, response.transcription
    others = ways_not_taken(context.model, start, scales, posed.problem.owner)
    if not others:
        return start
    penalised = Penalised(posed.problem, context.inputs, start, scales, posed.rivals, set(others))
    penalised.weigh(LIGHT)
    guess = cold_start(penalised, start)
    return (unless_it_fails(optimise, context, penalised, guess, COLD) or response).trajectory


def _penalised(
    context: Context,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    rivals: Rivals | None,
    sources: Container[str],
) -> tuple[Penalised, Trajectory]:
    """The inequalities along the path may be broken, and the end restrictions of these sources."""
    game, start = context.game, with_breakpoints(context.model, start, rivals)
    keys = {r.key for r in game.path if not r.equality and r.source != "kink"}
    keys |= {r.key for r in game.end if r.source in sources}
    others = ways_not_taken(context.model, start, scales, problem.owner)
    penalised = Penalised(problem, context.inputs, start, scales, rivals, keys.difference(others))
    penalised.loosen(others, np.inf)
    return penalised, start


def _with_rising_weight(
    context: Context, penalised: Penalised, start: Trajectory, first: float
) -> Solved:
    # Summed over thousands of rows, the usual barrier would outweigh the cost.
    barrier = min(NEAR_BARRIER, LIGHT / max(np.isinf(penalised.nlp.row_upper).sum(), 1))

    def at(last: Solved, weight: float) -> Solved:
        penalised.weigh(weight)
        return optimise(context, penalised, last.iterate, WARM, barrier=barrier)

    penalised.weigh(first)
    solved = optimise(context, penalised, cold_start(penalised, start), COLD, barrier=LIGHT)
    before = miss = math.inf
    for near in chain([solved], geometric(at, solved, (first, HEAVIEST), TENFOLD)):
        misses = {
            key: float(np.abs(near.iterate.x[at]).max()) for key, at in penalised.violations.items()
        }
        before, miss = miss, max(misses.values(), default=0.0)
        if miss < NEARLY_MET:
            break
    if miss > max(SHRINKING * before, NEARLY_MET):
        raise Violated(context, near, max(misses, key=misses.__getitem__), miss)
    exact, start = pose(context, penalised.problem, near.trajectory, near.scales, penalised.rivals)
    return optimise(context, exact, encode(exact, start), WARM, barrier=barrier)
