"""Feedback games: sweeps, Riccati equations against PyDiffGame, and the paper's guidance law."""

import argparse
import importlib
import statistics
import time

import numpy as np
from sympy import Matrix, cos, exp, oo, pi, sin

import gamegen
from gamegen import Game

from .harness import BUILT, ROOT, duration, example, medians, require_close, seconds, table


def linear_quadratic(n: int, players: int, horizon: float) -> tuple[Game, dict]:
    """A chain whose neighbours are coupled. Each player pushes one state, and minds them all."""
    random, game = (
        np.random.default_rng(n),
        Game(f"chain_{n}_{'ever' if horizon == oo else 'ends'}"),
    )
    drift = sum(np.diag(random.normal(size=n - abs(k)), k) for k in (-1, 0, 1)) / 2
    drift -= (np.linalg.eigvals(drift).real.max() + 0.1) * np.eye(n)
    inputs = [np.eye(n)[:, [place]] for place in np.linspace(0, n - 1, players).astype(int)]
    weights, start = random.uniform(0.5, 2, (players, n)), random.normal(size=n)
    x, rates = game.state("x", start.tolist()), Matrix.zeros(n, 1)
    for number, (column, weight) in enumerate(zip(inputs, weights, strict=True)):
        player = game.player(f"p{number}")
        u = player.control(f"u{number}")
        rates += Matrix(column) * u
        player.minimize(
            running=sum(w * state**2 for w, state in zip(weight, x, strict=True)) + u**2
        )
    game.dynamics({x: Matrix(drift) * x + rates})
    game.horizon(horizon)
    game.nash()
    game.feedback()
    return game, {"drift": drift, "inputs": inputs, "weights": weights, "start": start}


def against_pydiffgame(horizon: float) -> list[str]:
    from PyDiffGame import ContinuousPyDiffGame, Objective

    game, data = linear_quadratic(10, 3, horizon)
    package, start = gamegen.build(game, out=BUILT), data["start"]
    ending = {} if horizon == oo else {"T_f": horizon, "P_f": [np.zeros((10, 10))] * 3}

    def peer():
        objectives = [Objective(np.diag(weight), np.eye(1)) for weight in data["weights"]]
        given = {"Bs": data["inputs"], "x_0": start} | ending
        return ContinuousPyDiffGame(data["drift"], objectives, **given).solve().simulate()

    values = np.reshape(peer().P, (-1, 3, 10, 10))[0] @ start @ start
    require_close("The value", list(package.solve().objectives.values()), values, 1e-3)
    theirs, quick, checked = medians([peer, lambda: package.solve(check=False), package.solve], 9)
    name = "for ever" if horizon == oo else f"until {horizon}"
    return [name, *map(duration, (theirs, quick, checked)), f"{theirs / quick:.1f}"]


def large(horizon: float) -> list[str]:
    began, game = time.perf_counter(), linear_quadratic(100, 10, horizon)[0]
    package, built = gamegen.build(game, out=BUILT), time.perf_counter()
    times = [built - began, seconds(lambda: package.solve(check=False)), seconds(package.solve)]
    return ["for ever" if horizon == oo else f"until {horizon}", *map(duration, times)]


