"""Games with closed forms, from random origins, in random units, and declared in either order."""

import argparse
import math
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Eq, Symbol, cos, sin

from gamegen import Game
from gamegen.compiler import compile_model, import_package
from gamegen.model import Model, load_model
from gamegen.model.record import Parameter

from .harness import BUILT, duration, table
from .reframing import reframed

UNITS, ORIGINS = 9, 7
"""A unit is up to this many powers of ten from 1, and an origin up to so many from the action."""

LOOSE = 1e-4
"""A bound on the error that is above this is of little use."""

ANGLE = "heading"
"""A control whose name begins so stays in radians."""

Known = dict[str, float]
GAMES: dict[str, tuple[Game, Known]] = {}


def known(write: Callable[[Game], Known]) -> None:
    game = Game(write.__name__)
    GAMES[write.__name__] = game, write(game)


def _runner(game: Game, name: str, speed: float, start: tuple[float, float]) -> Any:
    player = game.player(name)
    x, y = game.state(f"x_{name}", start[0]), game.state(f"y_{name}", start[1])
    heading = player.control(f"{ANGLE}_{name}")
    game.dynamics({x: speed * cos(heading), y: speed * sin(heading)})
    return player, x, y


def _cart(game: Game, x0: float, v0: float, bounds: tuple[float, float] | None) -> Any:
    player = game.player("driver")
    x, v, u = game.state("x", x0), game.state("v", v0), player.control("u", bounds)
    game.dynamics({x: v, v: u})
    return player, x, v, u


@known
def chase(game: Game) -> Known:
    """The evader runs straight away, and the gap of 4.5 closes at 0.4."""
    pursuer, x, y = _runner(game, "p", 1, (0, 0))
    evader, a, b = _runner(game, "e", 0.6, (3, 4))
    game.ends_when(Eq((x - a) ** 2 + (y - b) ** 2, 0.25))
    pursuer.minimize(game.tf)
    evader.maximize(game.tf)
    game.stackelberg(evader)
    return {"p": 11.25, "e": 11.25}


@known
def stop(game: Game) -> Known:
    """Full thrust, and then full brake."""
    player, x, v, _ = _cart(game, 1, 0, (-1, 1))
    game.ends_when(Eq(x, 0), Eq(v, 0))
    player.minimize(game.tf)
    return {"driver": 2.0}


@known
def wall(game: Game) -> Known:
    """Bryson and Denham's problem, whose cost is 4 / (9 limit)."""
    player, x, v, u = _cart(game, 0, 1, None)
    game.horizon(1)
    player.path_constraint(x <= 1 / 9)
    player.terminal_constraint(Eq(x, 0), Eq(v, -1))
    player.minimize(running=u**2 / 2)
    return {"driver": 4.0}


@known
def regulator(game: Game) -> Known:
    player = game.player("pilot")
    x, u = game.state("x", 1), player.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(running=x**2 + u**2)
    return {"pilot": math.tanh(1)}


@known
def bead(game: Game) -> Known:
    """The brachistochrone to a vertical line is half a cycloid."""
    player = game.player("bead")
    x, v, slope = game.state("x", 0), game.state("v", 0), player.control(ANGLE)
    game.dynamics({x: v * cos(slope), v: sin(slope)})
    game.ends_when(Eq(x, 1))
    player.minimize(game.tf)
    return {"bead": math.sqrt(math.pi)}


@known
def detour(game: Game) -> Known:
    """Two tangents to the unit circle, and the arc between them."""
    player, x, y = _runner(game, "walker", 1, (-2, 0))
    player.path_constraint(x**2 + y**2 >= 1)
    game.ends_when(Eq(x, 2), Eq(y, 0))
    player.minimize(game.tf)
    return {"walker": 2 * math.sqrt(3) + math.pi / 3}


