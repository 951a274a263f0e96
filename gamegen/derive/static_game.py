"""Solve a zero sum's static game: the controls that make p·f + L a minimum and a maximum.

Controls that share no term are optimised apart. Within a group, the last has its optimum in closed
form where that is known, and each before it a few candidates, of which the best is taken.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..errors import ModelError
from ..model.record import Decision, Model
from .angles import period, turns_freely
from .calculus import derivative, involves, nodes, substitute, symbols_of, vanishes
from .degrees import degree
from .program import Choice, Stage
from .restrictions import Restriction, Restrictions
from .symbols import fresh

SAMPLES = {1: 33, 2: 17}
"""The values that are tried of each control with no closed form, by how many a group has."""

_TINY = sp.Float(1e-18)


@dataclass(frozen=True)
class _Control:
    """An angle's `symbols` are its cosine and sine, which spares the kernels every inverse."""

    decision: Decision
    symbols: tuple[Symbol, ...]
    low: Expr | None
    high: Expr | None
    player: int
    maximises: bool

    @property
    def is_angle(self) -> bool:
        return len(self.symbols) == 2


class StaticGame:
    """The `minimiser` has the cost whose Hamiltonian this is. `limits` are each player's."""

    def __init__(
        self, model: Model, limits: Sequence[Restrictions], minimiser: int, terms: Sequence[Expr]
    ) -> None:
        self._controls: list[_Control] = []
        self._waves: dict[Expr, Expr] = {}
        for index, (player, own) in enumerate(zip(model.players, limits, strict=True)):
            bounds = {r.bound[:2]: r.bound[2] for r in own.path if r.bound}
            for control in player.controls:
                low, high = (bounds.get((control.symbol, side)) for side in (True, False))
                symbols = self._symbols(model, control, terms)
                self._controls.append(
                    _Control(control, symbols, low, high, index, index != minimiser)
                )
        self._terms = [part for term in terms for part in self._parts(self.in_symbols(term))]
        self._balls = [
            r
            for own in limits
            for r in own.path
            if r.source == "path" and not (r.states_only or r.bound)
        ]

    def in_symbols(self, expression: Expr) -> Expr:
        """The expression with each angle's cosine and sine as symbols."""
        angles = {wave.args[0] for wave in self._waves}
        waves = [
            n for n in nodes([expression]) if isinstance(n, sp.sin | sp.cos) and involves(n, angles)
        ]
        return expression.xreplace({w: _expanded(w, angles).xreplace(self._waves) for w in waves})

    @property
    def waves(self) -> dict[Basic, Expr]:
        """The cosine or sine that each of those symbols stands for."""
        return {symbol: wave for wave, symbol in self._waves.items()}

    @property
    def controls(self) -> list[Expr]:
        """Each control from its symbols. An angle is within half a turn of its bounds' middle."""

        def value(control: _Control) -> Expr:
            if not control.is_angle:
                return control.symbols[0]
            (c, s), low, high = control.symbols, control.decision.low, control.decision.high
            middle = 0 if low is None or high is None else (low + high) / 2
            a, b = sp.cos(middle), sp.sin(middle)
            return middle + sp.atan2(s * a - c * b, c * a + s * b)

        return list(map(value, self._controls))

    def stages(self, first: int) -> tuple[Stage, ...]:
        """Where the players' controls share a term, the player `first` chooses first."""
        return tuple(self._stage(group, first) for group in self._groups())

    @property
    def is_separable(self) -> bool:
        return all(len({control.player for control in group}) == 1 for group in self._groups())

    def _symbols(
        self, model: Model, control: Decision, terms: Sequence[Expr]
    ) -> tuple[Symbol, ...]:
        angle, pair = control.symbol, (fresh(f"cos({control.name})"), fresh(f"sin({control.name})"))
        waves = dict(zip((sp.cos(angle), sp.sin(angle)), pair, strict=True))
        found = [n for n in nodes(terms) if isinstance(n, sp.sin | sp.cos) and n.has(angle)]
        plain = [
            t.xreplace({w: _expanded(w, {angle}).xreplace(waves) for w in found}) for t in terms
        ]
        is_bounded = control.low is not None and control.high is not None
        is_angle = period(model, control) and (is_bounded or turns_freely(model, control))
        if not is_angle or any(involves(t, [angle]) or degree(t, pair) > 1 for t in plain):
            return (angle,)
        self._waves |= waves
        return pair

    def _parts(self, term: Expr) -> Iterator[Expr]:
        """Its terms, with a control's sum multiplied out of any factor that is free of controls."""
        symbols = [symbol for control in self._controls for symbol in control.symbols]
        for part in (part for part in sp.Add.make_args(term) if involves(part, symbols)):
            factor, rest = part.as_independent(*symbols, as_Add=False)
            yield from (factor * each for each in self._parts(rest)) if rest.is_Add else [part]

    def _groups(self) -> list[list[_Control]]:
        groups = [[control] for control in self._controls]
        for term in self._terms + [ball.expression for ball in self._balls]:
            joined = [g for g in groups if any(involves(term, c.symbols) for c in g)]
            groups = [g for g in groups if g not in joined] + [[c for g in joined for c in g]]
        return groups

    def _stage(self, group: list[_Control], first: int) -> Stage:
        symbols = [symbol for control in group for symbol in control.symbols]
        H = sp.Add(*[term for term in self._terms if involves(term, symbols)])
        if balls := [ball for ball in self._balls if involves(ball.expression, symbols)]:
            return Stage(H, (_on_a_ball(H, group, balls),))
        is_free = all(c.low is None and c.high is None and not c.is_angle for c in group)
        if is_free and len(group) > 1 and degree(H, symbols) == 2:
            slopes = sp.Matrix([derivative(H, symbol) for symbol in symbols])
            root = -slopes.jacobian(symbols).LUsolve(slopes.subs(dict.fromkeys(symbols, 0)))
            return Stage(H, (Choice(tuple(symbols), (tuple(root),), maximises=False),))
        group = sorted(group, key=lambda c: (c.player != first, c.is_angle, degree(H, c.symbols)))
        if len(group) > 1 and _azimuth(H, group[-1], group[-2]):
            group[-2:] = group[-1], group[-2]
        found = [_candidates(H, control, group[i + 1 :]) for i, control in enumerate(group)]
        sampled = [
            control for control, candidates in zip(group, found, strict=True) if not candidates
        ]
        return Stage(
            H,
            tuple(
                Choice(control.symbols, candidates or _samples(control, sampled), control.maximises)
                for control, candidates in zip(group, found, strict=True)
            ),
        )


