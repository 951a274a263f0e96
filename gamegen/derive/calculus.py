"""Differentiation and substitution that visit each shared subexpression once.

Kinks and jumps differentiate piecewise, so no Dirac term ever appears.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr, Symbol

STEPS = (sp.sign, sp.Heaviside, sp.floor, sp.ceiling)


@lru_cache(maxsize=1 << 18)
def _symbols(expression: Basic) -> frozenset[Symbol]:
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*[_symbols(argument) for argument in expression.args])


def symbols_of(*expressions: Basic) -> frozenset[Symbol]:
    return frozenset().union(*[_symbols(expression) for expression in expressions])


def involves(expression: Basic, symbols: Iterable[Symbol]) -> bool:
    return not _symbols(expression).isdisjoint(symbols)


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
    done: dict[Basic, Basic] = dict(replacements)

    def visit(node: Basic) -> Basic:
        if node not in done:
            changes = involves(node, replacements)
            done[node] = node.func(*[visit(a) for a in node.args]) if changes else node
        return done[node]

    return visit(expression)


def derivative(expression: Expr, symbol: Symbol) -> Expr:
    done: dict[Basic, Expr] = {symbol: sp.S.One}

    def visit(node: Expr) -> Expr:
        if symbol not in _symbols(node):
            return sp.S.Zero
        if node not in done:
            if isinstance(node, sp.Piecewise):
                done[node] = sp.Piecewise(*[(visit(value), when) for value, when in node.args])
            elif isinstance(node, sp.Max | sp.Min):
                *first, last = node.args
                cases = [
                    (visit(a), _leads(node, a, node.args[i + 1 :])) for i, a in enumerate(first)
                ]
                done[node] = sp.Piecewise(*cases, (visit(last), True))
            elif isinstance(node, STEPS):
                done[node] = sp.S.Zero
            else:
                slopes = enumerate([visit(argument) for argument in node.args])
                done[node] = sp.Add(*[_chained(_partial(node, i), s) for i, s in slopes if s != 0])
        return done[node]

    return visit(expression)


def _leads(node: Expr, branch: Expr, rest: tuple[Expr, ...]) -> Basic:
    """The condition that `branch` of a Max or Min beats the `rest`."""
    relation = sp.Gt if isinstance(node, sp.Max) else sp.Lt
    return sp.And(*[relation(branch, other) for other in rest])


def _chained(outer: Expr, inner: Expr) -> Expr:
    """The product, which is zero where `inner` is, even if `outer` is infinite: √max(x, 0)."""
    for factor in sp.Mul.make_args(inner):
        if isinstance(factor, sp.Piecewise) and any(value == 0 for value, _ in factor.args):
            rest = outer * (inner / factor)
            return sp.Piecewise(*[(rest * value, when) for value, when in factor.args])
    return outer * inner


def _partial(node: Expr, index: int) -> Expr:
    """The derivative of `node` in its argument at `index`."""
    if node.is_Add:
        return sp.S.One
    own, others = node.args[index], node.args[:index] + node.args[index + 1 :]
    if node.is_Mul:
        return sp.Mul(*others)
    if node.is_Pow:
        base, exponent = node.args
        return exponent * base ** (exponent - 1) if index == 0 else node * sp.log(base)
    if isinstance(node, sp.Abs):
        return sp.sign(own)
    if isinstance(node, sp.Mod):
        return sp.S.One if index == 0 else -sp.floor(node.args[0] / own)
    return node.fdiff(index + 1)


def vanishes(expression: Expr) -> bool:
    """Whether `expression` is zero as written or once multiplied out."""
    if expression == 0:
        return True
    if sum(1 for _ in nodes([expression])) > 2000:
        return False
    return bool(sp.expand(expression) == 0)


def switching_functions(expressions: Iterable[Expr]) -> list[Expr]:
    """Functions that change sign wherever one of `expressions` may jump."""
    found = []
    for node in nodes(expressions):
        if isinstance(node, sp.sign | sp.Heaviside):
            found.append(node.args[0])
        elif isinstance(node, sp.floor | sp.ceiling):
            found.append(sp.sin(sp.pi * node.args[0]))
        elif isinstance(node, sp.Mod):
            found.append(sp.sin(sp.pi * node.args[0] / node.args[1]))
        elif isinstance(node, sp.atan2):
            found.append(node.args[0])
        elif node.is_Relational:
            found.append(node.lhs - node.rhs)
    return list(dict.fromkeys(found))
