"""Add up the costs of several players so that, if their game has a potential, this is it."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp
from sympy import Expr

from ..model.record import Model
from ..model.sharing import reach
from .calculus import involves
from .restrictions import Restrictions
from .symbols import cost


def joint_cost(costs: Sequence[Expr]) -> Expr:
    """The sum, in which a term that several players pay counts once, at their mean weight."""
    if len(costs) == 1:
        return costs[0]
    weights: dict[Expr, dict[int, Expr]] = defaultdict(dict)
    written: dict[Expr, Expr] = {}
    for player, own in enumerate(costs):
        for weight, term in (term.as_coeff_Mul() for term in _terms(own)):
            form = _even_powers_ordered(term)
            written.setdefault(form, term)
            weights[form][player] = weights[form].get(player, sp.S.Zero) + weight
    return sp.Add(*[sp.Add(*w.values()) / len(w) * written[form] for form, w in weights.items()])


def is_potential(model: Model, limits: Sequence[Restrictions]) -> bool:
    """Whether each player's cost differs from the joint one only by terms that it cannot move.

    Each limit has to bind all who can move it, too. Then, for every value of the parameters, the
    joint optimum is an equilibrium, and has the game's derivatives.
    """
    if model.horizon.fixed is None or model.events:
        return False
    reaches = [reach(model, player) for player in model.players]
    held = [{r.shares or r.key for r in own.path + own.end} for own in limits]
    for r in (r for own in limits for r in own.path + own.end):
        for theirs, reached in zip(held, reaches, strict=True):
            if (r.shares or r.key) not in theirs and involves(r.expression + r.integrand, reached):
                return False
    for costs in zip(*map(cost, model.players), strict=True):
        joint = _in_one_form(joint_cost(costs))
        for own, reached in zip(costs, reaches, strict=True):
            if involves(joint - _in_one_form(own), reached):
                return False
    return True


def _in_one_form(expression: Expr) -> Expr:
    return sp.Add(*map(_even_powers_ordered, _terms(expression)))


def _terms(expression: Expr) -> list[Expr]:
    """The terms of a sum, with a factor such as a discount spread over them."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part)]
    sums = [factor for factor in sp.Mul.make_args(expression) if factor.is_Add]
    if len(sums) != 1:
        return [expression]
    rest = sp.Mul(*[factor for factor in expression.args if not factor.is_Add])
    return [rest * term for term in _terms(sums[0])]


def _even_powers_ordered(term: Expr) -> Expr:
    """One form for (a − b)² and (b − a)², to compare by."""
    turned = {
        power: (-power.base) ** power.exp
        for power in term.atoms(sp.Pow)
        if power.exp.is_even and power.base.could_extract_minus_sign()
    }
    return term.xreplace(turned)
