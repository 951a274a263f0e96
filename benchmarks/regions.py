"""Games over a region: speed against hj_reachability, memory, and accuracy against closed forms."""

import argparse
import json
import os
import re
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import gamegen
from gamegen.runtime.feedback.grids.grid import Box

from .exact_maps import MAPS
from .harness import BUILT, ROOT, duration, example, medians, require_close, seconds, table

HORIZON = 2.8


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    every = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(every)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, every)


def against_the_peer(shape: tuple[int, ...]) -> list[str]:
    """Both have to catch the same share of the grid."""
    package, times = example("two_aircraft"), []

    def solve():
        return package.solve({"latest": HORIZON}, points=shape, check=False)

    for cores in (1, 2):
        with on_cores(cores):
            times += medians([solve], 3)
    with on_cores(1):
        command = [
            sys.executable,
            "-m",
            "benchmarks.peers.reachability",
            *map(str, (HORIZON, *shape)),
        ]
        theirs, share = json.loads(subprocess.check_output(command, cwd=ROOT))
    axes = [np.linspace(-6, 20, shape[0]), np.linspace(-10, 10, shape[1])]
    axes.append(np.linspace(0, 2 * np.pi, shape[2], endpoint=False))
    values = solve().value(dict(zip(("x", "y", "course"), np.ix_(*axes), strict=True)))
    require_close("The share that is caught", np.isfinite(values["pursuer"]).mean(), share, 5e-3)
    ratios = f"{theirs / times[0]:.0f}", f"{times[0] / times[1]:.2f}"
    return [" × ".join(map(str, shape)), duration(theirs), duration(times[0]), *ratios]


def four_states(points: int) -> list[str]:
    package = gamegen.build(MAPS["isotropic_rocket"]()[0], out=BUILT)
    tracemalloc.start()
    solution = package.solve(points=points, time_limit=600)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{points}⁴", duration(solution.seconds), f"{peak / 1e6:.0f} MB"]


def accuracy(name: str) -> list[str]:
    """The stated error is that which the message gives for the region, or else the tolerance."""
    game, exact = MAPS[name]()
    solution = gamegen.build(game, out=BUILT).solve(strict=False)
    if not solution.success:
        return [f"`{name}`", solution.status, *[""] * 5]
    found, random = solution._record.equilibrium.strategies, np.random.default_rng(1229)
    box = Box.of(solution._inputs)
    states = random.uniform(box.low, box.high, (100, len(solution.states))).T
    grid = getattr(found, "grid", None)
    start = [values[:1] for values in solution.states.values()]
    with np.errstate(all="ignore"):
        known, at_start = exact(*states), exact(*start)[0]
        got = next(iter(solution.value(dict(zip(solution.states, states, strict=True))).values()))
        errors = np.where(got == known, 0, np.abs(got / known - 1))
        # A state may be called caught if one that is a cell away is.
        steps = np.array(np.meshgrid(*[[-1, 0, 1]] * len(states))).reshape(len(states), -1)
        steps = steps * (grid.spacing[: len(states), None] if grid else 0)
        doubted = states.T[np.isfinite(got) & np.isinf(known)]
        false = sum(np.isinf(exact(*(state[:, None] + steps))).all() for state in doubted)
    stated = re.search(r"(\S+) over the region", solution.message)
    stated = max(float(stated[1]) if stated else 0.0, solution.error)
    first = abs(next(iter(solution.objectives.values())) / at_start - 1)
    cells = (
        duration(solution.seconds),
        f"{first:.0e}",
        f"{stated:.1%}",
        f"{(errors <= stated).sum()}",
    )
    return [f"`{name}`", str(grid or found.space), *cells, str(false)]


def held_plays(solution, rates, is_over, states, own: str, other: str, opponent) -> np.ndarray:
    """The times of capture, by Heun's method with each control held for a hundredth."""
    times, x = np.full(states.shape[1], np.inf), states.copy()
    isaacs = solution._record.equilibrium.strategies
    for t in np.arange(0, 15, 0.01):
        controls = dict(zip((own, other), isaacs.controls(np.zeros(1), x), strict=True))
        pair = controls[own], opponent(t, controls[other])
        x = x + 0.005 * (rates(x, *pair) + rates(x + 0.01 * rates(x, *pair), *pair))
        times[is_over(x) & np.isinf(times)] = t + 0.01
    return times


def worst_opponents() -> list[str]:
    """The chauffeur, against the map's own walker and against 20 who stray from it."""
    solution, random = example("chauffeur_map").solve(), np.random.default_rng(1229)
    states = random.uniform(-4, 4, (2, 200))

    def rates(x, turn, heading):
        return np.array(
            [0.3 * np.sin(heading) - x[1] * turn, 0.3 * np.cos(heading) + x[0] * turn - 1]
        )

    strays = [(0, 0), *random.uniform([-np.pi, 0], [np.pi, 6], (20, 2))]
    opponents = [lambda t, own, by=by, until=until: own + by * (t < until) for by, until in strays]
    given = solution, rates, lambda x: np.hypot(*x) <= 0.5, states, "turn", "heading"
    worst = np.max([held_plays(*given, opponent) for opponent in opponents], axis=0)
    value = solution.value(dict(zip("xy", states, strict=True)))["car"]
    within = worst <= value * (1 + solution.error) + 0.01
    return [
        "Caught within the value and its error",
        f"{within.sum()} of 200",
        f"{np.isfinite(worst).sum()} caught",
    ]


def a_million() -> list[str]:
    solution = example("two_aircraft").solve()
    states = np.random.default_rng(0).uniform([-6, -10, 0], [20, 10, 6], (10**6, 3)).T
    states = dict(zip(solution.states, states, strict=True))
    return [
        "`strategy` at a million states",
        duration(seconds(lambda: solution.strategy(states))),
        "",
    ]


def main() -> None:
    parts = ("peer", "fine", "rocket", "accuracy", "plays")
    parser = argparse.ArgumentParser(prog="python -m benchmarks.regions", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    wanted = parser.parse_args().parts or parts
    shapes = {"peer": (51, 40, 50), "fine": (101, 101, 101)}
    if shapes := [shape for part, shape in shapes.items() if part in wanted]:
        header = ["Two aircraft", "hj_reachability", "gamegen", "Ratio", "Two cores over one"]
        table(header, map(against_the_peer, shapes))
    if "rocket" in wanted:
        table(["Isotropic rocket", "Checked", "Peak memory"], map(four_states, (29, 41)))
    if "accuracy" in wanted:
        header = [
            "Game",
            "Grid",
            "Solve",
            "Error at the start",
            "Stated",
            "Within it",
            "False captures",
        ]
        table(header, map(accuracy, MAPS))
    if "plays" in wanted:
        table(["Strategies", "", ""], [worst_opponents(), a_million()])


if __name__ == "__main__":
    main()
