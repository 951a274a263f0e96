"""How surely a merge solves from nearby starts, and how a crossing's time grows with its cars."""

import numpy as np

import gamegen

from .crossings import circle, crossing, exact, places_in
from .field.cases import FOLDER
from .harness import BUILT, duration, seconds, table

MERGES = 200
CARS = {2: (1e-3, 1e-6), 4: (1e-3, 1e-6), 8: (1e-3, 1e-6), 16: (1e-3,)}
"""The tolerances, by the number of cars."""
SEEDS = range(500, 530)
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
    game = crossing(circle(count))
    row: list[object] = [count, duration(seconds(lambda: gamegen.build(game, out=BUILT)))]
    for tolerance in CARS[count]:
        solution = gamegen.build(game, out=BUILT).solve(
            tolerance=tolerance, strict=False, time_limit=300
        )
        row.append(duration(solution.seconds) if solution.verified else solution.status)
    return row + [""] * (4 - len(row))


def random_crossings(tolerance: float) -> list[object]:
    """Three to eight cars, against the exact costs of the equilibrium that was found."""
    refused, shares, times = 0, [], []
    for seed in SEEDS:
        starts = circle(3 + seed % 6, seed)
        package = gamegen.build(crossing(starts), out=BUILT / f"crossing_{seed}")
        solution = package.solve(tolerance=tolerance, strict=False, time_limit=30)
        refused += not solution.verified
        times.append(solution.seconds)
        if solution.verified:
            known = exact(starts, places_in(solution, len(starts)))
            if known is not None:
                found = np.array(list(solution.objectives.values()))
                shares.append(np.abs(found / known.costs - 1).max() / solution.error)
    wrong, median = int(sum(share > 1 for share in shares)), duration(float(np.median(times)))
    return [tolerance, len(SEEDS), refused, len(shares), wrong, f"{max(shares):.2f}", median]


if __name__ == "__main__":
    merges()
    print()
    table(("Cars", "Build", "Solve to 1e-3", "Solve to 1e-6"), map(crossing_row, CARS))
    print()
    header = "Tolerance", "Games", "Refused", "With exact costs", "Wrong", "Worst error / stated"
    table((*header, "Median solve"), map(random_crossings, (1e-3, 1e-6)))
