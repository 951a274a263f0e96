"""What it takes to call a problem unbounded or infeasible. A solver that fails shows neither."""

import numpy as np

from ..backends.ledger import Runaway, Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.keys import Key
from ..physics.flights import flown

REACHES = (1e1, 1e2, 1e3, 1e4)
"""The boxes, in typical sizes, within which a problem that runs away is solved."""

AGREEING = 3
"""How many starts have to end at the least miss."""


def unboundedness(task: Task, runaway: Runaway, least: float = np.inf) -> Failure | None:
    """The failure "unbounded", if real flights in ever larger boxes keep up their gains.

    Some decision has to grow with them, and they have to beat the `least` cost that is known.
    """
    transcription, iterate = runaway.transcription, runaway.start
    nlp, layout = transcription.nlp, transcription.layout
    boxed = transcription.own_weights() > 0
    boxed[layout.stages[: task.physics.n_states]] = True
    lower, upper, costs = nlp.lower.copy(), nlp.upper.copy(), []
    size = max(transcription.cost_size, task.surveyed.cost(transcription.problem.owner))
    try:
        for reach in REACHES:
            box = np.where(boxed, reach + np.abs(runaway.start.x), np.inf)
            nlp.lower[:], nlp.upper[:] = np.clip(-box, lower, upper), np.clip(box, lower, upper)
            solved = task.optimise(
                transcription,
                iterate,
                warm=False,
                epsilon=runaway.epsilon,
                rough=True,
                fall_back=False,
            )
            iterate = solved.iterate
            costs.append(solved.cost / size)
    except Failure:
        return None
    finally:
        nlp.lower[:], nlp.upper[:] = lower, upper
    gains, x = -np.diff(costs), iterate.x
    unlimited = (transcription.own_weights() > 0) & np.isinf(np.where(x > 0, upper, lower))
    if not (np.abs(x[unlimited]) > REACHES[0]).any() or solved.cost >= least:
        return None
    if gains[0] < 1e-3 or (gains[1:] < 0.8 * gains[:-1]).any() or _drift(task, solved) > 0.1:
        return None
    owner = transcription.problem.owner or 0
    reached = task.physics.objective(owner, solved.cost)
    cause = f"the objective reaches {reached:.3g}, and keeps improving as the path grows"
    return Failure("unbounded", cause, owner)


class Stuck(Failure):
    """The `nearest` path misses a restriction by `miss`. It is `real` if it can be flown."""

    def __init__(self, task: Task, solved: Solved, key: Key, miss: float) -> None:
        restriction = next(r for r in task.game.path + task.game.end if r.key == key)
        amount = miss * solved.scales[key]
        super().__init__(
            "unmet", f"the nearest path found misses {restriction.relation} by {amount:.3g}"
        )
        self.nearest, self.miss, self.real = solved, miss, _drift(task, solved) < 0.1 * miss


def infeasibility(stuck: list[Stuck]) -> Failure | None:
    """The failure "infeasible", if several starts agree on the least that has to give."""
    nearest = min(stuck, key=lambda failure: failure.miss, default=None)
    if nearest is None or sum(f.real and f.miss < 1.1 * nearest.miss for f in stuck) < AGREEING:
        return None
    return Failure("infeasible", f"from every start the constraints conflict: {nearest.message}")


def _drift(task: Task, solved: Solved) -> float:
    """How far the flight of the controls is from the solution, by the solution's own sizes."""
    physics, trajectory = task.physics, solved.trajectory
    scales = task.measured(solved)
    flight = flown(physics, trajectory, scales, 1e-7, task.check_clock)
    return flight.drift(physics, trajectory, scales)
