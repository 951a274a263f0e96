"""Two examples with one player, against CasADi and YAPSS, to the same error in the objective.

Each side that needs a mesh is given the coarsest that is accurate enough. Finding it is not timed.
"""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from .harness import duration, example, medians, require_close, table
from .peers import control_casadi
from .peers.control import PROBLEMS, Problem

TOLERANCE = 1e-6
MESHES = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)
YAPSS_POINTS = (4, 6, 10)
ROUNDS = 9


def coarsest(problem: Problem, solve: Callable[[int], float]) -> int:
    with warnings.catch_warnings(action="ignore"):
        return next(n for n in MESHES if abs(abs(solve(n)) / problem.known - 1) <= TOLERANCE)


def solves(problem: Problem) -> dict[str, Callable[[], float]]:
    package = example(problem.name)

    def ours(**settings: object) -> float:
        (objective,) = package.solve(strict=False, **settings).objectives.values()
        return float(objective)

    fixed = coarsest(problem, lambda count: ours(intervals=count, check=False))
    theirs = coarsest(problem, lambda count: control_casadi.pose(problem, count)())
    found = {
        "gamegen, default settings: refined and checked": ours,
        "gamegen, `check=False`: refined": partial(ours, check=False),
        f"gamegen, `check=False, intervals={fixed}`": partial(ours, check=False, intervals=fixed),
        f"CasADi, {theirs} × 4 points": lambda: control_casadi.pose(problem, theirs)(),
        f"CasADi, {theirs} × 4 points, already set up": control_casadi.pose(problem, theirs),
    }
    if find_spec("yapss"):
        from .peers.control_yapss import solve

        meshes = [(coarsest(problem, partial(solve, problem, points=n)), n) for n in YAPSS_POINTS]
        calls = {mesh: partial(solve, problem, *mesh) for mesh in meshes}
        _, best = min(zip(medians(list(calls.values()), 3), calls, strict=True))
        found[f"YAPSS, {best[0]} × {best[1]} points"] = calls[best]
    return found


def main() -> None:
    for problem in PROBLEMS:
        calls = solves(problem)
        errors = [
            f"{require_close(name, abs(call()) / problem.known, 1, TOLERANCE):.0e}"
            for name, call in calls.items()
        ]
        times = map(duration, medians(list(calls.values()), ROUNDS))
        table([f"`{problem.name}`", "Time", "Error"], zip(calls, times, errors, strict=True))
        print()
    if not find_spec("yapss"):
        print("YAPSS is left out, because it is not installed. `make bench` installs it.")


if __name__ == "__main__":
    main()