@known
def rivals(game: Game) -> Known:
    """Simaan and Cruz's Nash game. The controls are constant, and x ends at 0.4."""
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", 1), one.control("u"), two.control("v")
    game.dynamics({x: u - v})
    game.horizon(1)
    one.minimize(terminal=x**2 / 2, running=u**2 / 4)
    two.minimize(terminal=-(x**2) / 2, running=v**2)
    game.nash()
    return {"one": 0.24, "two": -0.04}


@known
def capped(game: Game) -> Known:
    """The follower stays on its bound, and the leader plays −1/4."""
    leader, follower = game.player("leader"), game.player("follower")
    x, v, u = game.state("x", 0), leader.control("v"), follower.control("u", (None, 0.5))
    game.dynamics({x: u + v})
    game.horizon(1)
    leader.minimize(terminal=x**2, running=v**2)
    follower.minimize(terminal=(x - 3) ** 2, running=u**2)
    game.stackelberg(leader)
    return {"leader": 0.125, "follower": 7.8125}


def in_any_frame(name: str, *, backwards: bool) -> Model:
    """With a parameter `unit_x` for each variable and the cost, and `origin_x` for each state."""
    model, added = load_model(GAMES[name][0]), []

    def parameter(name: str, value: float) -> Symbol:
        added.append(Parameter(name, Symbol(name, real=True), value))
        return added[-1].symbol

    variables = [*model.states, *(c for player in model.players for c in player.controls)]
    factors = {
        v.symbol: 1 if v.name.startswith(ANGLE) else parameter(f"unit_{v.name}", 1.0)
        for v in variables
    }
    factors[model.t] = parameter("unit_time", 1.0)
    origins = {state.symbol: parameter(f"origin_{state.name}", 0.0) for state in model.states}
    model = reframed(model, factors, parameter("unit_cost", 1.0), origins)
    states = model.states[::-1] if backwards else model.states
    return replace(
        model, package=f"framed_{name}_{backwards:d}", states=states, parameters=tuple(added)
    )


def draw(model: Model, seed: int) -> dict[str, float]:
    """A third of the frames have other units, a third another origin, and a third both."""
    random, values = np.random.default_rng([27, seed]), {}
    for name in (p.name for p in model.parameters if p.name.startswith("unit_")):
        values[name] = 10 ** random.uniform(-UNITS, UNITS) if seed % 3 else 1.0
    for state in model.states if seed % 3 != 1 else ():
        distance = random.choice([-1, 1]) * 10 ** random.uniform(0, ORIGINS)
        values[f"origin_{state.name}"] = float(distance * values[f"unit_{state.name}"])
    return values


def true_error(name: str, values: dict[str, float], solution: Any) -> float:
    pairs = GAMES[name][1].items()
    return max(abs(solution.objectives[p] / values["unit_cost"] / value - 1) for p, value in pairs)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.frames", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(GAMES))
    parser.add_argument("--count", type=int, default=250, metavar="N", help="frames for each game")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    options, rows, wrong = parser.parse_args(), [], 0
    for name in options.names or GAMES:
        models = [in_any_frame(name, backwards=order) for order in (False, True)]
        packages = [import_package(compile_model(model, BUILT)) for model in models]
        counts, times = Counter(), []
        for seed in range(options.first, options.first + options.count):
            values, began = draw(models[seed % 2], seed), time.perf_counter()
            solution = packages[seed % 2].solve(values, strict=False, time_limit=20)
            times.append(time.perf_counter() - began)
            error = true_error(name, values, solution)
            outcome = (
                "refused"
                if not solution.verified
                else "right"
                if error <= min(solution.error, LOOSE)
                else "wrong"
            )
            counts.update([outcome] + ["loose"] * (solution.error > LOOSE))
            if outcome != "right":
                print(
                    f"{name}, seed {seed}: {outcome}, off by {error:.0e}. {solution.message}",
                    file=sys.stderr,
                )
        wrong += counts["wrong"]
        tally = (counts[outcome] for outcome in ("right", "refused", "wrong", "loose"))
        rows.append([f"`{name}`", *map(str, tally), duration(statistics.median(times))])
    table(["Game", "Right", "Refused", "Wrong", "Loose bound", "Median solve"], rows)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
