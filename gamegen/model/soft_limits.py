"""Turn each soft limit into a running cost of the players who hold it."""

from dataclasses import replace

import sympy as sp

from .record import Constraint, Model, Role


def with_soft_costs(model: Model) -> Model:
    """A limit g ≥ 0 costs weight · min(g, 0)², discounted as the rest of the running cost is."""

    def cost(limit: Constraint) -> sp.Expr:
        breach = limit.expression if limit.equality else sp.Min(limit.expression, 0, evaluate=False)
        return limit.weight * breach**2

    def paying(player: Role) -> Role:
        soft = [limit for limit in player.path_constraints if limit.weight is not None]
        if not soft:
            return player
        paid = sp.Add(*map(cost, soft)) * sp.exp(-player.discount * model.t)
        return replace(
            player,
            path_constraints=tuple(row for row in player.path_constraints if row not in soft),
            running=player.running + (-paid if player.maximizes else paid),
        )

    soft = (row for p in model.players for row in p.path_constraints if row.weight is not None)
    return replace(model, players=tuple(map(paying, model.players)), soft_limits=tuple(soft))
