"""Solve seeded Stackelberg games whose follower has two wells, and compare with brute force.

The leader's state tilts the wells, so its best plan often leaves the follower indifferent.
Ties go the leader's way. Only the final states and the efforts count, so constant controls are
optimal, and the game comes down to two numbers.
"""

import argparse
import statistics
import sys
import time
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

import gamegen

from .harness import BUILT, duration

RANGES = {
    "start": (-1.0, 1.0),
    "tilt": (-1.0, 1.0),
    "push": (-0.5, 0.5),
    "drag": (0.05, 0.6),
    "goal": (-2.0, 2.0),
    "aim": (-1.0, 1.0),
    "price": (0.2, 3.0),
}
TOLERANCE = 1e-5
RIGHT, REFUSED, WRONG = "right", "refused", "WRONG"


def wells() -> gamegen.Game:
    game = gamegen.Game("random_wells")
    leader, follower = game.player("leader"), game.player("follower")
    start, tilt, push, drag, goal, aim, price = (
        game.parameter(name, sum(sides) / 2) for name, sides in RANGES.items()
    )
    x, y = game.state("x", start), game.state("y", 0)
    u, v = follower.control("u"), leader.control("v")
    game.dynamics({x: u + push * v, y: v})
    game.horizon(1)
    leader.minimize(terminal=(x - goal) ** 2 + (y - aim) ** 2 / 2, running=price * v**2)
    follower.minimize(terminal=(x**2 - 1) ** 2 + (tilt + y) * x, running=drag * u**2)
    game.stackelberg(leader=leader)
    return game


def draw(seed: int) -> dict[str, float]:
    """Rounded, so that the printed values are the game."""
    random = np.random.default_rng(seed)
    return {name: round(random.uniform(*sides), 4) for name, sides in RANGES.items()}


@dataclass(frozen=True)
class Optimum:
    objectives: dict[str, float]
    indifferent: bool


def brute_force(start, tilt, push, drag, goal, aim, price) -> Optimum:
    """The best of every candidate for the follower's final x.

    But for a constant, the follower pays x^4 + (drag - 2) x^2 + slope x, with a slope that is
    linear in y. The wells are level at slope 0, where they lie at ±rim. So the best responses are
    the stationary points with |x| >= rim, and each belongs to one y. The leader's cost is then a
    polynomial in x, which is least at a rim or at a root of its derivative.
    """
    x, rim = Polynomial([0, 1]), np.sqrt(1 - drag / 2)
    slope = -4 * x**3 - 2 * (drag - 2) * x
    y = (slope - tilt + 2 * drag * start) / (1 - 2 * drag * push)
    leader = (x - goal) ** 2 + (y - aim) ** 2 / 2 + price * y**2
    follower = (x**2 - 1) ** 2 + (tilt + y) * x + drag * (x - start - push * y) ** 2
    # The real part of a complex root is a response too, so it does no harm as a candidate.
    inner = [root for root in leader.deriv().roots().real if abs(root) > rim]
    best = min([-rim, rim, *inner], key=leader)
    return Optimum({"leader": leader(best), "follower": follower(best)}, bool(abs(best) == rim))


def judge(solution, known: Optimum) -> tuple[str, str]:
    if not solution.success:
        return REFUSED, f"{solution.status}: {solution.message}"
    for name, value in known.objectives.items():
        found = solution.objectives[name]
        if not abs(found - value) <= TOLERANCE * max(1, abs(value)):
            return WRONG, f"the {name} pays {found:.8g}, where {value:.8g} is known"
    return (RIGHT, "") if solution.verified else (REFUSED, f"not verified: {solution.message}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.wells", description=__doc__)
    parser.add_argument("--count", type=int, default=300, metavar="N", help="games to draw")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    options = parser.parse_args()
    if options.count < 1 or options.first < 0:
        parser.error("--count has to be positive, and --first may not be negative.")
    package = gamegen.build(wells(), out=BUILT)

    outcomes, ties, times = Counter(), Counter(), []
    for seed in range(options.first, options.first + options.count):
        values = draw(seed)
        known, began = brute_force(**values), time.perf_counter()
        solution = package.solve(values, strict=False)
        times.append(time.perf_counter() - began)
        outcome, remark = judge(solution, known)
        outcomes[outcome] += 1
        ties[outcome] += known.indifferent
        if outcome != RIGHT:
            where = "at a tie" if known.indifferent else "inside a well"
            print(f"seed {seed}, {where}: {outcome}. {values}\n    {remark}", flush=True)
    print(
        f"{outcomes[RIGHT]} of {options.count} right ({outcomes[RIGHT] / options.count:.1%}), "
        f"{outcomes[REFUSED]} refused, {outcomes[WRONG]} wrong. "
        f"{ties.total()} optima are at a tie, and {ties[RIGHT]} of those are right. "
        f"The median solve took {duration(statistics.median(times))}."
    )
    return bool(outcomes[WRONG])


if __name__ == "__main__":
    sys.exit(main())
