"""The weight of each unknown and row in an NLP's barrier, which fades with any discount.

A barrier or a smoothing that is slight beside the whole cost would outweigh what is left of it late
in the horizon, and decide the controls there. So both fade with the discount.
"""

import numpy as np

from ...arrays import Floats, Integers
from ...game.description import Problem, Row
from ...game.inputs import Inputs
from ...game.keys import Key, Kind
from ...trajectories.mesh import Mesh
from .layout import Layout

LEAST = 1e-6
"""Once even the most patient player has this little left, a barrier keeps rounding at bay."""

TINIEST = 1e-40
"""Products of a few such weights are still doubles."""

_OF_A_PAIR = (Kind.MULTIPLIER, Kind.SLACK, Kind.SMOOTHING)


def barrier_weights_of(
    problem: Problem,
    inputs: Inputs,
    mesh: Mesh,
    layout: Layout,
    edge_limits: dict[Row, tuple[Integers, Integers]],
) -> Floats:
    """A follower's pairs fade at its own rate, and all else at the owner's."""
    game, rates = inputs.game, inputs.fading_rates
    owners = min((rates[player] for player in problem.team), default=0.0)

    def left(key: Key, times: Floats | float) -> Floats:
        rate = rates[key.player or 0] if key.kind in _OF_A_PAIR else owners
        common = np.maximum(np.exp(-min(rates) * times), LEAST)
        return np.maximum(common * np.exp((min(rates) - rate) * times), TINIEST)

    barrier_weights = np.ones(layout.n + layout.m)
    variables, rows = barrier_weights[: layout.n], barrier_weights[layout.n :]
    for key, columns in zip(problem.moving, layout.nodes, strict=True):
        variables[columns] = left(key, mesh.times)
    for key, columns in zip(problem.moving, layout.edges, strict=False):
        variables[columns] = left(key, mesh.edges)
    for row, places in zip(problem.path_rows, layout.path, strict=True):
        rows[places] = left(row.key, mesh.times)
    for row, (edges, places) in edge_limits.items():
        rows[places] = left(row.key, mesh.edges[edges])
    final = [r.key for r in game.end if r.source == "terminal" and not r.integral]
    at_end = {key.as_a(kind) for key in final for kind in (Kind.RESTRICTION, *_OF_A_PAIR)}
    keys = [constant.key for constant in problem.constants] + [row.key for row in problem.end_rows]
    for key, place in zip(keys, [*layout.constants, *(layout.n + layout.end)], strict=True):
        if key in at_end:
            barrier_weights[place] = left(key, mesh.end)
    return barrier_weights
