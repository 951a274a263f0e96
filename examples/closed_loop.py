"""Fly the paper's pursuit in closed loop, against an evader that does not play its optimum.

At every step the pursuer solves the game again from the state that it sees, and flies the start
of that plan. The evader just thrusts forwards. Run it with `python examples/closed_loop.py`.
"""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numpy as np
from scipy.integrate import solve_ivp

import gamegen


def fly(
    package: ModuleType, evade: Callable[[float], dict[str, float]], step: float
) -> tuple[float, float, dict[str, float]]:
    """The game's value, the time at which the pursuer's last plan ends, and the states then."""
    plan = package.solve()
    value, names = plan.tf, list(plan.states)
    t, state = 0.0, [plan[name][0] for name in names]
    solver = package.Solver(intervals=10, check=False)

    def rates(t: float, state: np.ndarray) -> np.ndarray:
        return package.dynamics(t, state, plan.at(t) | evade(t))

    while True:
        end = plan.tf if plan.tf - t < 1.5 * step else t + step
        t, state = end, solve_ivp(rates, (t, end), state, rtol=1e-9, atol=1e-11).y[:, -1]
        seen = dict(zip(names, state, strict=True))
        if t == plan.tf:
            return value, t, seen
        plan = solver.solve(seen, warm_start=plan, start_time=t)


def miss_distance(state: dict[str, float]) -> float:
    pursuer, evader = (state[f"r_{tag}"] * np.exp(1j * state[f"theta_{tag}"]) for tag in "pe")
    return float(abs(pursuer - evader))


if __name__ == "__main__":
    orbital = gamegen.build(Path(__file__).with_name("orbital.py"))
    value, capture, state = fly(orbital, lambda t: {"delta_e": 0.0}, step=0.02)
    print(f"Value of the game  {value:.6f}")
    print(f"Time of capture    {capture:.6f}")
    print(f"Miss distance      {miss_distance(state):.1e}")
