"""The times and the memory of 100,000 warm re-solves of the paper's game."""

import time

import numpy as np

from .harness import (
    CAPTURE_TIME,
    duration,
    example,
    in_fresh_process,
    peak_megabytes,
    require_close,
    table,
    thrusts,
)

COUNT = 100_000
SETTLED = 1000


def measure() -> list[float]:
    import orbital

    solver = orbital.Solver(method="gauss", intervals=10, check=False)
    solution, times, early = solver.solve(), np.full(COUNT, np.nan), 0.0
    for index, thrust in zip(range(COUNT), thrusts(), strict=False):
        began = time.perf_counter()
        solution = solver.solve({"T_p": thrust}, warm_start=solution)
        times[index] = time.perf_counter() - began
        if index == SETTLED:
            early = peak_megabytes()
    late = peak_megabytes()
    require_close("tf after the walk", solver.solve(warm_start=solution).tf, CAPTURE_TIME, 1e-8)
    return [*np.percentile(times, [50, 99, 100]).tolist(), early, late]


def main() -> None:
    example("orbital")
    *times, early, late = in_fresh_process(f"from {__spec__.name} import measure; print(measure())")
    memory = [f"Memory after {count:,}" for count in (SETTLED, COUNT)]
    row = [*map(duration, times), f"{early:.1f} MB", f"{late:.1f} MB"]
    table(["Median", "99th percentile", "Slowest", *memory], [row])


if __name__ == "__main__":
    main()