Candidates = tuple[tuple[Expr, ...], ...]


def _expanded(wave: Expr, angles: set[Symbol]) -> Expr:
    """sin(a + b) and cos(a + b), in the sine and cosine of the part a that holds the angles."""
    rest, part = wave.args[0].as_independent(*angles, as_Add=True)
    other = sp.Dummy()
    return sp.expand_trig(wave.func(part + other)).subs(other, rest)


def _candidates(H: Expr, control: _Control, later: list[_Control]) -> Candidates:
    """Values among which the optimum lies, whatever the `later` controls do; or none."""
    sign, bounds = -1 if control.maximises else 1, (control.low, control.high)
    slopes = [sign * derivative(H, symbol) for symbol in control.symbols]
    if control.is_angle:
        if len(later) == 1 and (level := _azimuth(H, control, later[0])):
            return _direction(control, *(sign * slope for slope in level))
        return () if later else _direction(control, *slopes)
    if degree(H, control.symbols) <= 1 and control.low is not None and control.high is not None:
        low, high, (slope,) = control.low, control.high, slopes
        if later:
            return ((low,), (high,)) if later[-1].player == control.player else ()
        return ((sp.Piecewise((low, slope > 0), (high, slope < 0), ((low + high) / 2, True)),),)
    if later or (root := _root(slopes[0], control.symbols[0])) is None:
        return ()
    for bound, clip in zip(bounds, (sp.Max, sp.Min), strict=True):
        root = root if bound is None else clip(root, bound, evaluate=False)
    return tuple((value,) for value in (root, *bounds) if value is not None)


def _direction(control: _Control, a: Expr, b: Expr) -> Candidates:
    """The unit vector that makes a cos + b sin least, or else a bound of its angle."""
    size = sp.sqrt(a**2 + b**2 + _TINY**2)
    best = (_TINY - a) / size, -b / size
    if control.low is None or control.high is None:
        return (best,)
    middle, half = (control.low + control.high) / 2, (control.high - control.low) / 2
    within = best[0] * sp.cos(middle) + best[1] * sp.sin(middle) >= sp.cos(half)
    low, high = ((sp.cos(bound), sp.sin(bound)) for bound in (control.low, control.high))
    return tuple(sp.Piecewise((x, within), (y, True)) for x, y in zip(best, low, strict=True)), high


