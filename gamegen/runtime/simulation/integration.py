"""Simulate a trajectory's controls in the game's own equations, with no collocation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..trajectories.junctions import EVENT
from ..trajectories.mesh import Mesh
from ..trajectories.scales import Scales
from ..trajectories.schemes import Basis, Scheme, gauss_points
from ..trajectories.trajectory import Trajectory
from .model import Model, signed_misses

NUDGE = 1e-9
MOST_GROWTH = 1e3
"""How far the dynamics may amplify an error before a rollout starts again from the trajectory."""

EXPLICIT_STEPS = 100_000
"""Dynamics that take the explicit method more steps than this are stiff."""

FOLLOWED = 3e-3
MOST_INTERVALS = 3000
_INSIDE = Basis(gauss_points(5))


@dataclass(frozen=True)
class Rollout:
    """The `states` at the mesh's edges, each player's cost, and the end restrictions.

    They are NaN from where the rollout was lost.
    """

    states: Floats
    costs: Floats
    ends: Floats

    def drift(self, model: Model, trajectory: Trajectory, scales: Scales) -> float:
        """The largest relative difference from the trajectory's own states and costs."""
        keys = model.game.state_keys
        sizes = np.array([scales[key] for key in keys])[:, None]
        states = np.abs(self.states - trajectory.at_edges(keys)) / sizes
        cost_sizes = [scales.cost(player) for player in range(model.n_players)]
        costs = np.abs(self.costs - model.costs(trajectory)) / cost_sizes
        return float(np.nan_to_num(np.append(states, costs).max(), nan=np.inf, posinf=np.inf))


def simulated(
    model: Model,
    trajectory: Trajectory,
    scales: Scales,
    tolerance: float,
    tick: Callable[[], None],
) -> Rollout:
    """The rollout from the initial states. `tick` is called now and then, and may raise.

    A nearby rollout is carried along. Where the two part fast, the dynamics are unstable and no
    open-loop control could be accurate enough, so the rollout starts again from the trajectory.
    """
    mesh, nx = trajectory.mesh, model.n_states
    collocated, sizes = trajectory.at_edges(model.game.state_keys), model.rate_sizes(scales)
    nudge = np.outer(NUDGE * sizes[:nx] * np.cos(np.arange(1, nx + 1) ** 2), [0, 1])
    controls = trajectory.stack(model.game.control_keys) @ mesh.scheme.nodes.monomials.T
    controls = controls.transpose(1, 0, 2)
    final = model.at_end(trajectory)
    points = np.repeat(final, 2, axis=1)
    points[model.states] = model.evaluate("initial", points) + nudge
    states, integrals = np.full_like(collocated, np.nan), np.zeros(len(sizes) - nx)
    states[:, 0] = points[model.states, 0]

    events = _event_times(model, trajectory)

    first, ahead, stiff = 0, mesh.count, False
    while first < mesh.count and np.isfinite(integrals).all():
        tick()
        edges = mesh.edges[first : first + (1 if stiff else ahead) + 1]
        both = np.array([controls[first : first + len(edges) - 1]] * 2)
        if stiff:
            values = _implicitly(model, points, edges, controls[first], sizes, tolerance, tick)
            for event in np.flatnonzero((edges[0] < events) & (events <= edges[1])):
                points[model.states] = values[:, 1, :nx].T
                values[:, 1, :nx] = model.jumped(points, int(event)).T
        else:
            values, steps = model.integrate(
                points, edges, np.ones(2), both, sizes, tolerance, EXPLICIT_STEPS, events
            )
            if np.isnan(values).any() and steps.sum(axis=1).max() > EXPLICIT_STEPS / 2:
                stiff = True
                continue
        apart = np.abs(np.diff(values[:, :, :nx], axis=0)[0] / sizes[:nx]).max(axis=1)
        (parted,) = np.nonzero(~(apart <= MOST_GROWTH * NUDGE))
        count = max(int(parted[0]), 1) if parted.size else len(edges) - 1
        states[:, first + 1 : first + count + 1] = values[0, 1 : count + 1, :nx].T
        integrals += values[0, count, nx:]
        first, ahead = first + count, 2 * count + 8
        points[model.states] = values[:, count, :nx].T
        if not apart[count] <= MOST_GROWTH * NUDGE:
            points[model.states] = collocated[:, first, None] + nudge
    final[model.states] = states[:, -1:]
    costs, ends = model.outcome(final, integrals[:, None])
    return Rollout(states, costs[:, 0], ends)


def simulated_cost(model: Model, trajectory: Trajectory, scales: Scales, player: int) -> float:
    """The player's cost on a rollout, or infinity if that breaks its restrictions."""
    game, count = model.game, trajectory.mesh.count
    fine = trajectory.mesh.including(np.linspace(0, trajectory.tf, max(65 - count, 0)))
    points, integrals = _closely(model, trajectory.on(fine), scales, 1e-10)
    costs, ends = model.outcome(points[:, -1:], integrals[:, None])
    for restrictions, values in ((game.path, model.evaluate("path", points)), (game.end, ends)):
        own = [i for i, restriction in enumerate(restrictions) if restriction.player == player]
        if not np.abs(signed_misses(restrictions, own, values, scales)).max(initial=0.0) < 1e-8:
            return np.inf
    return float(costs[player, 0]) if np.isfinite(costs[player, 0]) else np.inf


