"""The paper's game from no guess, against the same kind of search in CasADi with no checks."""

import numpy as np

from .harness import (
    CAPTURE_TIME,
    THRUST,
    duration,
    example,
    in_fresh_process,
    medians,
    require_close,
    table,
)
from .peers.recipe import Recipe

ROUNDS = 25
FRESH_ROUNDS = 5
INTERVALS = 10
FIRST_SOLVES = (
    "import orbital; orbital.solve()",
    f"import orbital; orbital.solve(intervals={INTERVALS}, check=False)",
    f"from benchmarks.peers.recipe import Recipe; Recipe({INTERVALS}).solve({THRUST})",
)


def first_time(code: str) -> float:
    timed = f"import time; began = time.perf_counter(); {code}; print(time.perf_counter() - began)"
    return float(in_fresh_process(timed))


def main() -> None:
    orbital, recipe = example("orbital"), Recipe(INTERVALS)
    solves = {
        "gamegen, default settings: refined and checked": lambda: orbital.solve().tf,
        f"gamegen, `intervals={INTERVALS}, check=False`": lambda: (
            orbital.solve(intervals=INTERVALS, check=False).tf
        ),
        f"CasADi + IPOPT, {INTERVALS} intervals, no checks": lambda: (
            -float(recipe.solve(THRUST)["f"])
        ),
    }
    for name, solve in solves.items():
        require_close(name, solve(), CAPTURE_TIME, 1e-8)
    later = medians(list(solves.values()), ROUNDS)
    fresh = [[first_time(code) for code in FIRST_SOLVES] for _ in range(FRESH_ROUNDS)]
    first = np.median(fresh, axis=0)
    rows = zip(solves, map(duration, later), map(duration, first), strict=True)
    table(["From no guess", "A later solve", "Import and first solve"], rows)


if __name__ == "__main__":
    main()