def _azimuth(H: Expr, outer: _Control, inner: _Control) -> list[Expr] | None:
    """H's slopes in the `outer` angle, if the `inner` one only scales them, like an elevation."""
    if not (outer.is_angle and inner.is_angle and outer.player == inner.player):
        return None
    a, b = (derivative(H, symbol) for symbol in outer.symbols)
    level = [
        substitute(x, dict(zip(inner.symbols, (sp.S.One, sp.S.Zero), strict=True))) for x in (a, b)
    ]
    return level if 0 not in level and vanishes(a * level[1] - b * level[0]) else None


def _root(slope: Expr, control: Symbol) -> Expr | None:
    """That of a u^j + b u^k, or of a + b exp(k u)."""
    parts: dict[Expr, Expr] = {}
    for term in sp.Add.make_args(sp.expand(slope, power_base=False)):
        factor, shape = term.as_independent(control, as_Add=False)
        parts[shape] = parts.get(shape, sp.S.Zero) + factor
    if len(parts) != 2:
        return None
    (one, a), (other, b) = parts.items()
    ratio = sp.powsimp(other / one)
    base, power = ratio.as_base_exp()
    if base == control:
        return (
            (-a / b) ** (1 / power)
            if not _is_odd(power)
            else sp.sign(-a / b) * sp.Abs(a / b) ** (1 / power)
        )
    if base == sp.E and control not in symbols_of(rate := derivative(power, control)):
        return sp.log(-a / b) / rate
    return None


def _is_odd(power: Expr) -> bool:
    return bool(power.is_odd and abs(power) > 1)


def _samples(control: _Control, sampled: list[_Control]) -> Candidates:
    low, high, name = control.low, control.high, control.decision.name
    if control.is_angle and (low is None or high is None):
        low, high = -sp.pi, sp.pi
    if low is None or high is None or len(sampled) not in SAMPLES:
        raise ModelError(
            f"the best value of {name!r} has no closed form, and over a region it can be searched "
            "for only between two bounds, with at most one other control. Bound it, or let it "
            "enter linearly, quadratically or as an angle, apart from other controls.",
            control.decision.place,
        )
    count = SAMPLES[len(sampled)]
    values = [low + (high - low) * sp.Rational(i, count - 1) for i in range(count)]
    return tuple(
        (sp.cos(x, evaluate=False), sp.sin(x, evaluate=False)) if control.is_angle else (x,)
        for x in values
    )


def _on_a_ball(H: Expr, group: list[_Control], limits: list[Restriction]) -> Choice:
    """Where H is linear in u, and the limit is r² − Σ w u² ≥ 0."""
    symbols, limit = tuple(s for control in group for s in control.symbols), limits[0].expression
    weights = [-derivative(derivative(limit, u), u) / 2 for u in symbols]
    radius = substitute(limit, dict.fromkeys(symbols, sp.S.Zero))
    is_ball = vanishes(
        limit - radius + sum(w * u**2 for w, u in zip(weights, symbols, strict=True))
    )
    is_plain = len(limits) == 1 and all(c.low is None and c.high is None for c in group)
    if not (is_ball and is_plain and 0 not in weights and degree(H, symbols) <= 1):
        raise ModelError(
            "over a region, the limits on controls are bounds, or one ball like u**2 + v**2 <= 1 "
            "on controls that enter linearly. Write this one so, or make it a cost with soft=.",
            limits[0].place,
        )
    slopes = [derivative(H, u) * (1 if group[0].maximises else -1) for u in symbols]
    norm = sp.Abs(
        sp.Add(*[slope**2 / w for slope, w in zip(slopes, weights, strict=True)]), evaluate=False
    )
    reach = sp.sqrt(sp.Abs(radius, evaluate=False) / (norm + _TINY**2))
    best = tuple(reach * slope / sp.Abs(w) for slope, w in zip(slopes, weights, strict=True))
    return Choice(symbols, (best,), group[0].maximises)
