"""What a solve takes from the searches that were made at nearby inputs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import unless_it_fails
from .context import Context
from .multistart.pool import Pool
from .record import Collocated
from .solve import solve
from .solved import Solved
from .verification.answer import Answer
from .verification.verify import refine_and_check
from .warm_start import WarmStarts

SHARED = "It shares the searches of the scenarios around it."


@np.errstate(all="ignore")
def solve_among(
    context: Context,
    pool: Pool,
    warm: Solved | None,
    nearest: Collocated,
    around: Sequence[Collocated],
) -> Answer:
    """Solve from the `warm` start that `nearest` gave, and from every other optimum that is known.

    The `around` are further solutions, which with `nearest` enclose these inputs. If their searches
    each found one optimum, and they all lead to `warm`, it is checked with no multi-start of its
    own. Anything else, or a failed check, calls for one.
    """
    known = [*around, *(nearest.alternatives if context.game.problem.owner is not None else ())]
    carried = [unless_it_fails(WarmStarts().followed, context.roughly(), each) for each in known]
    others = [each for each in carried if each and not (warm and pool.is_among(each, [warm]))]
    agree = all(carried) and not others and all(each.is_unrivalled for each in (nearest, *around))
    if warm and around and agree:
        shared = context._replace(multistart=False)
        if answer := unless_it_fails(refine_and_check, shared, Pool(context), warm):
            return replace(answer, notes=[*answer.notes, SHARED])
    return solve(context, pool, warm, others)
