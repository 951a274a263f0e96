"""Initial guesses in which a state that is an angle turns the other way round, or skips a loop.

No local step changes how often an angle winds, so each winding has optima of its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.keys import Key
from ...simulation.comparison import COARSE_MARGIN
from ...simulation.model import Model, shortfall
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

MOST_WINDINGS = 4

STRAIGHT = 0.1
"""Below this share of its greatest rate, an angle is taken to be at rest between two turns."""


class Turn(NamedTuple):
    """The angle `key` passes through these `values` at these `times`, all in one direction."""

    key: Key
    period: float
    times: Floats
    values: Floats

    @property
    def laps(self) -> float:
        return float(abs(self.values[-1] - self.values[0])) / self.period

    def unwinding(self, times: Floats) -> Floats:
        """What is added to the angle to take a whole period off this turn, as it goes."""
        return -np.interp(times, self.times, self.values - self.values[0]) / self.laps


def other_windings(model: Model, path: Trajectory, scales: Scales) -> Iterator[Trajectory]:
    """The path with one or two of its largest turns unwound, if it then still ends as it must."""
    turns = sorted(_turns(model, path), key=lambda turn: -turn.laps)[:MOST_WINDINGS]
    chosen = chain(combinations(turns, 1), combinations(turns, 2))
    sizes = np.array([scales[restriction.key] for restriction in model.game.end])

    def ends_well(guess: Trajectory) -> bool:
        misses = shortfall(model.game.end, model.outcome_of(guess)[1])[:, 0]
        return bool((misses <= COARSE_MARGIN * sizes).all())

    return islice(filter(ends_well, (_unwound(path, each) for each in chosen)), MOST_WINDINGS)


def _turns(model: Model, path: Trajectory) -> Iterator[Turn]:
    """Those of more than a quarter of a period."""
    times = path.mesh.samples()
    for key, state in zip(model.game.state_keys, model.game.states, strict=True):
        if state.period:
            (values,) = path.at([key], times)
            rates = np.diff(values) / np.diff(times)
            senses = np.sign(rates) * (np.abs(rates) > STRAIGHT * np.abs(rates).max())
            for run in np.split(np.arange(len(rates)), np.flatnonzero(np.diff(senses)) + 1):
                span = slice(run[0], run[-1] + 2)
                turn = Turn(key, state.period, times[span], values[span])
                if senses[run[0]] and turn.laps > 1 / 4:
                    yield turn


def _unwound(path: Trajectory, turns: tuple[Turn, ...]) -> Trajectory:
    mesh, nodes, knots = path.mesh, dict(path.nodes), dict(path.knots)
    for turn in turns:
        nodes[turn.key] = nodes[turn.key] + turn.unwinding(mesh.times)
        knots[turn.key] = knots[turn.key] + turn.unwinding(mesh.within(mesh.scheme.knots.points))
    return replace(path, nodes=nodes, knots=knots)
