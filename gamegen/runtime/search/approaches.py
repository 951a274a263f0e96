"""Starts for the approach to a steady state, over a horizon that has been cut short."""

import numpy as np

from ..arrays import Floats
from ..game.keys import Key
from ..physics.equations import Physics
from ..physics.rest import Rest, fading
from ..physics.rollouts import usual_decisions, with_event_times
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Sampler, Trajectory

INTERVALS = 20
ADDED = 6


def straight_to(physics: Physics, rest: Rest, scales: Scales) -> Trajectory:
    """States that close in on the steady state, and everything else as it is there."""
    game, inputs, length = physics.game, physics.inputs, physics.inputs.fixed_tf
    usual = with_event_times(inputs, usual_decisions(inputs, scales.sizes, 1), np.array([length]))
    constants = {
        c.key: float(x)
        for c, x in zip(game.choices, usual[len(game.controls) :, 0, 0], strict=True)
    }
    first = physics.evaluate("initial", Rest(0.0, rest.values, constants).point(physics))[:, 0]
    gaps = {key: x - rest.values[key] for key, x in zip(game.state_keys, first, strict=True)}

    def sampler(key: Key) -> Sampler:
        gap = gaps.get(key, 0.0)
        return lambda t: _steady(physics, rest, key, t) + gap * np.exp(-6 * t / length)

    mesh = Mesh(SCHEMES["gauss"], length * np.linspace(0, 1, INTERVALS + 1) ** 1.5)
    smooth = {
        *(v.key for v in game.problem.differential),
        *game.problem.adjoints,
    } & rest.values.keys()
    return Trajectory.sampled(
        mesh,
        {key: sampler(key) for key in rest.values if key in smooth},
        {key: sampler(key) for key in rest.values if key not in smooth},
        constants,
    )


def drawn_out(physics: Physics, path: Trajectory, rest: Rest, length: float) -> Trajectory:
    """The path as far as the time of `rest`, from which it closes in on that until `length`."""
    old, turn = path.mesh, np.array([min(rest.time, 0.9 * length)])
    kept = old.edges[old.edges < turn - 0.02 * (length - turn)]
    edges = np.append(kept, np.linspace(turn[0], length, ADDED + 1))
    mesh = Mesh(old.scheme, edges)
    if old.moments.size:
        mesh = mesh.with_moments(old.moments, np.empty(0))

    def sampler(key: Key) -> Sampler:
        gap = path.at([key], turn)[0] - _steady(physics, rest, key, turn)
        rate = 3 / (length - turn) + max(fading(physics.inputs, key), 0.0)

        def sample(t: Floats) -> Floats:
            later = _steady(physics, rest, key, t) + gap * np.exp(-rate * np.maximum(t - turn, 0))
            return np.where(t < turn, path.at([key], t)[0], later)

        return sample

    return Trajectory.sampled(
        mesh,
        {key: sampler(key) for key in path.knots},
        {key: sampler(key) for key in path.nodes if key not in path.knots},
        path.constants,
    )


def _steady(physics: Physics, rest: Rest, key: Key, times: Floats) -> Floats:
    return rest.values.get(key, 0.0) * np.exp(-fading(physics.inputs, key) * (times - rest.time))