def resimulated(model: Model, trajectory: Trajectory, scales: Scales) -> Trajectory:
    """The trajectory with the states that its controls give, on a mesh that can follow them."""
    keys, scheme, best = model.game.state_keys, trajectory.mesh.scheme, trajectory
    between = scheme.knots.values(_fractions(scheme)[1::2]).T
    while True:
        mesh = trajectory.mesh
        states = _closely(model, trajectory, scales, 1e-6)[0][model.states]
        if not np.isfinite(states).all():
            return best
        inside = states[:, :-1].reshape(len(keys), mesh.count, -1)
        knots = np.dstack([inside[:, :, ::2], states[:, inside.shape[2] :: inside.shape[2]]])
        nodes = dict(zip(keys, knots @ scheme.knots.values(scheme.c).T, strict=True))
        best = replace(trajectory.with_nodes(nodes), knots=dict(zip(keys, knots, strict=True)))
        sizes = np.maximum(np.abs(states).max(axis=1), [scales.floors[key] for key in keys])
        errors = np.abs(knots @ between - inside[:, :, 1::2]).max(axis=2) / sizes[:, None]
        rough = (errors.max(axis=0) > FOLLOWED) & (mesh.widths > 1e-5 * mesh.duration)
        rough &= ~_around_events(model, trajectory)
        if not rough.any() or mesh.count + rough.sum() > MOST_INTERVALS:
            return best
        trajectory = trajectory.on(mesh.including(mesh.middles[rough]))


def _event_times(model: Model, trajectory: Trajectory) -> Floats:
    """Those on the mesh, or else those that the trajectory's choices give."""
    if trajectory.mesh.rows(EVENT) or not model.game.events:
        return trajectory.mesh.event_times(len(model.game.events))
    return model.event_times(model.at_end(trajectory))[:, 0]


def _around_events(model: Model, trajectory: Trajectory) -> Flags:
    """The intervals in which the states may jump, which no polynomial follows."""
    mesh, (times,) = trajectory.mesh, model.event_times(model.at_end(trajectory)).T
    return np.diff(np.searchsorted(np.sort(times), mesh.edges + 1e-9 * mesh.duration)) > 0


def _fractions(scheme: Scheme) -> Floats:
    """The knots but the last, and a point after each."""
    return (1 - np.cos(np.linspace(0, np.pi, 2 * scheme.stages + 1)[:-1])) / 2


def _closely(
    model: Model, trajectory: Trajectory, scales: Scales, tolerance: float
) -> tuple[Floats, Floats]:
    """One unbroken rollout: its points at each interval's `_fractions` and tf, and integrals."""
    mesh, nx = trajectory.mesh, model.n_states
    close = Mesh(mesh.scheme, np.append(mesh.within(_fractions(mesh.scheme)), mesh.end))
    controls = trajectory.at(model.game.control_keys, close.within(_INSIDE.points))
    controls = (controls @ _INSIDE.monomials.T).transpose(1, 0, 2)[None]
    points = model.at(trajectory, close.edges)
    points[model.states, :1] = model.evaluate("initial", points[:, :1])
    accuracy = model.rate_sizes(scales), tolerance, EXPLICIT_STEPS
    events = _event_times(model, trajectory)
    (values,), _ = model.integrate(
        points[:, :1], close.edges, np.ones(1), controls, *accuracy, events
    )
    points[model.states] = values[:, :nx].T
    return points, values[-1, nx:]


def _implicitly(
    model: Model,
    points: Floats,
    edges: Floats,
    controls: Floats,
    sizes: Floats,
    tolerance: float,
    tick: Callable[[], None],
) -> Floats:
    """As `Model.integrate` across one interval, by SciPy's Radau method."""
    from scipy.integrate import Radau

    nx, width, points = model.n_states, edges[1] - edges[0], points.copy()
    powers = np.arange(controls.shape[1])

    def rates(fraction: float, values: Floats) -> Floats:
        points[0] = edges[0] + min(max(fraction, 1e-10), 1 - 1e-10) * width
        points[model.states] = values.reshape(-1, 2)[:nx]
        unlimited = (controls @ fraction**powers)[:, None]
        points[model.controls] = np.minimum(np.maximum(unlimited, model.low), model.high)
        return width * model.evaluate("rates", points).ravel()

    start = np.zeros((len(sizes), 2))
    start[:nx] = points[model.states]
    accuracy = {"rtol": tolerance, "atol": tolerance * np.repeat(sizes, 2)}
    stepper = Radau(rates, 0, start.ravel(), 1, first_step=1, **accuracy)
    while stepper.status == "running" and np.isfinite(stepper.f).all():
        tick()
        try:
            stepper.step()
        except ValueError:  # A step met a Jacobian that is not finite.
            break
    end = stepper.y.reshape(-1, 2) if stepper.status == "finished" else start * np.nan
    return np.stack([start.T, end.T], axis=1)
