"""Prepare a game's problem for arcs, whose junction times are unknowns."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ..runtime.game.keys import Key, Kind
from .calculus import nodes, substitute, symbols_of
from .conditions import Conditions
from .jumps import is_kinked
from .problem import Problem, Switcher, Variable
from .symbols import Symbols


def with_arcs(problem: Problem, symbols: Symbols, followers: Sequence[Conditions]) -> Problem:
    """The problem with the shifts of two junctions among its constants, if a control can switch."""
    switchers = tuple(s for follower in followers for s in _switchers(problem, symbols, follower))
    if not switchers and not any(control.affine for control in problem.algebraic):
        return problem
    return replace(with_shifts(problem, symbols), switchers=switchers)


def has_corners(problem: Problem) -> bool:
    """Whether a limit on the states that it imposes has a kink, whose time may be an unknown."""
    limits = [row.expression for row in problem.path_rows if row.interior and not row.equality]
    return any(map(is_kinked, nodes(limits)))


def with_shifts(problem: Problem, symbols: Symbols) -> Problem:
    """The problem with those shifts as its last constants."""
    shifts = [Variable(Key(Kind.SHIFT, number=i), shift) for i, shift in enumerate(symbols.shifts)]
    others = (constant for constant in problem.constants if constant not in shifts)
    return replace(problem, constants=(*others, *shifts))


def _switchers(problem: Problem, symbols: Symbols, follower: Conditions) -> list[Switcher]:
    """The follower's bang-bang controls whose switching function has a value at a junction.

    It has none if it reads a multiplier, or a control that is not constant along an arc.
    """
    varying = {variable.symbol for variable in problem.algebraic if not variable.linear}
    found = []
    for control in problem.algebraic:
        limits = [r for r in follower.restrictions.path if r.bound and r.bound[0] == control.symbol]
        if control.linear and len(limits) == 2:
            low, high = sorted(limits, key=lambda r: not (r.bound and r.bound[1]))
            unpriced = {follower.multipliers[r.key]: sp.S.Zero for r in limits}
            slope = substitute(follower.stationarity[control.symbol], unpriced)
            if not symbols_of(slope) & varying:
                found.append(Switcher(symbols.keys[control.symbol], low.key, high.key, slope))
    return found
