"""A warm re-solve of the paper's game after a 1% change of thrust, against CasADi with IPOPT."""

from itertools import islice
from types import ModuleType

from .harness import (
    CAPTURE_TIME,
    THRUST,
    duration,
    example,
    medians,
    require_close,
    table,
    thrusts,
)
from .peers.orbital import game_mesh, unknowns
from .peers.resolving import Resolver

BURST = 10
ROUNDS = {10: 30, 100: 6}


def compare(orbital: ModuleType, intervals: int) -> list[object]:
    solver = orbital.Solver(method="gauss", intervals=intervals, check=False)
    solution, mesh = solver.solve(), game_mesh(intervals)
    peer = Resolver(mesh, unknowns(mesh, solution), THRUST)

    # Both sides take the same walk, which ends at the thrust whose value is known.
    walk = [*islice(thrusts(), BURST * ROUNDS[intervals] - 1), THRUST]
    our_walk, their_walk = iter(walk), iter(walk)
    our_values: list[float] = []
    their_values: list[float] = []

    def ours() -> None:
        nonlocal solution
        solution = solver.solve({"T_p": next(our_walk)}, warm_start=solution)
        our_values.append(solution.tf)

    def theirs() -> None:
        their_values.append(peer.solve(next(their_walk)))

    our_time, their_time = medians([ours, theirs], ROUNDS[intervals], BURST)
    require_close("tf at the paper's thrust", our_values[-1], CAPTURE_TIME, 1e-8)
    gap = require_close("tf along the walk", our_values, their_values, 1e-8)
    ratio = f"{their_time / our_time:.0f}"
    return [intervals, duration(our_time), duration(their_time), ratio, f"{gap:.0e}"]


def main() -> None:
    orbital = example("orbital")
    header = ["Intervals", "gamegen", "CasADi + IPOPT", "Speed-up", "Largest gap in tf"]
    table(header, [compare(orbital, intervals) for intervals in ROUNDS])


if __name__ == "__main__":
    main()
