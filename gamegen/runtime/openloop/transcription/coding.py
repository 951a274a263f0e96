"""Convert between a trajectory and a transcription's scaled unknowns and multipliers.

If p_i multiplies stage i's Runge–Kutta equation and q the step's, the owner's costate is −q at the
interval's end, −(q + Σp) at its start and −(q + Σ_i p_i a_ij / b_j) at stage j, and p_i / b_i is
its slope. So multipliers and costates convert both ways, on any scheme.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers, clipped
from ...game.inputs import Inputs
from ...game.keys import TF, Kind
from ...game.timetable import spaced
from ...native import Iterate
from ...trajectories.angles import unwrapped
from ...trajectories.mesh import Mesh
from ...trajectories.schemes import Rule, Scheme
from ...trajectories.trajectory import Trajectory
from .points import Points
from .transcription import Transcription


class _Conversions(NamedTuple):
    """Matrices from an interval's multipliers to a costate's values there, and back."""

    to_nodes: Floats
    to_knots: Floats
    from_knots: Floats


@cache
def _conversions(scheme: Scheme, rule: Rule) -> _Conversions:
    rises, last = rule.mixing[:, :-1], -rule.mixing[:, -1:]
    first = last - rises.sum(axis=1, keepdims=True)
    at_end = np.eye(scheme.stages + 1)[:, -1:]
    return _Conversions(
        last - rises @ rule.a / scheme.b,
        first + (rises / scheme.b) @ scheme.rise_to_knots.T,
        np.hstack([scheme.slopes_at_nodes.T * scheme.b, -at_end]) @ rule.unmixing,
    )


def unknowns(transcription: Transcription, trajectory: Trajectory) -> Floats:
    """Those of a trajectory on the same mesh, within their bounds. What it lacks is zero."""
    layout, problem, mesh = transcription.layout, transcription.problem, trajectory.mesh
    ny, moving = len(problem.differential), len(problem.moving)
    x = np.zeros(layout.n)
    nodes = trajectory.stack(problem.moving) / transcription.sizes[:moving, None, None]
    for row, held in enumerate(layout.held, ny):
        if held:
            nodes[row] = (nodes[row] @ mesh.scheme.b)[:, None]
    x[layout.nodes] = nodes
    x[layout.edges] = trajectory.at_edges(problem.moving[:ny]) / transcription.sizes[:ny, None]
    if jumps := transcription.jumps:
        last = trajectory.stack_knots(problem.moving[:ny])[:, jumps.edges - 1, -1]
        x[layout.ends[:, jumps.edges - 1]] = last / transcription.sizes[:ny, None]
        jumps.fill_sides(x)
    x[layout.final] = nodes[transcription.final_rows, -1] @ mesh.scheme.to_end
    constants = [trajectory.constant(variable.key) for variable in problem.constants]
    x[layout.constants] = constants / transcription.sizes[moving:]
    return clipped(x, transcription.nlp.lower, transcription.nlp.upper)


def cold_start(transcription: Transcription, trajectory: Trajectory) -> Iterate:
    """The trajectory as the start of a cold solve, which reads no multipliers."""
    layout = transcription.layout
    return Iterate(unknowns(transcription, trajectory), np.zeros(layout.m), np.zeros(layout.n))


def encode(transcription: Transcription, trajectory: Trajectory) -> Iterate:
    """The trajectory, which is on the same mesh, as an iterate. What it lacks is zero."""
    layout, problem, mesh = transcription.layout, transcription.problem, trajectory.mesh
    ny, moving, jumps = len(problem.differential), len(problem.moving), transcription.jumps
    x, y, z = cold_start(transcription, trajectory)
    adjoints = trajectory.stack_knots(problem.adjoints) * transcription.sizes[:ny, None, None]
    for rule, members in transcription.rules:
        y[layout.defects[members]] = adjoints[members] @ _conversions(mesh.scheme, rule).from_knots
    if jumps:
        y[jumps.rows] = -adjoints[:, jumps.edges, 0]
    densities = trajectory.stack([row.multiplier for row in problem.path_rows])
    path_factors, end_factors = _row_factors(transcription, mesh)
    y[layout.path] = densities * path_factors
    y[layout.end] = [trajectory.constant(row.multiplier) for row in problem.end_rows] * end_factors

    for index, variable in enumerate(problem.variables):
        for sign, bound in ((-1, variable.low), (1, variable.high)):
            if bound and index >= moving:
                multiplier = trajectory.constant(bound.multiplier)
                z[layout.constants[index - moving]] += (
                    sign * multiplier * transcription.sizes[index]
                )
            elif bound and bound.multiplier in trajectory.nodes:
                multipliers = trajectory.nodes[bound.multiplier] * mesh.weights
                columns, multipliers = (
                    layout.nodes[index],
                    multipliers * (sign * transcription.sizes[index]),
                )
                if index >= ny and layout.held[index - ny]:
                    columns, multipliers = columns[:, 0], multipliers.sum(axis=1)
                z[columns] += multipliers
    return Iterate(x, y / transcription.cost_size, z / transcription.cost_size)


def decode(transcription: Transcription, inputs: Inputs, iterate: Iterate) -> Trajectory:
    """It reads nothing of the transcription that a later solve changes."""
    layout, problem = transcription.layout, transcription.problem
    ny, moving = len(problem.differential), len(problem.moving)
    x = iterate.x
    values = (x[layout.constants] * transcription.sizes[moving:]).tolist()
    constants = transcription.held | {
        v.key: c for v, c in zip(problem.constants, values, strict=True)
    }
    mesh = _mesh_at(transcription, x, constants.pop(TF, inputs.fixed_tf))
    if problem.movable:
        constants = {key: value for key, value in constants.items() if key.kind is not Kind.SHIFT}

    nodes = dict(transcription.given)
    if transcription.rivals is not None:
        nodes = dict(zip(problem.given, transcription.rivals.at(mesh.times), strict=True))
    scaled = x[layout.nodes] * transcription.sizes[:moving, None, None]
    edges = x[layout.edges] * transcription.sizes[:ny, None]
    ends = x[layout.ends] * transcription.sizes[:ny, None]
    if foreign := transcription.foreign:
        scaled[foreign.numbers], edges[foreign.numbers] = foreign.nodes, foreign.edges
        ends = edges[:, 1:]
    nodes |= zip(problem.moving, scaled, strict=True)
    trajectory = Trajectory(mesh, nodes, {}, constants)

    rates = Points(problem, inputs, trajectory).values()[:ny].reshape(ny, *mesh.times.shape)
    knots = edges[:, :-1, None] + mesh.widths[:, None] * (rates @ mesh.scheme.rise_to_knots.T)
    knots[:, :, -1] = ends
    trajectory.knots.update(zip(problem.moving[:ny], knots, strict=True))
    if problem.owner is not None:
        _add_multipliers(transcription, iterate, trajectory)
    if problem.whole or problem is inputs.game.joint:
        for key, first in inputs.game.shared.items():
            if first.multiplier in nodes:
                nodes[key.multiplier] = nodes[first.multiplier]
            elif first.multiplier in constants:
                constants[key.multiplier] = constants[first.multiplier]
    return unwrapped(inputs.game, trajectory)


def _mesh_at(transcription: Transcription, x: Floats, tf: float) -> Mesh:
    """Moments that have run into one another, or out of the horizon, are held just apart."""
    mesh, junctions = transcription.mesh, transcription.junctions
    edges = mesh.spanning(0.0, tf).edges
    if junctions:
        edges = edges + junctions.shifts(x) * transcription.scales[TF]
    if transcription.jumps:
        breaks = np.concatenate([[0.0], spaced(edges[mesh.breaks][1:-1], tf), [tf]])
        edges = np.interp(mesh.edges, mesh.edges[mesh.breaks], breaks)
    return mesh if edges is mesh.edges else mesh.moved_to(edges)


def _row_factors(transcription: Transcription, mesh: Mesh) -> tuple[Floats, Floats]:
    """What turns a multiplier in the user's units into the NLP's, but for the cost's size."""
    problem = transcription.problem
    path = problem.path_signs * transcription.path_sizes
    return path[:, None, None] * mesh.weights, problem.end_signs * transcription.end_sizes


