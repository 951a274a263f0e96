"""Turn a game into the one problem of a planner, who takes over every decision."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import sympy as sp
from sympy import Expr

from ..errors import ModelError
from .record import Model, Place, Role


def cooperative(model: Model, weights: Sequence[Expr], place: Place) -> Model:
    """The planner comes first. The players follow it with nothing left but their objectives."""
    players, taken = model.players, {player.name for player in model.players}
    name = next(name for n in count() if (name := "planner" + "_" * n) not in taken)
    maximizes = all(player.maximizes for player in players)
    signed = [w if p.maximizes == maximizes else -w for w, p in zip(weights, players, strict=True)]
    terminal, running = (
        sp.Add(*[weight * getattr(p, part) for weight, p in zip(signed, players, strict=True)])
        for part in ("terminal", "running")
    )
    if sp.expand(terminal, deep=False) == 0 == sp.expand(running, deep=False):
        raise ModelError(
            "the weighted objectives cancel, as in a zero sum, so any play is as good as another. "
            "Give other weights, or choose another equilibrium.",
            place,
        )
    rate, *others = dict.fromkeys(player.discount for player in players)
    if others and model.horizon.infinite:
        raise ModelError(
            "the players' discount rates differ, so their sum has no stationary optimum. Give "
            "them one rate, or end the horizon.",
            place,
        )
    parts = ("controls", "choices", "path_constraints", "terminal_constraints", "budgets")
    pooled = {
        part: tuple(dict.fromkeys(each for p in players for each in getattr(p, part)))
        for part in parts
    }
    planner = Role(
        name,
        **pooled,
        terminal=terminal,
        running=running,
        maximizes=maximizes,
        place=place,
        discount=sp.S.Zero if others else rate,
    )
    members = (replace(player, **dict.fromkeys(parts, ())) for player in players)  # type: ignore[arg-type]
    return replace(model, players=(planner, *members), leader=None, cooperates=True)
