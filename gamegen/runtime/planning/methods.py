"""What the ways of planning again have in common."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from ..game.compiled import CompiledGame
from ..game.description import Method
from ..game.inputs import Inputs
from ..record import Record
from ..scaling.survey import survey
from ..simulation.model import Model

SOLVED, APPROXIMATE, LOST = STATUSES = ("solved", "approximate", "lost")
"""In the order of `gg_plan_status`."""

PROJECTIONS = 4


class Replanning(Protocol):
    @property
    def plan(self) -> Record: ...

    def set(self, values: Mapping[str, Any]) -> None:
        """Change these parameters, and keep the others."""

    def step(self, t: float, states: list[float]) -> tuple[str, list[float]]:
        """The status, and the controls."""


def has_whole_strategies(game: CompiledGame, horizon: float | None) -> bool:
    """Whether its strategies hold from every state, so that no plan has to be made again."""
    return bool(game.region) or (game.feedback is Method.RICCATI and not horizon)


def with_states(inputs: Inputs, states: list[float]) -> dict[str, Any]:
    """The values of the `inputs`, with these as the initial states."""
    names = (state.name for state in inputs.game.shown_states)
    return inputs.values | dict(zip(names, states, strict=True))


@np.errstate(all="ignore")
def within_limits(inputs: Inputs) -> list[float] | None:
    """Initial states that are as far inside each limit as the given ones are past it.

    None if they are past none.
    """
    game = inputs.game
    rows = [i for i, limit in enumerate(game.path) if limit.states_only and not limit.equality]
    if not rows:
        return None
    model = Model(inputs)
    point = np.zeros((model.n_rows, 1))
    point[1], point[model.states, 0] = inputs.fixed_tf, inputs.slots[: model.n_states]
    goals = -model.evaluate("path", point)[rows, 0]
    if not (goals > 0).any():
        return None
    scales = survey(model)
    sizes = np.array([scales[key] for key in game.state_keys])
    for _ in range(PROJECTIONS):
        values, slopes = (each[rows, ..., 0] for each in model.limits_and_slopes(point, scales))
        moving = (goals > 0) | (values < 0)
        gaps = (np.maximum(goals, 0) - values)[moving]
        point[model.states, 0] += sizes * np.linalg.lstsq(np.nan_to_num(slopes[moving]), gaps)[0]
    return list(point[model.states, 0].tolist()[: len(game.shown_states)])
