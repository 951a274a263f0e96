"""The kinks in the costs are smooth to shooting while each stays on one of its branches.

That branch's restriction is then an equation, and the others' are left out.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...game.compiled import CompiledGame
from ...game.keys import Key, Kind


def depths(
    game: CompiledGame, variables: Floats, data: Floats, parameters: Floats
) -> Iterator[dict[Key, Floats]]:
    """For each kink, how far each branch is below the largest, at points from the start to tf.

    `variables` and `data` are the point kernel's.
    """
    problem, branches = game.problem, dict[Key, Floats]()
    keys, ny = [variable.key for variable in problem.variables], len(problem.differential)
    variables = variables * [[key.kind is not Kind.SLACK] for key in keys]
    last = [*range(ny), *map(keys.index, problem.final_algebraic)]
    last += range(len(problem.moving), len(keys))
    at_ends = np.vstack([variables[:ny, :1], variables[last, -1:]])
    along = problem.point.values(variables, data, parameters)[ny:]
    values = dict(zip((row.key for row in problem.path_rows), along, strict=False))
    ends = problem.end.values(at_ends, None, parameters)
    values |= zip((row.key for row in problem.end_rows), ends, strict=False)
    for key in (r.key for r in game.path + game.end if r.source == "kink" and r.key in values):
        branches[key] = values[key]
        # A kink's unknown is numbered as the last of its branches.
        if key.as_a(Kind.KINK) in keys:
            least = np.min(list(branches.values()), axis=0)
            yield {branch: value - least for branch, value in branches.items()}
            branches = {}
