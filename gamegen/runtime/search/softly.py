"""Reach restrictions by continuation: let them give, and make that cost more and more."""

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..game.keys import TF
from ..physics.events import ways_not_taken
from ..transcription.coding import encode, unpriced
from ..transcription.rivals import Rivals
from ..transcription.scales import Scales
from ..transcription.softened import Softened
from ..transcription.trajectory import Trajectory
from .evidence import Stuck

DEAREST = 1e6
"""The greatest charge. Half of it, times the square of a relative miss, adds to the cost."""

NEAR = 1e-3
PULL = 1e-2
LONGER = 8
"""A free horizon is drawn out this much, in case it is time that a path lacks."""


def within_limits(
    task: Task, problem: Problem, start: Trajectory, scales: Scales, rivals: Rivals | None
) -> Solved:
    """A rough solution of one player's own problem. Raises `Stuck` if a miss will not shrink."""
    start = task.pinned(start, rivals)
    try:
        near = _near(task, _softened(task, problem, start, scales, rivals), start, 10.0)
    except Stuck as stuck:
        longest = task.inputs.limits(task.game.horizon)[1]
        if not task.game.horizon.free or stuck.nearest.tf > 0.99 * longest:
            raise
        tf = min(LONGER * max(stuck.nearest.tf, scales[TF]), longest)
        start = stuck.nearest.trajectory.stretched(0.0, tf)
        start, scales = task.pinned(start.on(start.mesh.bisected()), rivals), scales.lasting(tf)
        soft = _softened(task, problem, start, scales, rivals)
        soft.nlp.lower[soft.layout.constants[0]] = 0.9
        try:
            near = _near(task, soft, start, 1e3)
        except Stuck as again:
            if again.miss < 0.9 * stuck.miss:
                raise Failure("unmet", f"{again.message}, and less as the horizon grows") from None
            raise stuck from None
    return _exactly(task, near, rivals)


def tightened(
    task: Task, problem: Problem, start: Trajectory, scales: Scales, rivals: Rivals | None
) -> Solved:
    """A rough solution, from one that ignores the limits on the path and comes to heed them."""
    start = task.pinned(start, rivals)
    soft = _softened(task, problem, start, scales, rivals, ends=False)
    return _exactly(task, _near(task, soft, start, 1e-2), rivals)


def drawn_every_way(task: Task, response: Solved) -> Trajectory:
    """The response, with a slight pull towards each way to end that it does not take.

    A pursuer who is not needed has no reason to move. In the game it has to, or else the evader
    would head for it unpunished.
    """
    start, scales, transcription = response.trajectory, response.scales, response.transcription
    others = ways_not_taken(task.physics, start, scales, transcription.problem.owner)
    if not others:
        return start
    soft = Softened(
        transcription.problem, task.inputs, start, scales, transcription.rivals, set(others)
    )
    soft.charge(PULL)
    try:
        pulled = task.optimise(soft, unpriced(soft, start), warm=False, rough=True, fall_back=False)
    except Failure:
        return start
    return pulled.trajectory


def _softened(
    task: Task,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    rivals: Rivals | None,
    *,
    ends: bool = True,
) -> Softened:
    """The inequalities along the path may give, and so may the restrictions at the `ends`."""
    game = task.game
    keys = {r.key for r in game.path if not r.equality and r.source != "kink"}
    keys |= {r.key for r in game.end if r.source == "path" or (ends and r.source != "kink")}
    others = ways_not_taken(task.physics, start, scales, problem.owner)
    soft = Softened(problem, task.inputs, start, scales, rivals, keys.difference(others))
    soft.loosen(others, np.inf)
    return soft


def _exactly(task: Task, near: Solved, rivals: Rivals | None) -> Solved:
    hard, start = task.pose(near.transcription.problem, near.trajectory, near.scales, rivals)
    return task.optimise(
        hard, encode(hard, start), warm=True, rough=True, barrier=1e-4, fall_back=False
    )


def _near(task: Task, soft: Softened, start: Trajectory, first: float) -> Solved:
    """Raise the charge from `first`, tenfold a step, or by less where that fails."""
    soft.charge(first)
    solved = task.optimise(
        soft, unpriced(soft, start), warm=False, rough=True, barrier=1e-2, fall_back=False
    )
    charge, rise, last = first, 10.0, np.inf
    while True:
        misses = {key: abs(float(solved.iterate.x[column])) for key, column in soft.gives.items()}
        miss = max(misses.values(), default=0.0)
        if miss < NEAR:
            return solved
        if charge >= DEAREST:
            if miss > 0.9 * last:
                raise Stuck(task, solved, max(misses, key=misses.__getitem__), miss)
            return solved
        soft.charge(rise * charge)
        try:
            solved = task.optimise(
                soft,
                solved.iterate,
                warm=True,
                rough=True,
                barrier=1e-4,
                limit=150,
                fall_back=False,
            )
        except Failure:
            if rise < 3:
                raise
            rise **= 0.5
        else:
            charge, last = rise * charge, miss
