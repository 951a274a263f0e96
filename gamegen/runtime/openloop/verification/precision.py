"""What the NLP's own tolerance, and rounding, leave unknown of the objectives."""

import numpy as np

from ...arrays import Floats
from ...errors import unless_it_fails
from ...game.keys import Key
from ...native import Iterate
from ...nlp.kkt import remaining_step
from ...scaling.sizing import FAR, ROUNDING
from ...trajectories.scales import Scales
from ..adaptation.crossover import change_along
from ..context import Context
from ..homotopies.corrector import correct
from ..solved import Solved
from ..transcription.complementarity import pairs_of
from ..transcription.costates import true_to_scale
from .verdict import Verdict

MOST_STEPS = 4

SHORT = 1e-3
"""The length at which the effect of a step is taken to be in proportion to it."""


def converged_further(
    context: Context, solved: Solved, scales: Scales, limit: float
) -> tuple[Solved, float]:
    """The solution, and how far the Newton step that remains would move any objective.

    A leader who is nearly indifferent meets the NLP's tolerance far from its optimum, where the
    follower's cost is quite another. So does a control whose size is far too small. Steps
    are taken for as long as they move one past `limit`.
    """
    transcription, best = solved.transcription, (solved, np.inf)
    for _ in range(MOST_STEPS):
        step = _remaining_step(solved)
        effect = _effect(context, solved, step.x, scales)
        best = min(best, (solved, effect), key=lambda pair: pair[1])
        if not effect > limit:
            break
        start = Iterate(solved.iterate.x + step.x, solved.iterate.y + step.y, solved.iterate.z)
        further = unless_it_fails(correct, context, transcription, start, solved.epsilon)
        if further is None:
            break
        solved = further
    return best


def _remaining_step(solved: Solved) -> Iterate:
    """A joint optimum has products μs of its own, whose effect the `smoothing` check measures."""
    transcription, nlp = solved.transcription, solved.transcription.nlp
    transcription.smooth(solved.epsilon)
    if transcription.has_potential and solved.epsilon:
        rows = pairs_of(transcription).rows
        nlp.row_lower[rows] = nlp.row_upper[rows] = nlp.evaluate(solved.iterate.x)[1][rows]
    step = remaining_step(nlp, solved.iterate)
    transcription.smooth(solved.epsilon)
    return step


def _effect(context: Context, solved: Solved, step: Floats, scales: Scales) -> float:
    transcription = solved.transcription
    if transcription.one_cost:
        gain = abs(transcription.nlp.gradient(solved.iterate.x) @ step) * transcription.cost_size
        return float(gain) / scales.cost(transcription.problem.owner)
    share = min(SHORT / (float(np.abs(step).max()) or 1.0), 1.0)
    return change_along(context, solved, share * step, scales) / share


def check_rounding(context: Context, solved: Solved, scales: Scales, verdict: Verdict) -> None:
    """A state that is far from zero has few digits for its motion. Its costates weigh those."""
    game, trajectory = context.game, true_to_scale(context.model, solved.trajectory)
    for number, (key, state) in enumerate(zip(game.state_keys, game.states, strict=True)):
        distance = np.abs(trajectory.knots[key]).max()
        for player in range(len(game.players)) if distance > FAR * scales[key] else ():
            costate = np.abs(trajectory.knots.get(Key.costate(player, number), 0.0)).max()
            effect = ROUNDING * distance * costate / scales.cost(player)
            complaint = f"rounding leaves too few digits for the motion of {state.name!r}"
            verdict.record("rounding", effect, context.settings.tolerance, "inaccurate", complaint)