def _add_multipliers(
    transcription: Transcription, iterate: Iterate, trajectory: Trajectory
) -> None:
    layout, problem, mesh = transcription.layout, transcription.problem, trajectory.mesh
    y, z = iterate.y * transcription.cost_size, iterate.z * transcription.cost_size
    ny, moving = len(problem.differential), len(problem.moving)
    for rule, members in transcription.rules:
        multipliers = y[layout.defects[members]] / transcription.sizes[members, None, None]
        keys = [problem.adjoints[member] for member in members.tolist()]
        to_nodes, to_knots, _ = _conversions(mesh.scheme, rule)
        trajectory.nodes.update(zip(keys, multipliers @ to_nodes, strict=True))
        trajectory.knots.update(zip(keys, multipliers @ to_knots, strict=True))

    path_factors, end_factors = _row_factors(transcription, mesh)
    for row, density in zip(problem.path_rows, y[layout.path] / path_factors, strict=True):
        trajectory.nodes[row.multiplier] = density
    for row, (edges, rows) in transcription.edge_limits.items():
        trajectory.nodes[row.multiplier] -= (
            _spread(mesh, edges, y[rows]) / transcription.scales[row.key]
        )
    for row, multiplier in zip(
        problem.end_rows, (y[layout.end] / end_factors).tolist(), strict=True
    ):
        trajectory.constants[row.multiplier] = multiplier
    for index, variable in enumerate(problem.variables):
        for sign, bound in ((-1, variable.low), (1, variable.high)):
            if bound and index >= moving:
                multiplier = sign * z[layout.constants[index - moving]] / transcription.sizes[index]
                trajectory.constants[bound.multiplier] = max(float(multiplier), 0.0)
            elif bound:
                held = index >= ny and layout.held[index - ny]
                spread = mesh.widths[:, None] if held else mesh.weights
                multipliers = sign * z[layout.nodes[index]] / (spread * transcription.sizes[index])
                trajectory.nodes[bound.multiplier] = np.maximum(multipliers, 0.0)
                if index < ny:
                    edges = transcription.limited_edges(index)
                    multipliers = sign * z[layout.edges[index, edges]] / transcription.sizes[index]
                    trajectory.nodes[bound.multiplier] += _spread(
                        mesh, edges, np.maximum(multipliers, 0.0)
                    )


def _spread(mesh: Mesh, edges: Integers, multipliers: Floats) -> Floats:
    """Multipliers at edges, as a density at the node after each."""
    density = np.zeros(mesh.weights.shape)
    density[edges, 0] = multipliers / mesh.weights[edges, 0]
    return density
