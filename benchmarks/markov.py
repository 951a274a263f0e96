"""Random games over a region with no zero sum or with noise, against their exact answers."""

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from sympy import Matrix, log, oo

import gamegen
from gamegen import Game

from .field.bellman import alone
from .harness import BUILT, ROOT, duration, table

Values = dict[str, float]
FOLDER = ROOT / "benchmarks" / "field" / "markov"


class Family(NamedTuple):
    """`draw` gives a member's values, and `exact` its objectives, or None if it has none."""

    game: Callable[[], Game]
    draw: Callable[[np.random.Generator], Values]
    exact: Callable[[Values], list[float] | None]
    tolerance: float


def quadratic(n: int, horizon: float, *, led: bool, noisy: bool, region: bool = True) -> Game:
    """Two players, whose matrices are parameters."""
    words = [n, "long" if horizon == oo else "short", *["led"] * led, *["noisy"] * noisy]
    game = Game("_".join(map(str, ["quadratic", *words, *["region"] * region])))
    players, x = [game.player("one"), game.player("two")], Matrix(game.state("x", [1] * n))
    controls = [player.control(name) for player, name in zip(players, "uv", strict=True)]

    def matrix(name: str, rows: int, columns: int) -> Matrix:
        return Matrix(rows, columns, lambda i, j: game.parameter(f"{name}{i}{j}", 0.1))

    rates = matrix("a", n, n) * x + matrix("b", n, 2) * Matrix(controls) + matrix("c", n, 1)
    game.dynamics(dict(zip(x, rates, strict=True)))
    if noisy:
        game.noise(dict(zip(x, matrix("s", n, 1) + matrix("m", n, n) * x / 4, strict=True)))
    game.horizon(horizon)
    for player, own, other in zip(players, controls, controls[::-1], strict=True):
        miss = matrix(f"q{player.name}", n, n) * x - matrix(f"g{player.name}", n, 1)
        shared = game.parameter(f"k{player.name}", 0.1) * own * other
        terminal = 0 if horizon == oo else miss.dot(miss) / 2
        player.minimize(terminal, running=1 + miss.dot(miss) + own**2 + shared, discount=0.2)
    game.stackelberg(players[0]) if led else game.nash()
    game.feedback(over=dict.fromkeys(x, (-3, 3)) if region else None)
    return game


def linear_quadratic(n: int, horizon: float, **kind: bool) -> Family:
    """The exact answer is that of the Riccati equations."""
    game = partial(quadratic, n, horizon, **kind)

    def draw(random: np.random.Generator) -> Values:
        names = gamegen.build(game(region=False), out=BUILT)._GAME.settable
        values = {name: random.uniform(-1, 1) for name in names}
        return values | {f"a{i}{i}": random.uniform(-1.5, 0.5) for i in range(n)}

    def exact(values: Values) -> list[float] | None:
        solution = gamegen.build(game(region=False), out=BUILT).solve(
            values, strict=False, tolerance=1e-8
        )
        return (
            list(solution.objectives.values()) if solution.message.endswith("verified.") else None
        )

    return Family(game, draw, exact, 1e-6)


def lake() -> Game:
    game = Game("random_lake")
    towns, x = [game.player(name) for name in "abc"], game.state("x", 0.5)
    loss, noise, damage, rate = (
        game.parameter(n, 0.5) for n in ("loss", "noise", "damage", "rate")
    )
    loads = [town.control(f"load_{town.name}") for town in towns]
    game.dynamics({x: sum(loads) - loss * x + x**2 / (1 + x**2)})
    game.noise({x: noise * x})
    game.horizon(oo)
    for town, load in zip(towns, loads, strict=True):
        town.maximize(running=log(load) - damage * x**2, discount=rate)
    game.nash()
    game.feedback(over={x: (0, 4)})
    return game


def draw_lake(random: np.random.Generator) -> Values:
    ranges = {"loss": (0.5, 0.75), "noise": (0.03, 0.4), "damage": (0.3, 2), "rate": (0.02, 0.2)}
    values = {name: random.uniform(*sides) for name, sides in ranges.items()}
    return values | {"x": random.integers(1, 30) / 10}


