"""Derivatives of a solution, from the factorisation of its KKT matrix."""

import numpy as np

from ..arrays import Floats
from ..errors import Failure, InputError
from ..game.description import Problem
from ..game.inputs import Inputs
from ..game.names import name_of
from ..native import Iterate
from ..nlp import tangent
from ..openloop.context import Context
from ..openloop.junctions.corners import corners
from ..openloop.local import optimise, pose
from ..openloop.profiles import THOROUGH
from ..openloop.record import Collocated
from ..openloop.steady_states import polished, truncated
from ..openloop.transcription.coding import decode
from ..openloop.transcription.complementarity import smoothed_start
from ..settings import Settings
from ..simulation.model import Model
from ..simulation.readings import Readings, by_name
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory


class Sensitivity(Readings):
    """The derivatives of a solution's `tf`, `objectives`, `t` and values at the times `t`.

    The times move with tf, so `[name]` is taken at a fixed fraction of the horizon.
    """

    def __init__(
        self, inputs: Inputs, objectives: dict[str, float], t: Floats, values: dict[str, Floats]
    ) -> None:
        self._inputs, self._derivatives = inputs, values
        self.objectives, self.t, self.tf = objectives, t, float(t[-1])

    def __repr__(self) -> str:
        return f"<Sensitivity: tf={self.tf:.7g}, objectives={self.objectives}>"

    @property
    def _values(self) -> dict[str, Floats]:
        return self._derivatives


def sensitivity(record: Collocated, name: str) -> Sensitivity:
    """Solve the linearised KKT system, then read the solution a small step either way along it."""
    inputs, trajectory, scales = record.inputs, record.trajectory, record.scales
    game, epsilon = inputs.game, record.source.epsilon
    name = str(name_of(name))
    value = inputs.value_of(name)
    if game.horizon.infinite and not record.steady.isolated:
        raise InputError(
            f"the solution is one of a continuum of equilibria, so a derivative in {name!r} would "
            "depend on which is picked. Solve at nearby values and compare."
        )
    size = scales[game.keys[name]] if name in game.keys else abs(value) or 1.0

    def nudged(step: float) -> Inputs:
        moved = Inputs(game, inputs.values | {name: value + step * size}, inputs.start_time)
        if not game.horizon.infinite:
            return moved
        steady = polished(Model(moved), record.steady, scales) or record.steady
        return truncated(Model(moved), steady, trajectory.tf)

    context = Context.of(inputs, Settings(tolerance=1e-8))
    with np.errstate(all="ignore"):
        transcription, trajectory = pose(
            context, game.problem_of(trajectory.nodes), trajectory, scales
        )
        _require_no_rivals_kink(context, transcription.problem, trajectory, scales)
        nudge = 1e-6
        down, up = nudged(-nudge), nudged(nudge)
        parameters = (up.vector - down.vector) / (2 * nudge)
        lower, upper = (
            np.nan_to_num(after - before) / (2 * nudge)
            for before, after in zip(
                transcription.bounds(down), transcription.bounds(up), strict=True
            )
        )
        still = np.zeros(transcription.layout.m)
        try:
            start = smoothed_start(transcription, trajectory, epsilon)
            at = optimise(context, transcription, start, THOROUGH, epsilon=epsilon).iterate
            slope = tangent(transcription.nlp, at, parameters, lower, upper, still, still)
        except (ArithmeticError, Failure):
            raise InputError(
                f"the solution has no derivative in {name!r} here: it is not unique, or a "
                "constraint is just becoming active. Solve at nearby values and compare."
            ) from None

        step = 1e-5 / max(1.0, float(np.abs(slope.x).max()))
        sides = []
        for signed in (-step, step):
            side = Model(nudged(signed))
            path = decode(transcription, side.inputs, Iterate(at.x + signed * slope.x, at.y, at.z))
            points = side.at(path, path.mesh.samples())
            read = np.vstack([points, side.evaluate("outputs", points)])
            sides.append((side.costs(path), side.offsets, read))
    costs, offsets, rows = (
        (after - before) / (2 * step * size) for before, after in zip(*sides, strict=True)
    )
    values = by_name(game, rows[2:])
    return Sensitivity(inputs, side.signed(costs + offsets), rows[0], values)


def _require_no_rivals_kink(
    context: Context, problem: Problem, trajectory: Trajectory, scales: Scales
) -> None:
    """The time of a follower's corner is no unknown of the NLP, so its tangent would hold it."""
    for corner in corners(context.model, problem, trajectory, scales):
        if not corner.imposed and corner.kink:
            limit, time = context.game.path[corner.row], context.inputs.time_text(corner.kink)
            raise InputError(
                f"no derivative is known where a follower rounds a corner, as it does that of "
                f"{limit.relation} at {time}. Solve at nearby values and compare."
            )
