"""Let the time at which a path touches a limit g ≥ 0 move, in the linearised conditions.

On a mesh the touch is held at one node, or wedged between two, and either gives derivatives that
stay wrong however fine the mesh is. The true constraint is min g(t) ≥ 0. With its multiplier ν,
that adds ν (δg')² / g'' to the second variation. So one node is kept rigid, and a node on each
side, a time τ away, gets the stiffness k at which Σ k τ² = ν / g''.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..game.keys import Kind
from ..openloop.solved import Solved

FLANK = 1e-3
"""The least τ, as a share of the horizon. Nearer nodes differ by little more than rounding."""

SPILL = 0.02
"""If the next nodes hold more than this share of the multiplier, the limit binds along an arc."""

RIGID, SLACK = 1e12, 1e-12


class Touch(NamedTuple):
    """The `places` of the nodes about it, what each is given, and when the limit is least.

    The nodes there are `spacing` apart.
    """

    places: Integers
    values: Floats
    time: float
    spacing: float


def own_touches(solved: Solved) -> Iterator[Touch]:
    """Those of the NLP's own limits on states: places in the KKT matrix, and stiffnesses."""
    transcription, (x, y, z) = solved.transcription, solved.iterate
    nlp, layout, problem = transcription.nlp, transcription.layout, transcription.problem
    mesh, limits = solved.trajectory.mesh, []
    for index, variable in enumerate(problem.differential):
        if variable.low or variable.high:
            edges = transcription.limited_edges(index)
            columns = np.append(layout.nodes[index][layout.interior], layout.edges[index, edges])
            limits.append((columns, np.append(mesh.times[layout.interior], mesh.edges[edges])))
    on_states = {limit.key for limit in solved.inputs.game.path if limit.states_only}
    for row, rows, imposed in zip(problem.path_rows, layout.path, layout.imposed, strict=True):
        if row.key in on_states and not row.equality:
            edges, at_edges = transcription.edge_limits.get(row, (rows[:0, 0], rows[:0, 0]))
            times = np.append(mesh.times[imposed], mesh.edges[edges])
            limits.append((nlp.n + np.append(rows[imposed], at_edges), times))
    masses, values = np.abs(np.append(z, y)), np.append(x, nlp.evaluate(x)[1])
    lower, upper = np.append(nlp.lower, nlp.row_lower), np.append(nlp.upper, nlp.row_upper)
    gaps = np.minimum(values - lower, upper - values)
    for places, times in limits:
        for touch in _touches(times, masses[places], gaps[places]):
            yield touch._replace(places=places[touch.places])


def followers_touches(solved: Solved) -> Iterator[Touch]:
    """The columns of slacks s, and values that give the rows μs = ε their stiffnesses μ / s."""
    layout, moving = solved.transcription.layout, solved.transcription.problem.moving
    x, mesh, inside = solved.iterate.x, solved.trajectory.mesh, layout.interior
    for limit in solved.inputs.game.path:
        keys = limit.key.multiplier, limit.key.as_a(Kind.SLACK)
        if limit.states_only and keys[1] in moving:
            mu, s = (layout.nodes[moving.index(key)][inside] for key in keys)
            masses = x[mu] * mesh.weights[inside] / mesh.duration
            for touch in _touches(mesh.times[inside], masses, x[s]):
                slacks = masses[touch.places] / touch.values
                yield touch._replace(places=s[touch.places], values=slacks)


def _touches(times: Floats, masses: Floats, gaps: Floats) -> Iterator[Touch]:
    """With the nodes' stiffnesses. `masses` are the nodes' multipliers."""
    order = np.argsort(times, kind="stable")
    times, masses, gaps = times[order], masses[order], gaps[order]
    reach, is_taken = FLANK * np.ptp(times), np.zeros(len(times), dtype=bool)
    active = np.flatnonzero(masses > np.maximum(gaps, SPILL**3 * masses.max()))
    for centre in active[np.argsort(-masses[active])]:
        first, last = _flanks(times, centre, reach)
        if first < 0 or last == len(times) or is_taken[first : last + 1].any():
            continue
        total = masses[first : last + 1].sum()
        if masses[max(first - 2, 0) : last + 3].sum() > (1 + SPILL) * total:
            continue
        offsets = times[[first, last]] - times[centre]
        slope, curvature = _parabola(times, gaps, [first, centre, last])
        before, after = np.clip(
            _flanks(times, centre, 4 * np.abs(offsets).max()), 0, len(times) - 1
        )
        # At a corner of the limit, which has a junction of its own, the curvature goes as 1 / τ.
        if 0 < curvature < 2.5 * _parabola(times, gaps, [before, centre, after])[1]:
            # With Σ k τ³ = 0, the flanks measure δg' and not δg''.
            shares = np.abs(offsets[::-1]) / np.abs(offsets).sum()
            stiffness = np.full(last + 1 - first, SLACK)
            stiffness[[0, -1]] = total / curvature * shares / offsets**2
            stiffness[centre - first], is_taken[first : last + 1] = RIGID, True
            least = times[centre] - slope / curvature
            spacing = (times[centre + 1] - times[centre - 1]) / 2
            yield Touch(order[first : last + 1], stiffness, float(least), float(spacing))


def _flanks(times: Floats, centre: int, reach: float) -> tuple[int, int]:
    """The nearest nodes that are this far from the centre. They may be past the ends."""
    first = np.searchsorted(times, times[centre] - reach, side="right") - 1
    return int(first), int(np.searchsorted(times, times[centre] + reach))


def _parabola(times: Floats, gaps: Floats, nodes: list[int]) -> tuple[float, float]:
    """The slope and the curvature at the middle one of three nodes."""
    widths = np.diff(times[nodes])
    before, after = np.diff(gaps[nodes]) / widths
    curvature = 2 * (after - before) / widths.sum()
    return before + curvature * widths[0] / 2, curvature
