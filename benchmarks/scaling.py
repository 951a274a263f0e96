"""How the time of an iteration and the memory grow with the mesh, on the paper's game."""

import time
from itertools import islice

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

MESHES = (10, 100, 1000)
SOLVES = 30


def measure(intervals: int) -> list[float]:
    """Seconds a Newton iteration, a warm re-solve and a cold solve; then the peak memory."""
    import orbital

    def walk(**settings: object) -> tuple[float, float, float]:
        solver = orbital.Solver(method="gauss", intervals=intervals, check=False, **settings)
        first = solution = solver.solve()
        times, counts = [], []
        for thrust in islice(thrusts(), SOLVES):
            began = time.perf_counter()
            solution = solver.solve({"T_p": thrust}, warm_start=solution)
            times.append(time.perf_counter() - began)
            counts.append(solution.iterations)
        require_close("tf", solver.solve(warm_start=solution).tf, CAPTURE_TIME, 1e-8)
        return float(np.median(np.divide(times, counts))), float(np.median(times)), first.seconds

    # Without the fast path, each iteration evaluates the Hessian and factorises afresh.
    iteration = walk(backend="newton", options={"fast_path": False})[0]
    return [iteration, *walk()[1:], peak_megabytes()]


def main() -> None:
    example("orbital")
    rows = []
    for intervals in MESHES:
        code = f"from {__spec__.name} import measure; print(measure({intervals}))"
        iteration, warm, cold, memory = in_fresh_process(code)
        times = map(duration, (iteration, iteration / intervals, warm, cold))
        rows.append([f"{intervals:,}", *times, f"{memory:.0f} MB"])
    times = ["Newton iteration", "for each interval", "Warm re-solve", "Cold solve"]
    table(["Intervals", *times, "Peak memory"], rows)


if __name__ == "__main__":
    main()