def exact_lake(values: Values) -> list[float]:
    loss, noise, damage, rate, start = values.values()
    drift = [lambda x: x**2 / (1 + x**2) - loss * x]
    game = drift, lambda x: noise * x, lambda x: damage * x**2, 1, rate, (start,)
    coarse, fine = (alone([np.linspace(0, 12, count)], *game) for count in (6001, 12001))
    return [(4 * fine - coarse) / 3 - 2 / rate] * 3


def commons() -> Game:
    game = Game("random_commons")
    groups, wealth = [game.player(name) for name in "ab"], game.state("wealth", 1)
    growth, noise, power, rate = (
        game.parameter(n, 0.1) for n in ("growth", "noise", "power", "rate")
    )
    takes = [group.control(f"take_{group.name}", bounds=(0, None)) for group in groups]
    game.dynamics({wealth: growth * wealth - sum(takes)})
    game.noise({wealth: noise * wealth})
    game.horizon(oo)
    for group, take in zip(groups, takes, strict=True):
        group.maximize(running=take**power / power, discount=rate)
    game.nash()
    game.feedback(over={wealth: (0.3, 6)})
    return game


def draw_commons(random: np.random.Generator) -> Values:
    ranges = {"growth": (0.03, 0.1), "noise": (0, 0.12), "power": (-1, 0.35), "rate": (0.04, 0.1)}
    return {name: random.uniform(*sides) for name, sides in ranges.items()}


def exact_commons(values: Values) -> list[float]:
    """Each takes a share k of the wealth, and V = k^(γ − 1) x^γ / γ."""
    growth, noise, power, rate = values.values()
    share = (rate - power * (growth - (1 - power) * noise**2 / 2)) / (1 - 2 * power)
    return [share ** (power - 1) / power] * 2


FAMILIES = {
    "one_state": linear_quadratic(1, oo, led=False, noisy=False),
    "two_states": linear_quadratic(2, oo, led=False, noisy=True),
    "three_states": linear_quadratic(3, oo, led=False, noisy=False),
    "leader": linear_quadratic(2, oo, led=True, noisy=False),
    "fixed_horizon": linear_quadratic(2, 2, led=False, noisy=True),
    "lake": Family(lake, draw_lake, exact_lake, 1e-5),
    "commons": Family(commons, draw_commons, exact_commons, 1e-5),
}

REFERENCE = 3e-8
"""How far off an exact answer may itself be."""


def judged(name: str, seeds: range) -> list[str]:
    family, counts, times, errors = FAMILIES[name], Counter(), [], [0.0]
    package = gamegen.build(family.game(), out=BUILT)
    for seed in seeds:
        values = family.draw(np.random.default_rng([30, seed]))
        if (exact := family.exact(values)) is None:
            continue
        solution = package.solve(values, strict=False, tolerance=family.tolerance, time_limit=30)
        error = np.abs(np.array(list(solution.objectives.values())) / exact - 1).max()
        outcome = "right" if error <= solution.error + REFERENCE else "wrong"
        counts[outcome := outcome if solution.verified else "refused"] += 1
        times.append(solution.seconds)
        errors += [error] * solution.verified
        if outcome != "right":
            remark = f"off by {error:.0e}, of {solution.error:.0e} stated. {solution.message}"
            print(f"{name}, seed {seed}: {outcome}, {remark}", file=sys.stderr)
    tally = (counts[outcome] for outcome in ("right", "refused", "wrong"))
    waits = duration(statistics.median(times)), duration(max(times))
    return [f"`{name}`", *tally, f"{max(errors):.0e}", *waits]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.markov", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(FAMILIES))
    parser.add_argument("--count", type=int, default=30, metavar="N", help="members of each")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    header = ["Family", "Right", "Refused", "Wrong", "Worst error", "Median solve", "Slowest"]
    table(header, (judged(name, seeds) for name in options.names or FAMILIES))


if __name__ == "__main__":
    main()
