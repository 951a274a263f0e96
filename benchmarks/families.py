"""Random games with many local optima, against their exact answers."""

import argparse
import math
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from sympy import Eq, cos, sin

import gamegen
from gamegen import Game

from . import exact_paths
from .harness import BUILT, duration, table

Values = dict[str, float]
DISCS = 4


class Family(NamedTuple):
    """`draw` gives the values of one member, and each player's exact objective."""

    game: Callable[[], Game]
    draw: Callable[[np.random.Generator], tuple[Values, Values]]


def dubins() -> Game:
    game = Game("random_dubins")
    driver = game.player("driver")
    x, y, heading = (game.state(name, 0) for name in ("x", "y", "heading"))
    a, b, course = (game.parameter(name, 1) for name in ("a", "b", "course"))
    turn = driver.control("turn", bounds=(-1, 1))
    game.dynamics({x: cos(heading), y: sin(heading), heading: turn})
    driver.terminal_constraint(Eq(x, a), Eq(y, b), Eq(sin((heading - course) / 2), 0))
    driver.minimize(game.tf)
    return game


def draw_dubins(random: np.random.Generator) -> tuple[Values, Values]:
    """The goal is from 0.3 to 300 turning radii away."""
    bearing, course = random.uniform(-math.pi, math.pi, 2)
    goal = 0.3 * 1000 ** random.random() * np.exp(1j * bearing)
    values = {"a": goal.real, "b": goal.imag, "course": course}
    return values, {"driver": exact_paths.dubins(goal, course)}


def discs() -> Game:
    game = Game("random_discs")
    walker = game.player("walker")
    x, y, heading = game.state("x", 0), game.state("y", 0), walker.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    for n in range(DISCS):
        a, b, radius = (game.parameter(f"{name}{n}", 1) for name in "abr")
        walker.path_constraint((x - a) ** 2 + (y - b) ** 2 >= radius**2)
    walker.terminal_constraint(Eq(x, 10), Eq(y, 0))
    walker.minimize(game.tf)
    return game


def draw_discs(random: np.random.Generator) -> tuple[Values, Values]:
    """The discs lie about the straight way, at least 0.1 from one another and from its ends."""
    placed = [(0j, 0.0), (10 + 0j, 0.0)]
    while len(placed) < 2 + DISCS:
        centre, radius = complex(*random.uniform([1, -2], [9, 2])), random.uniform(0.4, 1.6)
        if all(abs(centre - c) > radius + r + 0.1 for c, r in placed):
            placed.append((centre, radius))
    values = {
        f"{name}{n}": value
        for n, (centre, radius) in enumerate(placed[2:])
        for name, value in zip("abr", (centre.real, centre.imag, radius), strict=True)
    }
    return values, {"walker": exact_paths.among_discs(0j, 10 + 0j, placed[2:])}


def chauffeur() -> Game:
    game = Game("random_chauffeur")
    car, pedestrian = game.player("car"), game.player("pedestrian")
    speed, radius = game.parameter("speed", 0.3), game.parameter("radius", 0.5)
    x, y, heading = (game.state(name, 0) for name in ("x", "y", "heading"))
    a, b = game.state("a", 4), game.state("b", 3)
    turn, course = car.control("turn", bounds=(-1, 1)), pedestrian.control("course")
    game.dynamics({x: cos(heading), y: sin(heading), heading: turn})
    game.dynamics({a: speed * cos(course), b: speed * sin(course)})
    game.ends_when(Eq((x - a) ** 2 + (y - b) ** 2, radius**2))
    car.minimize(game.tf)
    pedestrian.maximize(game.tf)
    game.stackelberg(pedestrian)
    return game


def draw_chauffeur(random: np.random.Generator) -> tuple[Values, Values]:
    """The pedestrian starts ahead of the car, from 4 to 40 turning radii away."""
    place = 4 * 10 ** random.random() * np.exp(1j * random.uniform(-math.pi / 2, math.pi / 2))
    speed, radius = random.uniform([0.1, 0.4], [0.4, 0.8])
    value = exact_paths.chauffeur(place, speed, radius)
    values = {"a": place.real, "b": place.imag, "speed": speed, "radius": radius}
    return values, {"car": value, "pedestrian": value}


