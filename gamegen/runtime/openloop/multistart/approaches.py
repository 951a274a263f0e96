"""Starts for the approach to a steady state, over a horizon that has been truncated."""

import numpy as np

from ...arrays import Floats
from ...game.keys import Key
from ...simulation.model import Model
from ...simulation.rollouts import usual_decisions, with_event_times
from ...trajectories.junctions import EVENT
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Sampler, Trajectory
from ..steady_states import SteadyState, fading

INTERVALS = 20
ADDED = 6


def straight_to(model: Model, steady: SteadyState, scales: Scales) -> Trajectory:
    """States that close in on the steady state, and everything else as it is there."""
    game, inputs, length = model.game, model.inputs, model.inputs.fixed_tf
    usual = with_event_times(inputs, usual_decisions(inputs, scales.sizes, 1), np.array([length]))
    constants = {
        c.key: float(x)
        for c, x in zip(game.choices, usual[len(game.controls) :, 0, 0], strict=True)
    }
    first = model.evaluate("initial", SteadyState(0.0, steady.values, constants).point(model))[:, 0]
    gaps = {key: x - steady.values[key] for key, x in zip(game.state_keys, first, strict=True)}

    def sampler(key: Key) -> Sampler:
        gap = gaps.get(key, 0.0)
        return lambda t: _steady(model, steady, key, t) + gap * np.exp(-6 * t / length)

    mesh = Mesh(SCHEMES["gauss"], length * np.linspace(0, 1, INTERVALS + 1) ** 1.5)
    smooth = {
        *(v.key for v in game.problem.differential),
        *game.problem.adjoints,
    } & steady.values.keys()
    return Trajectory.sampled(
        mesh,
        {key: sampler(key) for key in steady.values if key in smooth},
        {key: sampler(key) for key in steady.values if key not in smooth},
        constants,
    )


def drawn_out(model: Model, path: Trajectory, steady: SteadyState, length: float) -> Trajectory:
    """The path as far as the time of `steady`, from which it closes in on that until `length`."""
    old, turn = path.mesh, np.array([min(steady.time, 0.9 * length)])
    kept = old.edges[old.edges < turn - 0.02 * (length - turn)]
    edges = np.append(kept, np.linspace(turn[0], length, ADDED + 1))
    mesh = Mesh(old.scheme, edges).with_junctions([EVENT], old.rows(EVENT))

    def sampler(key: Key) -> Sampler:
        gap = path.at([key], turn)[0] - _steady(model, steady, key, turn)
        rate = 3 / (length - turn) + max(fading(model.inputs, key), 0.0)

        def sample(t: Floats) -> Floats:
            later = _steady(model, steady, key, t) + gap * np.exp(-rate * np.maximum(t - turn, 0))
            return np.where(t < turn, path.at([key], t)[0], later)

        return sample

    return Trajectory.sampled(
        mesh,
        {key: sampler(key) for key in path.knots},
        {key: sampler(key) for key in path.nodes if key not in path.knots},
        path.constants,
    )


def _steady(model: Model, steady: SteadyState, key: Key, times: Floats) -> Floats:
    return steady.values.get(key, 0.0) * np.exp(-fading(model.inputs, key) * (times - steady.time))
