"""How an open-loop answer moves with its inputs, from one factorisation of its KKT matrix."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, clipped
from ..errors import Failure, InputError, first_success, unless_it_fails
from ..game.description import Problem
from ..game.inputs import Inputs
from ..native import Iterate
from ..nlp import Tangents
from ..openloop.adaptation.transfer import joint_optimum
from ..openloop.context import Context
from ..openloop.homotopies.corrector import correct
from ..openloop.junctions.corners import corners
from ..openloop.local import optimise, pose
from ..openloop.profiles import THOROUGH, WARM
from ..openloop.record import Collocated
from ..openloop.solved import Solved
from ..openloop.steady_states import polished, truncated
from ..openloop.transcription.coding import decode
from ..openloop.transcription.complementarity import smoothed_start
from ..simulation.model import Model
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .touch_points import followers_touches, own_touches

NUDGE = 1e-6
"""The relative step over which the initial states and the bounds are differenced."""

READING_STEP = 1e-5
"""How far the scaled states and controls move along a tangent, to be read there."""

SAME_PATH = 1e-2
"""Two solves on one mesh whose scaled states differ by more have found different answers."""

NEARBY = "Solve at nearby values and compare."


class TouchUnderLeader(ArithmeticError):
    """A follower touches a limit. A leader's conditions would need that time as an unknown."""


class Slope(NamedTuple):
    """A solution's linearisation in one input, as its `sides` a `step` below and above it.

    Their meshes have the same intervals as the `centre`'s, though the edges may have moved.
    """

    centre: tuple[Model, Trajectory]
    sides: list[tuple[Model, Trajectory]]
    step: float

    def costs(self) -> Floats:
        return self._across([model.costs(path) for model, path in self.sides]) + self._across(
            [model.offsets for model, _ in self.sides]
        )

    def at_samples(self) -> Floats:
        """The derivatives of `with_outputs` at the mesh's own times, which move with it."""
        return self._across(
            [with_outputs(model, model.at(path, path.mesh.samples())) for model, path in self.sides]
        )

    def at(self, elapsed: Floats, *, held: bool = False) -> Floats:
        """The same at times that stay. If they are `held`, the last values stand past the end.

        Each side is read at the same place in the same interval, so that no difference is taken
        across an edge. The motion of that place is then taken out.
        """
        model, path = self.centre
        mesh = path.mesh
        interval = np.searchsorted(mesh.edges[1:-1], elapsed, side="right")
        fraction = clipped((elapsed - mesh.edges[interval]) / mesh.widths[interval], 1e-9, 1 - 1e-9)

        def read(model: Model, path: Trajectory, fraction: Floats) -> Floats:
            times = path.mesh.edges[interval] + fraction * path.mesh.widths[interval]
            return with_outputs(model, model.at(path, times))

        rows = self._across([read(*side, fraction) for side in self.sides])
        shift = np.where(held & (elapsed > mesh.end * (1 + 1e-9)), 0.0, rows[0])
        if shift.any():
            before, after = (
                read(model, path, clipped(fraction + by, 1e-9, 1 - 1e-9)) for by in (-1e-6, 1e-6)
            )
            rows = rows - shift * (after - before) / (after[0] - before[0])
        return rows

    def _across(self, values: list[Floats]) -> Floats:
        return (values[1] - values[0]) / (2 * self.step)