RIPPLES = {
    "start": (-1.0, 1.0),
    "drag": (0.2, 2.0),
    "price": (0.05, 0.5),
    "goal": (-2.0, 2.0),
    "depth": (0.3, 1.5),
    "waves": (2.0, 6.0),
    "phase": (-math.pi, math.pi),
}


def ripples() -> Game:
    """The follower tracks the leader, whose cost ripples with where the follower ends."""
    game = Game("random_ripples")
    leader, follower = game.player("leader"), game.player("follower")
    start, drag, price, goal, depth, waves, phase = (game.parameter(name, 1) for name in RIPPLES)
    x, y = game.state("x", start), game.state("y", 0)
    u, v = follower.control("u"), leader.control("v")
    game.dynamics({x: u, y: v})
    game.horizon(1)
    follower.minimize((x - y) ** 2, running=drag * u**2)
    leader.minimize(2 + (x - goal) ** 2 / 2 + depth * cos(waves * x + phase), running=price * v**2)
    game.stackelberg(leader)
    return game


def draw_ripples(random: np.random.Generator) -> tuple[Values, Values]:
    """Both controls are constant, so the leader's cost is a function of the final x alone."""
    values = {name: random.uniform(*sides) for name, sides in RIPPLES.items()}
    start, drag, price, goal, depth, waves, phase = values.values()

    def cost(x: Any) -> Any:
        y = x + drag * (x - start)
        return 2 + (x - goal) ** 2 / 2 + depth * np.cos(waves * x + phase) + price * y**2

    grid = np.linspace(-8, 8, 160_001)
    near = grid[cost(grid).argmin()]
    # A complex step gives the slope to rounding, which a follower's cost near zero needs.
    best = brentq(lambda x: cost(x + 1e-30j).imag * 1e30, near - 1e-3, near + 1e-3, xtol=1e-15)
    return values, {"leader": cost(best), "follower": drag * (1 + drag) * (best - start) ** 2}


FAMILIES = {
    "dubins": Family(dubins, draw_dubins),
    "discs": Family(discs, draw_discs),
    "chauffeur": Family(chauffeur, draw_chauffeur),
    "ripples": Family(ripples, draw_ripples),
}


def member(name: str, seed: int) -> tuple[Values, Values]:
    return FAMILIES[name].draw(np.random.default_rng([27, seed]))


def true_error(solution: Any, exact: Values) -> float:
    return max(abs(solution.objectives[player] / value - 1) for player, value in exact.items())


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.families", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(FAMILIES))
    parser.add_argument("--count", type=int, default=500, metavar="N", help="members of each")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    options, rows, wrong = parser.parse_args(), [], 0
    for name in options.names or FAMILIES:
        package, counts, times = gamegen.build(FAMILIES[name].game(), out=BUILT), Counter(), []
        for seed in range(options.first, options.first + options.count):
            (values, exact), began = member(name, seed), time.perf_counter()
            solution = package.solve(values, strict=False, time_limit=20)
            times.append(time.perf_counter() - began)
            error = true_error(solution, exact)
            outcome = "right" if error <= solution.error else "wrong"
            counts[outcome := outcome if solution.verified else "refused"] += 1
            if outcome != "right":
                remark = f"off by {error:.0e} from {exact}. {solution.message}"
                print(f"{name}, seed {seed}: {outcome}, {remark}", file=sys.stderr)
        wrong += counts["wrong"]
        tally = (counts[outcome] for outcome in ("right", "refused", "wrong"))
        rows.append([f"`{name}`", *tally, duration(statistics.median(times)), duration(max(times))])
    table(["Family", "Right", "Refused", "Wrong", "Median solve", "Slowest"], rows)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
