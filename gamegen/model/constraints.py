"""The constraints that a player, or the game as a whole, can be given."""

from __future__ import annotations

from dataclasses import replace

from sympy import Rel

from ..errors import ModelError
from .arguments import Bounds, Value, read_bounds, read_constraints, read_expression
from .declarations import Namespace
from .places import caller
from .record import Budget, Constraint


class Constrained:
    """A player's constraints bind that player. The game's bind everyone who can influence them.

    Simultaneous players who hold the same relation have one multiplier for it.
    """

    def __init__(self, whose: str, namespace: Namespace) -> None:
        self._whose, self._namespace = whose, namespace
        self._path_constraints: list[Constraint] = []
        self._terminal_constraints: list[Constraint] = []
        self._budgets: list[Budget] = []

    def terminal_constraint(self, *relations: Rel) -> None:
        """Require `Eq`, `<=` or `>=` relations at the final time."""
        place, what = caller(), f"a terminal constraint of {self._whose}"
        given = self._namespace.own(relations, place)
        self._terminal_constraints += read_constraints(given, what, place)

    def path_constraint(self, *relations: Rel, soft: Value | None = None) -> None:
        """Require `Eq`, `<=` or `>=` relations at all times.

        With `soft`, each is a running cost instead: that weight times the square of its breach.
        """
        place, what = caller(), f"a path constraint of {self._whose}"
        given, soft = self._namespace.own((relations, soft), place)
        weight = None if soft is None else read_expression(soft, f"the weight of {what}", place)
        rows = read_constraints(given, what, place)
        self._path_constraints += [replace(row, weight=weight) for row in rows]

    def integral_constraint(self, integrand: Value, bounds: Bounds) -> None:
        """Keep the integral of `integrand` over the horizon within `(low, high)`."""
        place, what = caller(), f"an integral constraint of {self._whose}"
        integrand, bounds = self._namespace.own((integrand, bounds), place)
        low, high = read_bounds(bounds, what, place)
        if low is None and high is None:
            raise ModelError(f"{what} has no bound. Give it a low one, a high one or both.", place)
        self._budgets.append(Budget(read_expression(integrand, what, place), low, high, place))