class Linearisation:
    """Of a `record` whose source is `solved`, with an NLP that nothing else is using."""

    def __init__(self, record: Collocated, solved: Solved) -> None:
        self._record, self._solved = record, solved
        transcription, game = solved.transcription, record.inputs.game
        x = solved.iterate.x.copy()
        for touch in followers_touches(solved):
            if transcription.problem.owner is not None:
                raise TouchUnderLeader
            x[touch.places] = touch.values
        stiffness = {
            int(place): value
            for touch in own_touches(solved)
            for place, value in zip(touch.places, touch.values, strict=True)
        }
        iterate = solved.iterate._replace(x=x)
        self._tangents = Tangents(transcription.nlp, iterate, game.kernels, stiffness)
        # The followers' multipliers may move far faster than anything that is read.
        self._is_read = np.ones(transcription.layout.n, dtype=bool)
        for columns, key in zip(
            transcription.layout.nodes, transcription.problem.moving, strict=True
        ):
            self._is_read[columns] = key in record.model.keys

    def along(self, name: str) -> Slope:
        """Raises ArithmeticError if there is no derivative in this parameter or initial state."""
        record, (x, y, z) = self._record, self._solved.iterate
        transcription, game = self._solved.transcription, record.inputs.game
        value = record.inputs.value_of(name)
        size = record.scales[game.keys[name]] if name in game.keys else abs(value) or 1.0

        def nudged(step: float) -> Inputs:
            return moved_inputs(record, {name: value + step * size})

        down, up = nudged(-NUDGE), nudged(NUDGE)
        bounds = np.zeros((2, 1))
        if (down.slots != up.slots)[len(game.states) :].any() or game.events:
            bounds = np.nan_to_num(
                np.subtract(transcription.bounds(up), transcription.bounds(down))
            )
        rates = (change / (2 * NUDGE) for change in (up.vector - down.vector, *bounds))
        slope = np.where(self._is_read, self._tangents.along(*rates).x, 0.0)
        step, sides = READING_STEP / max(1.0, float(np.abs(slope).max())), []
        for signed in (-step, step):
            inputs = nudged(signed)
            path = decode(transcription, inputs, Iterate(x + signed * slope, y, z))
            sides.append((Model(inputs), path))
        return Slope((record.model, self._solved.trajectory), sides, step * size)


def with_outputs(model: Model, points: Floats) -> Floats:
    """The rows t, tf, states, controls, choices and outputs."""
    return np.vstack([points, model.evaluate("outputs", points)])


def moved_inputs(record: Collocated, values: Mapping[str, float]) -> Inputs:
    """An infinite horizon stays truncated where it was, and pays for its new tail."""
    inputs = record.inputs
    moved = Inputs(inputs.game, inputs.values | dict(values), inputs.start_time)
    if not inputs.game.horizon.infinite:
        return moved
    steady = polished(Model(moved), record.steady, record.scales) or record.steady
    return truncated(Model(moved), steady, record.trajectory.tf)


def solved_again(context: Context, record: Collocated) -> Solved:
    """The same answer on a new NLP: the joint problem's, if that is the game's potential."""
    game, epsilon, scales = context.game, record.source.epsilon, record.scales
    if game.has_potential and not record.trajectory.mesh.arcs:
        optimum = unless_it_fails(joint_optimum, context, record.trajectory, scales, 1e-3)
        if optimum and distance(record, optimum.trajectory) < 0.1 * SAME_PATH:
            return optimum
    problem = game.problem_of(record.trajectory.nodes)
    transcription, trajectory = pose(context, problem, record.trajectory, scales)
    _require_no_rivals_kink(context, problem, trajectory, scales)
    start = smoothed_start(transcription, trajectory, epsilon)
    if epsilon and transcription.is_square:
        solved = first_success(
            lambda: correct(context, transcription, start, epsilon),
            lambda: optimise(context, transcription, start, WARM, epsilon=epsilon),
        )
    else:
        solved = optimise(context, transcription, start, THOROUGH, epsilon=epsilon)
    if distance(record, solved.trajectory) > SAME_PATH and record.outcome.verified:
        raise Failure("no_convergence", "solving again gave another answer")
    return solved


def distance(record: Collocated, other: Trajectory) -> float:
    """The largest difference in the scaled states, at the same shares of the two horizons."""
    keys, own = record.inputs.game.shown_keys, record.trajectory
    times = own.mesh.middles
    gaps = own.at(keys, times) - other.at(keys, times * other.tf / own.tf)
    return float((np.abs(gaps).max(axis=1) / [record.scales[key] for key in keys]).max(initial=0))


def _require_no_rivals_kink(
    context: Context, problem: Problem, trajectory: Trajectory, scales: Scales
) -> None:
    """The time of a follower's corner is no unknown of the NLP, so its tangent would hold it."""
    for corner in corners(context.model, problem, trajectory, scales):
        if not corner.imposed and corner.kink:
            limit, time = context.game.path[corner.row], context.inputs.time_text(corner.kink)
            raise InputError(
                f"no derivative is known where a follower rounds a corner, as it does that of "
                f"{limit.relation} at {time}. {NEARBY}"
            )
