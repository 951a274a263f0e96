"""The homicidal chauffeur in open loop, from random starts within three turning radii."""

import argparse
from collections import defaultdict

import numpy as np

from .harness import duration, example, table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chauffeur", description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=10, metavar="S")
    options, random = parser.parse_args(), np.random.default_rng(32)
    radii = np.sqrt(random.uniform(0.55**2, 3**2, options.count - 1))
    starts = np.append(1.2, radii * np.exp(2j * np.pi * random.random(len(radii))))
    package, seconds = example("homicidal_chauffeur"), defaultdict(list)
    for start in starts:
        values = {"x_p": start.real, "y_p": start.imag}
        solution = package.solve(values, time_limit=options.time_limit, strict=False)
        is_tie = solution.success and "indifferent" in solution.message
        seconds[solution.status + ", at a tie" * is_tie].append(solution.seconds)
    rows = ([status, len(each), duration(np.median(each))] for status, each in seconds.items())
    table(["Status", "Starts", "Median"], sorted(rows))


if __name__ == "__main__":
    main()
