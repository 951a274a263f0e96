"""How surely random scenarios of the paper's game solve with no guess, judged by shooting."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache

import numpy as np

from .harness import duration, example, table
from .sweep import scenarios

COUNT = 10_000
built = cache(example)


def gap_to_shooting(solution) -> float:
    with suppress(ArithmeticError):
        return solution.shooting().difference
    return np.nan


def judged(values: dict[str, float]) -> tuple[float, bool, float]:
    """The seconds of the solve, whether it is verified, and its gap to shooting or else NaN."""
    solution = built("orbital").solve(values, strict=False)
    gap = gap_to_shooting(solution) if solution.verified else np.nan
    if not gap <= 1e-6:
        print(f"{values}: {solution.status}, with a gap of {gap:.0e}.", flush=True)
    return solution.seconds, solution.verified, gap


def main(count: int = COUNT) -> None:
    built("orbital")
    results = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(judged, scenarios(count), chunksize=20):
            results.append(result)
            if len(results) % 1000 == 0:
                print(f"{len(results):,} done.", file=sys.stderr)
    seconds, verified, gaps = np.transpose(results)
    counts = (f"{int(n):,}" for n in (count, verified.sum(), np.sum(gaps <= 1e-6)))
    times = duration(float(np.median(seconds))), duration(max(seconds))
    header = ("Drawn", "Verified", "Within 1e-6 of shooting", "Largest gap", "Median", "Slowest")
    table(header, [(*counts, f"{np.nanmax(gaps):.0e}", *times)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=COUNT, help="how many scenarios to solve")
    main(parser.parse_args().count)
