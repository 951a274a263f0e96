"""Whether the answer meets a jump that a player can move. Piecewise derivatives miss its effect."""

import numpy as np

from ...arrays import Floats
from ...game.keys import TF, Key
from ...simulation.active import ACTIVE
from ...simulation.crossings import crossings
from ...simulation.model import Model
from ...trajectories.junctions import EVENT
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .verdict import Verdict

ACROSS = np.array([-3, -1, 1, 3])
"""Steps from a jump: two on each side."""


def check_smoothness(
    model: Model, trajectory: Trajectory, scales: Scales, limit: float, verdict: Verdict
) -> None:
    game = model.game
    once = game.end_switches or game.event_switches
    if all(switch.timed for switch in game.switches) and not once:
        return
    verdict.record("smoothness", 0.0, limit, "discontinuous", "")
    step = 1e-10 * trajectory.mesh.duration
    for index, early, late in zip(*crossings(model, trajectory), strict=True):
        at_event = (np.abs(trajectory.mesh.times_of(EVENT) - late) < step).any()
        if not (game.switches[index].timed or at_event):
            sides = model.at(trajectory, np.array([early - step, late + step]))
            sides[model.controls] = sides[model.controls, :1]
            complaint = (
                f"the dynamics, a running cost or a constraint jump with the state where "
                f"{game.switches[index].text} changes sign, at {model.inputs.time_text(late)}"
            )
            jump = _jump_along(model, sides, scales, trajectory.mesh.duration)
            verdict.record("smoothness", jump, limit, "discontinuous", complaint)
    if game.end_switches:
        _check_end(model, trajectory, scales, limit, verdict)
    if game.event_switches:
        _check_events(model, trajectory, scales, limit, verdict)


def _jump_along(model: Model, sides: Floats, scales: Scales, duration: float) -> float:
    rates = np.abs(np.diff(model.evaluate("rates", sides))[:, 0]) / model.rate_sizes(scales)
    path = (
        model.evaluate("path", sides) / np.array([scales[r.key] for r in model.game.path])[:, None]
    )
    in_play = np.abs(np.diff(path)[:, 0]) * (path.min(axis=1) < ACTIVE)
    return float(np.nan_to_num(np.append(rates * duration, in_play).max(), nan=np.inf))


def _jump_across(values: Floats) -> float:
    """Of rows of values at the steps `ACROSS`. A slope changes them as much on each side."""
    changes = np.abs(np.diff(values))
    return float((changes[:, 1] - changes[:, [0, 2]].max(axis=1)).max())


def _check_end(
    model: Model, trajectory: Trajectory, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """An answer within its own error of a jump at the end, or in a choice, lies on that jump."""
    game, final = model.game, model.at_end(trajectory)
    steps = limit * np.diag([0.0, *(scales[key] for key in (TF, *model.keys))])[:, 1:]
    steps[0] = steps[1]
    keys = [*(Key.cost(p) for p in range(model.n_players)), *(r.key for r in game.end)]
    sizes = np.array([scales[key] for key in keys + game.state_keys])[:, None]
    before, after = (model.evaluate("end_switches", final + side * steps) for side in (-1, 1))
    for index, column in zip(*np.nonzero(np.sign(before) != np.sign(after)), strict=True):
        points = final + steps[:, [column]] * ACROSS
        values = np.vstack([model.evaluate(name, points) for name in ("end", "initial")]) / sizes
        rates = model.evaluate("rates", points) / model.rate_sizes(scales)[:, None]
        jump = _jump_across(np.vstack([values, rates * trajectory.mesh.duration]))
        complaint = f"the answer lies on a jump, where {game.end_switches[index]} changes sign"
        verdict.record("smoothness", jump, limit, "discontinuous", complaint)


def _check_events(
    model: Model, trajectory: Trajectory, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """The same for a jump within an event's own jump, or within a value that is read then."""
    game, mesh = model.game, trajectory.mesh
    points = dict(
        zip(mesh.event_numbers.tolist(), model.at(trajectory, mesh.just_before).T, strict=True)
    )
    steps = limit * np.diag([0.0, 0.0, *(scales[key] for key in model.keys)])
    sizes = np.array([[scales[key]] for key in game.state_keys])
    for row, (event, text) in enumerate(game.event_switches):
        if event not in points:
            continue
        point = points[event][:, None]
        before, after = (model.evaluate("event_switches", point + s * steps)[row] for s in (-1, 1))
        for column in np.flatnonzero(np.sign(before) != np.sign(after)):
            around = point + steps[:, [column]] * ACROSS
            jump = _jump_across(model.jumped(around, event) / sizes)
            complaint = f"the answer lies on a jump, where {text} changes sign"
            verdict.record("smoothness", jump, limit, "discontinuous", complaint)
