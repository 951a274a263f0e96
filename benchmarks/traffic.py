"""How surely a merge solves from nearby starts, and how a crossing's time grows with its cars."""

from itertools import combinations

import numpy as np

import gamegen

from .field.cases import FOLDER
from .harness import BUILT, duration, seconds, table

MERGES = 200
CARS = (2, 4, 8, 16)
RAMP = np.pi / 12


def nearby(nominal: dict[str, float], seed: int) -> dict[str, float]:
    """Each car moves up to 0.1 along its lane and 0.02 across, by 10% in speed and by 2.5°."""
    random, values = np.random.default_rng(seed), {}
    for car, lane in enumerate((0, 0, RAMP), 1):
        along, across, faster, turned = random.uniform(-1, 1, 4) * (0.1, 0.02, 0.1, np.pi / 72)
        moves = {
            "x": along * np.cos(lane) - across * np.sin(lane),
            "y": along * np.sin(lane) + across * np.cos(lane),
            "v": faster * nominal[f"v{car}"],
            "h": turned,
        }
        values |= {f"{name}{car}": nominal[f"{name}{car}"] + by for name, by in moves.items()}
    return values


def crossing(count: int) -> gamegen.Game:
    """Point masses cross a circle to its far side, and keep a unit apart. Past eight, it grows."""
    game, places = gamegen.Game(f"crossing_of_{count}"), []
    for car in range(1, count + 1):
        driver = game.player(f"p{car}")
        bearing = 2 * np.pi * car / count + 0.1 * np.sin(3 * car)
        reach = 3 * max(count / 8, 1) + 0.2 * np.cos(2 * car)
        effort, miss, place = 0, 0, []
        for axis, start in zip(
            "xy", reach * np.array([np.cos(bearing), np.sin(bearing)]), strict=True
        ):
            x, v = game.state(f"{axis}{car}", start), game.state(f"v{axis}{car}", 0)
            a = driver.control(f"a{axis}{car}")
            game.dynamics({x: v, v: a})
            effort, miss = effort + a**2, miss + (x + start) ** 2 + v**2
            place.append(x)
        driver.minimize(terminal=10 * miss, running=effort)
        places.append(place)
    for (x1, y1), (x2, y2) in combinations(places, 2):
        game.path_constraint((x1 - x2) ** 2 + (y1 - y2) ** 2 >= 1)
    game.horizon(5)
    game.nash()
    return game


def merges() -> None:
    merge = gamegen.build(FOLDER / "games" / "ramp_merge.py", out=BUILT)
    nominal = merge.solve(tolerance=1e-3).at(0)
    outcomes = [
        merge.solve(nearby(nominal, seed), tolerance=1e-3, strict=False) for seed in range(MERGES)
    ]
    times = [solution.seconds for solution in outcomes]
    verified = sum(solution.verified for solution in outcomes)
    row = MERGES, verified, duration(float(np.median(times))), duration(max(times))
    table(("Starts", "Verified", "Median", "Slowest"), [row])


def crossing_row(count: int) -> list[object]:
    game = crossing(count)
    row: list[object] = [count, duration(seconds(lambda: gamegen.build(game, out=BUILT)))]
    for tolerance in (1e-3, 1e-6):
        solution = gamegen.build(game, out=BUILT).solve(
            tolerance=tolerance, strict=False, time_limit=600
        )
        row.append(duration(solution.seconds) if solution.verified else solution.status)
    return row


if __name__ == "__main__":
    merges()
    print()
    table(("Cars", "Build", "Solve to 1e-3", "Solve to 1e-6"), map(crossing_row, CARS))
