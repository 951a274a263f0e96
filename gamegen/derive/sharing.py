"""Find the restrictions that simultaneous players have in common.

With a multiplier each, only their sum would be determined. With one, the equilibrium is Rosen's
normalised one, in the units in which the objectives were written.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr

from .calculus import substitute, symbols_of, vanishes
from .restrictions import Restriction, Restrictions


def with_sharing(
    limits: Sequence[Restrictions], together: Sequence[int]
) -> tuple[Restrictions, ...]:
    """The same restrictions, in which each repeat names the first that it `shares`."""
    kinks = [k for i in together for k in limits[i].running_kinks.values()]
    true_kinks = {kink.symbol: kink.sign * kink.node for kink in kinks}
    firsts: dict[object, list[tuple[Restriction, list[Expr]]]] = defaultdict(list)

    def linked(restriction: Restriction) -> Restriction:
        if restriction.source not in ("path", "terminal", "budget", "order"):
            return restriction
        written = [restriction.expression, substitute(restriction.integrand, true_kinks)]
        similar = firsts[restriction.key.along, restriction.equality, symbols_of(*written)]
        for first, theirs in similar:
            for sign in (1, -1) if restriction.equality else (1,):
                same = all(vanishes(sign * a - b) for a, b in zip(written, theirs, strict=True))
                if same and first.key.player != restriction.key.player:
                    return replace(
                        restriction,
                        expression=sign * restriction.expression,
                        integrand=sign * restriction.integrand,
                        shares=first.key,
                    )
        similar.append((restriction, written))
        return restriction

    return tuple(
        replace(own, path=tuple(map(linked, own.path)), end=tuple(map(linked, own.end)))
        if len(together) > 1 and player in together
        else own
        for player, own in enumerate(limits)
    )


def pooled(limits: Sequence[Restrictions]) -> Restrictions:
    """All that limits any of these players, with each restriction and each bound once."""
    bounded = set()

    def once(restriction: Restriction) -> Restriction:
        side = restriction.bound and restriction.bound[:2]
        repeated = side in bounded
        bounded.add(side)
        return replace(restriction, bound=None) if repeated else restriction

    def distinct(groups: list[tuple[Restriction, ...]]) -> tuple[Restriction, ...]:
        common = ("ending", "horizon", "event")
        later = [r for group in groups[1:] for r in group if r.source not in common]
        keys = {r.key for group in groups for r in group}
        return tuple(once(r) for r in (*groups[0], *later) if r.shares not in keys)

    return Restrictions(
        distinct([own.path for own in limits]),
        distinct([own.end for own in limits]),
        {key: kink for own in limits for key, kink in own.running_kinks.items()},
        {key: kink for own in limits for key, kink in own.terminal_kinks.items()},
    )
