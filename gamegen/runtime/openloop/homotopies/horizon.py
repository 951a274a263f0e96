"""Continuation in the length of a lone player's horizon."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.keys import TF, Key
from ...nlp.continuation import Step, Steps, as_far_as_possible, continuation, end_of, geometric
from ...scaling.sizing import rescaled, swings
from ...simulation.model import Model
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..context import ROUGH, Context
from ..local import optimise, pose
from ..profiles import CORRECTOR
from ..solved import Solved
from ..transcription.coding import encode
from .proximal import converge

FIRST_SHARE = 1 / 30
"""A long horizon is grown from this share of itself."""

INTERVALS, ADDED = 20, 6
"""Those of a mesh that is swept, and the least number that a longer horizon adds to one."""

REACH = 10
"""A sweep goes to the horizon's bounds, or else this many times as far as the best one so far."""

STRIDES = (0.05, 0.4)
"""Its relative step is the least of these, plus the share by which the cost is above the best."""

MOST_MINIMA = 3


def lengthened(context: Context, first: Callable[[Context], Solved]) -> Solved:
    """The solution that grows from the one that `first` finds on a share of the fixed horizon."""
    inputs, whole = context.inputs, context.inputs.fixed_tf

    def until(last: Solved, tf: float) -> Solved:
        context.say(f"Lengthening the horizon to {tf / whole:.0%}")
        longer = context.under(inputs if tf == whole else inputs.until(tf)).roughly()
        start = _with_turnpike(last.trajectory, tf)
        scales = rescaled(longer.model, start, last.scales)
        transcription, start = pose(longer, last.transcription.problem, start, scales)
        return converge(longer, transcription, encode(transcription, start), 0.0)

    short = first(context.under(inputs.until(FIRST_SHARE * whole)))
    return end_of(geometric(until, short, (short.tf, whole), Steps.even(math.log(2))), short)


def _with_turnpike(trajectory: Trajectory, tf: float) -> Trajectory:
    """The trajectory made to last until `tf` by a pause in its middle, where a long one lingers."""
    mesh = trajectory.mesh
    middle, pause = int(mesh.nearest(np.array([mesh.end / 2]))[0]), tf - mesh.end
    added = mesh.edges[middle] + pause * np.linspace(0, 1, max(ADDED, mesh.count // 4) + 1)
    edges = np.concatenate([mesh.edges[:middle], added, mesh.edges[middle + 1 : -1] + pause, [tf]])

    def paused(table: dict[Key, Floats]) -> dict[Key, Floats]:
        places = [middle] * (len(added) - 1)
        return {key: np.insert(x, places, x[middle, 0], axis=0) for key, x in table.items()}

    nodes, knots = paused(trajectory.nodes), paused(trajectory.knots)
    return Trajectory(Mesh(mesh.scheme, edges), nodes, knots, trajectory.constants)


class _Held(NamedTuple):
    """The optimum at a held horizon, and how fast its cost rises on the way ahead."""

    cost: float
    slope: float
    solved: Solved


def minima_along_the_horizon(
    context: Context, answer: Trajectory, scales: Scales
) -> list[Trajectory]:
    """Guesses at the lowest other minima that the cost has as a free tf is held at other values.

    It may have one for every orbit or season, and a solve stays at the one where it starts.
    """
    coarse = Mesh.uniform(SCHEMES["gauss"], answer.mesh.start, answer.tf, INTERVALS)
    transcription, start = pose(context, context.game.problem, answer.on(coarse), scales)
    here = Solved(transcription, context.inputs, encode(transcription, start), 0.0, "newton")
    cost, minima = float(context.model.costs(answer)[0]), list[_Held]()
    for direction in (1, -1):
        way = list(as_far_as_possible(_swept(context, _Held(cost, 0.0, here), direction)))
        for before, after in pairwise(way):
            lower = after.cost < before.cost
            if after.slope >= 0 if lower else before.slope < 0:
                minima.append(after if lower else before)
        minima += [last for last in way[-1:] if last.slope < 0]
    low = [held for held in minima if held.cost < cost + STRIDES[1] * scales.cost(0)]
    return [held.solved.trajectory for held in sorted(low, key=lambda h: h.cost)[:MOST_MINIMA]]


def _swept(context: Context, best: _Held, direction: int) -> Iterator[_Held]:
    """The barrier stays narrow, so that each step keeps the last one's controls on their bounds."""
    transcription, scales = best.solved.transcription, best.solved.scales
    nlp, column = transcription.nlp, transcription.layout.constants[0]
    low, high = (side[column] for side in transcription.bounds(context.inputs))
    is_bounded = high < np.inf if direction > 0 else low * scales[TF] > 2 * transcription.earliest
    origin = best.solved.iterate.x[column]

    def at(last: _Held, step: Step) -> _Held:
        nlp.lower[column] = nlp.upper[column] = origin + direction * step.at
        solved = optimise(context, transcription, last.solved.iterate, CORRECTOR, barrier=ROUGH)
        # The multiplier of a held variable is the cost's slope in it, negated.
        return _Held(solved.cost, -direction * solved.iterate.z[column], solved)

    def stride(last: _Held, _: float = 0.0) -> float:
        excess = (last.cost - best.cost) / max(scales.cost(0), abs(best.cost))
        share = min(STRIDES[0] + excess, STRIDES[1])
        return float(min(share * last.solved.iterate.x[column], STRIDES[0] * (high - low)))

    length = high - origin if direction > 0 else origin - low
    for held in continuation(
        at, best, length * (length > ROUGH), Steps(stride(best), grown=stride)
    ):
        if not (is_bounded or 1 / REACH < held.solved.tf / best.solved.tf < REACH):
            return
        best = min(best, held, key=lambda each: each.cost)
        yield held


def with_free_horizon(context: Context, held: Trajectory, scales: Scales) -> Solved:
    """The optimum that one at a held horizon leads to."""
    transcription, start = pose(context, context.game.problem, held, scales.lasting(held.tf))
    return optimise(context, transcription, encode(transcription, start), CORRECTOR)


def is_least_time(model: Model, answer: Trajectory, scales: Scales) -> bool:
    """Whether a lone player only wants to finish soon, so that no longer horizon will do."""
    if swings(model, answer, scales.floors).any():
        return False
    return bool(model.costs(answer.stretched(0.0, answer.tf / 2))[0] < model.costs(answer)[0])
