"""Finish the play from the start by collocation, where it is a regular extremal."""

import numpy as np

from ...errors import Failure, OutOfTime
from ...openloop.context import Context
from ..affine.saddles import Saddles
from ..record import Path
from .isaacs import IsaacsGame

INTERVALS = (16, 32, 64, 128, 256, 512)

ACCURACY = 1e-6

WORK = 3_000_000
"""Iterations times unknowns, after which the play is left as the grid has it."""


def finished(
    context: Context, isaacs: IsaacsGame, path: Path, cost: float, slack: float
) -> tuple[Path, float] | None:
    """The extremal near the path and the minimiser's cost on it, if within `slack` of `cost`."""
    team = sorted(range(context.model.n_players), key=lambda player: player != isaacs.minimiser)
    size, costs = abs(cost + context.model.offsets[isaacs.minimiser]), list[float]()
    saddles = Saddles(context.to_precision(1e-2 * ACCURACY), team)
    try:
        with context.log.within(WORK):
            for count in INTERVALS:
                context.say(f"Finishing by collocation: {count} intervals")
                root = saddles.near(path, np.linspace(0, 1, count + 1))
                path = Path.of(context.model, root.trajectory)
                costs.append(root.cost)
                if abs(root.cost - cost) > 3 * slack:
                    return None
                if (
                    len(costs) > 2
                    and (np.abs(np.diff(costs[-3:])) <= ACCURACY * size * np.array([8, 1])).all()
                ):
                    return (path, root.cost) if abs(root.cost - cost) <= slack else None
    except (Failure, OutOfTime):
        return None
    return None
