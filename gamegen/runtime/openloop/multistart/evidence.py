"""What it takes to call a problem unbounded or infeasible. A solver that fails shows neither."""

import math

import numpy as np

from ...errors import Failure, unless_it_fails
from ...nlp.continuation import geometric
from ...simulation.comparison import SAME_COST
from ..context import Context
from ..homotopies.penalty import SHRINKING, Violated, is_borne_out
from ..homotopies.smoothing import TENFOLD
from ..local import optimise
from ..profiles import COLD
from ..solved import Diverged, Solved

SMALLEST_BOX, LARGEST_BOX = 10.0, 1e4
"""A problem whose iterates diverge is solved within boxes of these sizes, and tenfold between."""

KEPT_UP = 0.8
"""Each box has to gain this share of what the last one did."""

AGREEING = 3
"""How many starts have to end at the least violation."""


def unboundedness(context: Context, diverged: Diverged, least: float = np.inf) -> Failure | None:
    """The failure "unbounded", if solutions in ever larger boxes keep up their gains.

    Some decision has to grow with them, a rollout has to bear them out, and they have to beat the
    `least` cost that is known.
    """
    transcription, nlp = diverged.transcription, diverged.transcription.nlp
    own, owner = transcription.own_weights() > 0, transcription.problem.owner or 0
    boxed = own.copy()
    boxed[transcription.layout.stages[: context.model.n_states]] = True
    lower, upper = nlp.lower.copy(), nlp.upper.copy()

    def within(last: Solved | None, size: float) -> Solved:
        box = np.where(boxed, size + np.abs(diverged.start.x), np.inf)
        nlp.lower[:], nlp.upper[:] = np.clip(-box, lower, upper), np.clip(box, lower, upper)
        start = last.iterate if last else diverged.start
        return optimise(context.roughly(), transcription, start, COLD, epsilon=diverged.epsilon)

    steps = TENFOLD._replace(shortest=math.inf)
    path = geometric(within, None, (SMALLEST_BOX / 10, LARGEST_BOX), steps)
    found = unless_it_fails(lambda: list(filter(None, path)))
    nlp.lower[:], nlp.upper[:] = lower, upper
    if not found:
        return None
    size = max(transcription.cost_size, context.scaler.typical.cost(owner))
    gains, solved = -np.diff([each.cost for each in found]) / size, found[-1]
    x = solved.iterate.x
    grows = (np.abs(x[own & np.isinf(np.where(x > 0, upper, lower))]) > SMALLEST_BOX).any()
    keeps_up = gains[0] >= SAME_COST and (gains[1:] >= KEPT_UP * gains[:-1]).all()
    if not (grows and keeps_up and solved.cost < least and is_borne_out(context, solved, 1.0)):
        return None
    reached = context.model.objective(owner, solved.cost)
    cause = f"the objective reaches {reached:.3g}, and keeps improving as the path grows"
    return Failure("unbounded", cause, owner)


def infeasibility(failures: list[Failure]) -> Failure | None:
    """The failure "infeasible", if several starts agree on the least violation."""
    violated = [failure for failure in failures if isinstance(failure, Violated)]
    nearest = min(violated, key=lambda failure: failure.miss, default=None)
    if (
        not nearest
        or sum(f.real and SHRINKING * f.miss < nearest.miss for f in violated) < AGREEING
    ):
        return None
    return Failure("infeasible", f"from every start the constraints conflict: {nearest.message}")
