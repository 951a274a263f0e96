"""Follow a lone player's optimum as its horizon is held at longer and shorter values.

The cost may have a well for every orbit or season that the horizon spans, and a solve with a free
tf stays in the one where it starts.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import ROUGH, Task
from ..errors import Failure
from ..game.keys import TF
from ..physics.sizing import swings
from ..transcription.coding import encode
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Trajectory

INTERVALS = 20
REACH = 10
"""The horizon goes to its bounds, or else this many times as far as the best one so far."""

STRIDES = (0.05, 0.4)
"""Its relative step is the least of these, plus the share by which the cost is above the best."""

FEWEST_STEPS = 20
"""So many at least lie between two bounds."""

MOST_STEPS = 80
MOST_WELLS = 3


class _Held(NamedTuple):
    """The optimum at a held horizon, and whether its cost falls on the way ahead."""

    cost: float
    falls: bool
    solved: Solved


def is_a_race(task: Task, answer: Trajectory, scales: Scales) -> bool:
    """Whether a lone player only wants to finish soon, so that no other horizon will do."""
    physics = task.physics
    if swings(physics, answer, scales.floors).any():
        return False
    sooner = answer.stretched(answer.mesh.start, answer.tf - answer.mesh.duration / 2)
    return bool(physics.costs(sooner)[0] < physics.costs(answer)[0])


def other_wells(task: Task, answer: Trajectory, scales: Scales) -> list[Trajectory]:
    """Starts in the deepest other wells that the cost has along the horizon."""
    coarse = Mesh.uniform(SCHEMES["gauss"], answer.mesh.start, answer.tf, INTERVALS)
    try:
        transcription, start = task.pose(task.game.problem, answer.on(coarse), scales)
    except Failure:
        return []
    here = Solved(transcription, task.inputs, encode(transcription, start), 0.0, "newton")
    cost, wells = float(task.physics.costs(answer)[0]), list[_Held]()
    for direction in (1, -1):
        way = list(_marched(task, here, cost, direction))
        for before, after in pairwise(way):
            lower = after.cost < before.cost
            if not after.falls if lower else before.falls:
                wells.append(after if lower else before)
        wells += [last for last in way[-1:] if last.falls]
    deep = [well for well in wells if well.cost < cost + STRIDES[1] * scales.cost(0)]
    return [well.solved.trajectory for well in sorted(deep, key=lambda w: w.cost)[:MOST_WELLS]]


def released(task: Task, held: Trajectory, scales: Scales) -> Solved:
    """The rough optimum that one at a held horizon leads to."""
    transcription, start = task.pose(task.game.problem, held, scales.lasting(held.mesh.duration))
    iterate = encode(transcription, start)
    return task.optimise(transcription, iterate, warm=True, rough=True, limit=50, fall_back=False)


def _marched(task: Task, solved: Solved, least: float, direction: int) -> Iterator[_Held]:
    """It ends where the horizon is out of reach, or a solve fails.

    The barrier stays narrow, so that each step keeps the last one's controls on their bounds.
    """
    transcription, scales, iterate = solved.transcription, solved.scales, solved.iterate
    nlp, column = transcription.nlp, transcription.layout.constants[0]
    low, high = (side[column] for side in transcription.bounds(task.inputs))
    is_bounded = high < np.inf if direction > 0 else low * scales[TF] > 2 * transcription.earliest
    best = horizon = iterate.x[column]
    stride = STRIDES[0]
    for _ in range(MOST_STEPS):
        step = min(stride * horizon, (high - low) / FEWEST_STEPS)
        last, horizon = horizon, np.clip(horizon + direction * step, low, high)
        if np.isclose(horizon, last) or not (is_bounded or 1 / REACH < horizon / best < REACH):
            return
        nlp.lower[column] = nlp.upper[column] = horizon
        try:
            solved = task.optimise(
                transcription,
                iterate,
                warm=True,
                rough=True,
                barrier=ROUGH,
                limit=30,
                fall_back=False,
            )
        except Failure:
            return
        iterate, cost = solved.iterate, solved.cost
        # The multiplier of a held variable is the cost's slope in it, negated.
        yield _Held(cost, direction * iterate.z[column] > 0, solved)
        least, best = min((least, best), (cost, horizon))
        size = max(scales.cost(0), abs(least))
        stride = min(STRIDES[0] + (cost - least) / size, STRIDES[1])
