"""Differentiation and substitution that visit each shared subexpression once.

Kinks and jumps differentiate piecewise, so no Dirac term ever appears.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..model.functions import RULES, is_step
from ..model.inertia import Solve

_UNDEFINED = sp.Function("undefined")


@lru_cache(maxsize=1 << 18)
def _symbols(expression: Basic) -> frozenset[Symbol]:
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*[_symbols(argument) for argument in expression.args])


def symbols_of(*expressions: Basic) -> frozenset[Symbol]:
    return frozenset().union(*[_symbols(expression) for expression in expressions])


def involves(expression: Basic, symbols: Iterable[Symbol]) -> bool:
    return not _symbols(expression).isdisjoint(symbols)


@lru_cache(maxsize=1 << 12)
def text_of(expression: Basic) -> str:
    """SymPy is slow to print, and a limit is named in the problem of each player that it binds."""
    return str(expression)


def nodes(expressions: Iterable[Basic]) -> Iterator[Basic]:
    """Every distinct subexpression, in a repeatable order."""
    pending, seen = list(expressions)[::-1], set()
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            yield node
            pending.extend(node.args[::-1])


def substitute(expression: Expr, replacements: Mapping[Symbol, Expr]) -> Expr:
    """A part that has no value there, such as Max(1/u, 1) at u = 0, is left with no known sign."""
    done: dict[Basic, Basic] = {}

    def visit(node: Basic) -> Basic:
        if replacements.keys().isdisjoint(_symbols(node)):
            return node
        if node.is_Symbol:
            return replacements[node]
        if node not in done:
            done[node] = _rebuilt(node, [visit(a) for a in node.args])
        return done[node]

    return visit(expression)


def _rebuilt(node: Basic, arguments: list[Basic]) -> Basic:
    try:
        return node.func(*arguments)
    except (TypeError, ValueError, ZeroDivisionError):
        # SymPy refuses to order what is not real, and to take a remainder by zero.
        unknown = _UNDEFINED(*sp.ordered(symbols_of(*arguments)))
        return unknown > 0 if node.is_Relational else unknown


def derivative(expression: Expr, symbol: Symbol) -> Expr:
    return _derivative(expression, symbol) if symbol in _symbols(expression) else sp.S.Zero


@lru_cache(maxsize=1 << 16)
def _derivative(node: Expr, symbol: Symbol) -> Expr:
    """Players share dynamics and limits, so each part's derivative is kept for the next."""

    def slope(part: Expr) -> Expr:
        return derivative(part, symbol)

    if node.is_Symbol:
        return sp.S.One
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*[(slope(value), when) for value, when in node.args])
    if isinstance(node, sp.Max | sp.Min):
        *first, last = node.args
        cases = [(slope(a), _leads(node, a, node.args[i + 1 :])) for i, a in enumerate(first)]
        return sp.Piecewise(*cases, (slope(last), True))
    if isinstance(node, Solve):
        return node.under(_unbalanced(node, slope))
    if is_step(node):
        return sp.S.Zero
    slopes = [(i, _derivative(a, symbol)) for i, a in enumerate(node.args) if symbol in _symbols(a)]
    return sp.Add(*[_chained(_partial(node, i), s) for i, s in slopes if s != 0])


def _unbalanced(node: Solve, slope: Callable[[Expr], Expr]) -> list[Expr]:
    """dF − dM a, where M a = F. The derivative of a is M⁻¹ times that."""
    return [
        slope(force)
        - sp.Add(*[d * node.component(j) for j, m in enumerate(row) if (d := slope(m)) != 0])
        for force, row in zip(node.forces, node.rows, strict=True)
    ]


def _leads(node: Expr, branch: Expr, rest: tuple[Expr, ...]) -> Basic:
    """The condition that `branch` of a Max or Min beats the `rest`."""
    relation = sp.Gt if isinstance(node, sp.Max) else sp.Lt
    return sp.And(*[relation(branch, other) for other in rest])


def _chained(outer: Expr, inner: Expr) -> Expr:
    """The product, which is zero where `inner` is, even if `outer` is infinite: √max(x, 0)."""
    factors = sp.Mul.make_args(inner)
    for i, factor in enumerate(factors):
        if isinstance(factor, sp.Piecewise) and any(value == 0 for value, _ in factor.args):
            # Not inner / factor: SymPy inverts a Piecewise branch by branch, and cancels nothing.
            rest = outer * sp.Mul(*factors[:i], *factors[i + 1 :])
            return sp.Piecewise(*[(rest * value, when) for value, when in factor.args])
    return outer * inner


def _partial(node: Expr, index: int) -> Expr:
    """The derivative of `node` in its argument at `index`."""
    if node.is_Add:
        return sp.S.One
    if node.is_Mul:
        return sp.Mul(*node.args[:index], *node.args[index + 1 :])
    if node.is_Pow:
        base, exponent = node.args
        return exponent * base ** (exponent - 1) if index == 0 else node * sp.log(base)
    return RULES[type(node)].slope(node, index) if type(node) in RULES else node.fdiff(index + 1)


def vanishes(expression: Expr) -> bool:
    """Whether `expression` is zero as written or once multiplied out."""
    if expression == 0:
        return True
    if sum(1 for _ in nodes([expression])) > 2000:
        return False
    return bool(sp.expand(expression) == 0)