def crossing_with_a_walker() -> Game:
    """Two bicycles of six states and a unicycle of four, as in ilqgames' crossing."""
    game, places = Game("sixteen_states"), []
    for name, start in [
        ("a", (2, -15, pi / 2, 0, 5, 0)),
        ("b", (-2, 20, -pi / 2, 0, 5, 0)),
        ("c", (-6, 8, 0, 1)),
    ]:
        player = game.player(name)
        x, y, heading, *rest = (game.state(f"s{i}_{name}", z) for i, z in enumerate(start))
        turn, push = player.control(f"turn_{name}"), player.control(f"push_{name}")
        v = rest[len(rest) // 2]
        game.dynamics({x: v * cos(heading), y: v * sin(heading)})
        if len(rest) == 1:
            game.dynamics({heading: turn, v: push})
        else:
            game.dynamics({heading: v * sin(rest[0]) / 4, rest[0]: turn, v: rest[2], rest[2]: push})
        aside = y - start[1] if len(rest) == 1 else x - start[0]
        places.append(
            (player, x, y, aside**2 + (v - start[3 + len(rest) // 2]) ** 2 + 5 * turn**2 + push**2)
        )
    for player, x, y, own in places:
        near = [exp(-((x - a) ** 2 + (y - b) ** 2) / 8) for p, a, b, _ in places if p is not player]
        player.minimize(running=own + 10 * sum(near))
    game.horizon(10)
    game.nash()
    game.feedback()
    return game


def one_sweep() -> float:
    """Linearising, sweeping back and playing forward, on 100 intervals."""
    package = gamegen.build(crossing_with_a_walker(), out=BUILT)
    record = package.solve(intervals=100, check=False)._record
    expansion = importlib.import_module(f"{package.__name__}.runtime.feedback.affine.expansion")
    path, strategies = record.equilibrium.path, record.equilibrium.strategies
    game = expansion.Expansion(record.model, np.full(16, 10.0))
    costates = strategies.values[:, :, -1, :-1].transpose(1, 2, 0).copy()

    def sweep() -> None:
        game.forward(game.backward(path, game.table(path, costates), game.final_values(path))[0])

    return medians([sweep], 200)[0]


def nearby_starts(count: int) -> list[str]:
    """Each car up to 3 along its lane, 0.5 across it, 0.05 in heading and 1 in speed."""
    package, random, times, verified = example("three_cars"), np.random.default_rng(28), [], 0
    start = {name: values[0] for name, values in package.solve().states.items()}
    for _ in range(count):
        spreads = [0.5, 3, 0.05, 1, 3, 0.5, 0.05, 1, 0.5, 3, 0.05, 1]
        values = np.add(list(start.values()), random.uniform(-1, 1, 12) * spreads)
        solution = package.solve(dict(zip(start, values, strict=True)), strict=False, time_limit=20)
        verified += solution.verified
        times.append(solution.seconds)
    return [
        "From nearby starts",
        f"{verified} of {count} verified, in {duration(statistics.median(times))}",
    ]


def misses() -> list[list[str]]:
    """The distance at the foreseen end, with every initial state off by this share of itself."""
    package = gamegen.build(ROOT / "examples" / "orbital.py", out=BUILT, feedback=True)
    solution, random, rows = package.solve(), np.random.default_rng(28), []
    start = {name: values[0] for name, values in solution.states.items()}
    plan = {
        name: lambda t, name=name: solution.at(min(t, solution.tf))[name]
        for name in solution.controls
    }
    directions = random.uniform(-1, 1, (5, len(start)))

    def nearest(run) -> float:
        at = run.at(np.linspace(0.9 * run.tf, run.tf, 2001))
        gaps = at["r_p"] * np.exp(1j * at["theta_p"]) - at["r_e"] * np.exp(1j * at["theta_e"])
        return float(np.abs(gaps).min())

    for share in (1e-4, 1e-3, 1e-2):
        found = []
        for direction in directions:
            values = {
                name: x * (1 + share * d)
                for (name, x), d in zip(start.items(), direction, strict=True)
            }
            guided = package.simulate(solution, values)
            found.append([nearest(package.simulate(plan, values, tf=guided.tf)), nearest(guided)])
        rows.append([f"{share:.2%}", *(f"{miss:.0e}" for miss in np.median(found, axis=0))])
    return rows


def three_cars(count: int) -> None:
    package = example("three_cars")
    open_loop = gamegen.build(ROOT / "examples" / "three_cars.py", out=BUILT, feedback=False)
    calls = [lambda: package.solve(tolerance=1e-3, check=False), package.solve, open_loop.solve]
    names = ["Unchecked, at 1e-3", "Checked", "Checked, in open loop"]
    rows = [[name, duration(time)] for name, time in zip(names, medians(calls, 5), strict=True)]
    table(["`three_cars`", ""], [*rows, nearby_starts(count)])


def main() -> None:
    parts = ("sweep", "cars", "riccati", "large", "guidance")
    parser = argparse.ArgumentParser(prog="python -m benchmarks.feedback", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--count", type=int, default=200, metavar="N", help="nearby starts")
    options = parser.parse_args()
    wanted = options.parts or parts
    if "sweep" in wanted:
        print(f"One sweep on 16 states, 3 players and 100 steps: {duration(one_sweep())}\n")
    if "cars" in wanted:
        three_cars(options.count)
    if "riccati" in wanted:
        header = ["10 states, 3 players", "PyDiffGame", "Unchecked", "Checked", "Ratio, unchecked"]
        table(header, map(against_pydiffgame, (5, oo)))
    if "large" in wanted:
        table(["100 states, 10 players", "Build", "Unchecked", "Checked"], map(large, (5, oo)))
    if "guidance" in wanted:
        table(["Start off by", "Miss under the plans", "Under the strategies"], misses())


if __name__ == "__main__":
    main()
