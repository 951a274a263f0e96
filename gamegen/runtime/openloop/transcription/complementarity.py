"""A follower's inequality g ≥ 0 as equations: g = s and μs = ε, with μ and s positive."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Integers
from ...game.keys import Kind
from ...native import Iterate
from ...trajectories.trajectory import Trajectory
from .coding import encode
from .transcription import Transcription


class Pairs(NamedTuple):
    """For each pair, the rows g − s = 0 and μs = ε, and the columns of μ and s.

    A limit on states may bind at one instant, and then μ is a density that grows as the mesh
    shrinks there. Over its node's `crowding` it is of order one.
    """

    limits: Integers
    rows: Integers
    multipliers: Integers
    slacks: Integers
    crowding: Floats


def pairs_of(transcription: Transcription) -> Pairs:
    """All but those that arcs have settled."""
    found, crowded = transcription.layout.shared(
        ("pairs", frozenset(transcription.settled)), lambda: _places(transcription)
    )
    weights = transcription.mesh.weights.ravel()
    limits, rows, mu, s = found
    return Pairs(limits, rows, mu, s, np.append(weights.mean() / weights, 1.0)[crowded])


def _places(transcription: Transcription) -> tuple[Integers, Integers]:
    """Each pair's rows and columns; and its node if it limits the states, or else -1."""
    index = {variable.key: i for i, variable in enumerate(transcription.problem.variables)}
    imposed = {row.key: (rows, row) for rows, row in transcription.rows()}
    found, crowded = [np.empty((4, 0), dtype=np.intp)], [np.empty(0, dtype=np.intp)]
    nodes = np.arange(transcription.mesh.weights.size)
    for key, (rows, row) in imposed.items():
        limit = key.as_a(Kind.RESTRICTION)
        if key.kind is Kind.SMOOTHING and limit not in transcription.settled:
            keep = transcription.layout.interior.ravel() if row.interior else slice(None)
            mu, s = (
                transcription.bounded_columns(index[key.as_a(kind)])[keep]
                for kind in (Kind.MULTIPLIER, Kind.SLACK)
            )
            found.append(np.array([imposed[limit][0], rows, mu, s]))
            crowded.append(nodes[keep] if row.interior else np.full(len(mu), -1))
    return np.hstack(found), np.hstack(crowded)


def on_curve(difference: Floats, product: ArrayLike, crowding: Floats) -> tuple[Floats, Floats]:
    """The μ and s, neither negative, with this `difference` s − μ / crowding and this `product`."""
    level = np.divide(product, crowding)
    larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * level)) / 2
    smaller = np.where(level > 0, level / larger, 0.0)
    loose = difference > 0
    return crowding * np.where(loose, smaller, larger), np.where(loose, larger, smaller)


def centre(transcription: Transcription, iterate: Iterate, epsilon: float) -> None:
    """Move each pair onto μs = ε, keeping g − μ as it is.

    At ε = 0 the smaller of the two is fixed at zero, in place of that row.
    """
    x, (limits, _, mu, s, crowding) = iterate.x, pairs_of(transcription)
    barrier_weights = transcription.nlp.barrier_weights[mu]
    difference = (
        transcription.nlp.evaluate(x)[1][limits] + x[s] - x[mu] / (crowding * barrier_weights)
    )
    x[mu], x[s] = on_curve(difference, epsilon * barrier_weights, crowding * barrier_weights)
    if not epsilon:
        transcription.nlp.upper[np.where(difference > 0, mu, s)] = 0.0
    iterate.z[s] = iterate.z[mu] = 0.0


def smoothed_start(transcription: Transcription, trajectory: Trajectory, epsilon: float) -> Iterate:
    """The trajectory as an iterate at which the followers' rows μs = ε hold."""
    iterate = encode(transcription, trajectory)
    if transcription.problem.smoothed:
        transcription.smooth(epsilon)
        centre(transcription, iterate, epsilon)
    return iterate
