"""The whole solve of the players' Bellman equations over a region."""

import math

import numpy as np

from ...arrays import Floats
from ...errors import Failure
from ...openloop.context import Context
from ...openloop.verification.verdict import Verdict
from ..grids.solve import ON_GIVEN_POINTS
from ..grids.widening import SHARE
from ..record import Equilibrium, Found
from .boxes import at_zero, edges_of, open_sides
from .checks import check_best_responses, check_edges, check_play, check_static_games
from .markov import Markov
from .paths import played
from .refinement import Errors, Refiner
from .widening import Widened, Widening

FINEST = 1e-10
"""The least error that is stated, since rounding sets a floor."""


def solve_bellman(context: Context) -> Found:
    """The first answer that passes its checks."""
    if context.game.noises and context.game.horizon.infinite and 0 in context.inputs.fading_rates:
        raise Failure("unsettled", "under noise, objectives with no discount grow for ever")
    refiner = Refiner(context)
    edges, refused, failures = edges_of(refiner.static, refiner.region), None, []
    for attempt in Widening(refiner, edges).attempts():
        try:
            found = _checked(refiner, attempt(), edges)
        except Failure as failure:
            context.say(f"That failed: {failure.message}")
            failures.append(failure.kept())
            continue
        if not found.verdict.failure:
            return found
        context.say(f"That was refused: {found.verdict.failure.message}")
        refused = refused or found
    if refused:
        return refused
    raise failures[-1]


def _checked(refiner: Refiner, answer: Widened, edges: Floats) -> Found:
    context, verdict, found = refiner.context, Verdict(), answer.found
    settings, moved = context.settings, answer.moved or Errors(0.0, 0.0)
    limit = settings.limit if settings.points is None else ON_GIVEN_POINTS
    if answer.moved:
        complaint = "the region leaves the answer undetermined, since each wider one gives another"
        verdict.record("region", moved.at_start, SHARE * settings.tolerance, "cut_off", complaint)
    else:
        is_free = np.transpose([refiner.region.low, refiner.region.high]) != edges
        complaint = "the values draw on states beyond the region, where the game was not solved"
        verdict.record("region", (open_sides(found) & is_free).sum(), 0, "cut_off", complaint)
    if not verdict.failure:
        complaint = f"the values still move on {found.space}"
        verdict.record("grid", answer.errors.at_start, limit, "inaccurate", complaint)
    errors = Errors(*np.fmax(np.add(answer.errors, moved), FINEST).tolist())
    sizes = refiner.sizes(found)[:, 0]
    context.say("Playing the strategies")
    accuracy = np.clip(errors.at_start / 10, 1e-8 if found.is_exact else 1e-6, 1e-5)
    play = played(context, found, np.append(refiner.region.widths, sizes), accuracy)
    found = found.zero_at(play.states[:, -1:])
    if settings.check and not verdict.failure:
        context.say("Checking the answer")
        check_static_games(refiner, found, verdict)
        check_edges(refiner, found, _kept_within(found, edges, refiner), verdict)
        check_play(refiner, found, play, limit, verdict)
    if settings.check and not verdict.failure:
        responses = check_best_responses(refiner, found, limit, verdict)
        errors = Errors(*np.add(errors, responses).tolist())
    errors = Errors(*np.add(errors, refiner.marching_error(found)).tolist())
    costs = found.costs(np.zeros(1), refiner.states[:, :1])[:, 0]
    error = context.model.error_in_objectives(errors.at_start, costs, sizes)
    return Found(
        Equilibrium(play.path, costs, found, error), verdict, _notes(refiner, answer, errors)
    )


def _kept_within(found: Markov, edges: Floats, refiner: Refiner) -> Floats:
    """The edges, and zero for a state that the values have no meaning below."""
    is_positive = np.array([axis.below == 0 for axis in found.space.axes])
    return at_zero(edges, refiner.region, is_positive)


def _notes(refiner: Refiner, answer: Widened, errors: Errors) -> list[str]:
    notes = [f"The values are on {answer.found.space}."]
    if max(errors) > refiner.context.settings.tolerance and math.isfinite(max(errors)):
        notes.append(
            f"Their error is about {errors.at_start:.1e} at the start, and "
            f"{errors.elsewhere:.1e} over the region."
        )
    return notes
