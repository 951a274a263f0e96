"""The other players' controls and states as functions of clock time, for a best response."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.compiled import CompiledGame
from ...game.description import Problem
from ...game.keys import Key
from ...trajectories.junctions import CORNER, KINK
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory


class Rivals(NamedTuple):
    """Piecewise polynomials: `coefficients` [control, piece, power] of the time since a break.

    They jump at the `breakpoints`, where a response's mesh has to keep an edge. If the `paths` that
    they lead to are known, a response takes its `ForeignStates` from there.
    """

    breaks: Floats
    coefficients: Floats
    breakpoints: Floats
    paths: Trajectory | None = None

    def at(self, times: Floats) -> Floats:
        held = np.clip(times, self.breaks[0], self.breaks[-1])
        piece = np.searchsorted(self.breaks[1:-1], held, side="right")
        powers = (held - self.breaks[piece])[..., None] ** np.arange(self.coefficients.shape[2])
        return np.asarray((self.coefficients[:, piece] * powers).sum(axis=-1))


class ForeignStates(NamedTuple):
    """The states with these `numbers`, which a responder has no costates for, are data to its NLP.

    Their values are `nodes` [state, interval, node] and `edges` [state, edge].
    """

    numbers: list[int]
    nodes: Floats
    edges: Floats


def without_costates(game: CompiledGame, player: int) -> list[int]:
    """The numbers of the states for which the game has no costate of this follower."""
    known = set(game.problem.moving)
    return [state for state in range(len(game.states)) if Key.costate(player, state) not in known]


def foreign_states(
    game: CompiledGame, problem: Problem, mesh: Mesh, rivals: Rivals | None
) -> ForeignStates | None:
    """None unless their paths are known, and the times of the nodes are too."""
    times_move = game.horizon.free or mesh.event_numbers.size or mesh.rows(KINK, CORNER)
    if not (rivals and rivals.paths) or times_move:
        return None
    numbers = without_costates(game, problem.team[0])
    keys = [game.state_keys[state] for state in numbers]
    nodes, edges = (rivals.paths.at(keys, times) for times in (mesh.times, mesh.edges))
    return ForeignStates(numbers, nodes, edges) if numbers else None


def exact_rivals(trajectory: Trajectory, keys: list[Key], scales: Scales) -> Rivals:
    mesh = trajectory.mesh
    basis = mesh.scheme.nodes
    in_fractions = trajectory.stack(keys) @ basis.monomials.T
    coefficients = in_fractions / mesh.widths[:, None] ** basis.powers
    return Rivals(mesh.edges, coefficients, _sharp_edges(trajectory, keys, scales))


def smooth_rivals(trajectory: Trajectory, keys: list[Key], pieces: int = 24) -> Rivals:
    """A cubic B-spline near the controls, so that a search meets no jump as it moves tf."""
    mesh = trajectory.mesh
    step = mesh.duration / pieces
    times = mesh.start + step * np.arange(-1, pieces + 4)
    samples = trajectory.at(keys, times)
    a, b, c, d = (samples[:, i : i + pieces + 2] for i in range(4))
    powers = [(a + 4 * b + c) / 6, (c - a) / 2, (a - 2 * b + c) / 2, (d - a + 3 * (b - c)) / 6]
    return Rivals(times[1:-1], np.stack(powers, axis=2) / step ** np.arange(4), np.empty(0))


def _sharp_edges(trajectory: Trajectory, keys: list[Key], scales: Scales) -> Floats:
    mesh = trajectory.mesh
    sizes = np.array([scales[key] for key in keys])[:, None, None]
    ends = trajectory.within(keys, np.array([0.0, 1.0])) / sizes
    steep = np.abs(np.diff(ends)).max(axis=(0, 2), initial=0.0) > 50 * mesh.widths / mesh.duration
    jumps = np.abs(ends[:, 1:, 0] - ends[:, :-1, 1]).max(axis=0, initial=0.0) > 1e-3
    edges = mesh.edges[1:-1][jumps | steep[1:] | steep[:-1]]
    return edges[edges < mesh.end - 0.01 * mesh.duration]
