"""One player's problems with many local optima, of which the best is known."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from sympy import Eq, cos, sin

from benchmarks import wells as random_wells
from gamegen import Game


def test_a_bounded_horizon_is_searched_from_end_to_end(package):
    """The best time to cut a stand of timber, by a fine grid on SciPy's spline."""
    ages, values = np.arange(0, 101, 10), [0, 1, 31, 55, 104, 105, 107, 124, 253, 256, 257]
    game = Game("timber")
    owner, worth = game.player("owner"), game.table("worth", [ages], values)
    age, care = game.state("age", 0), owner.control("care")
    game.dynamics({age: 1})
    game.horizon(bounds=(1, 100))
    owner.maximize(terminal=worth(age), running=-(care**2), discount=0.0025)
    times = np.linspace(1, 100, 200_001)
    best = np.max(CubicSpline(ages, values)(times) * np.exp(-0.0025 * times))
    assert package(game).solve().objectives["owner"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("backend", ["auto", "ipopt"])
def test_a_rendezvous_takes_the_best_number_of_orbits(package, backend):
    """Hill's equations. The least effort in each time comes from the controllability Gramian."""
    start, price = np.array([-0.96, -8.36, -0.57, -0.17]), 0.014
    game = Game("hill_rendezvous")
    chaser = game.player("chaser")
    x, y, vx, vy = map(game.state, ("x", "y", "vx", "vy"), start)
    a, b = chaser.control("a"), chaser.control("b")
    game.dynamics({x: vx, y: vy, vx: 3 * x + 2 * vy + a, vy: -2 * vx + b})
    chaser.terminal_constraint(*(Eq(state, 0) for state in (x, y, vx, vy)))
    chaser.minimize(running=price + a**2 + b**2)

    drift = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [3, 0, 0, 2], [0, 0, -2, 0]])
    system = np.block([[-drift, np.diag([0, 0, 1, 1])], [0 * drift, drift.T]])

    def cost(tf):
        flow = expm(system * tf)
        return price * tf + start @ np.linalg.solve(flow[:4, 4:] @ flow[:4, :4].T, start)

    solution = package(game).solve(backend=backend)
    assert solution.objectives["chaser"] == pytest.approx(cost(solution.tf), rel=1e-6)
    assert cost(solution.tf) <= min(map(cost, np.arange(1, 100, 0.1)))


def shortest_dubins(x, y, heading):
    """Dubins (1957): two turns of unit radius, with a straight line or a third turn between."""
    lengths = []
    for first, last in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        gap = complex(x - last * np.sin(heading), y + last * np.cos(heading) - first)
        apart, bearing = abs(gap), np.angle(gap)
        ways = []
        if first == last or apart >= 2:
            straight = np.sqrt(apart**2 - (first - last) ** 2)
            course = bearing + np.arctan2(first - last, straight)
            ways.append((straight, [first * course, last * (heading - course)]))
        for side in (1, -1) if first == last and apart <= 4 else ():
            bend = side * np.arccos(apart / 4) + first * np.pi / 2
            turns = [bearing + bend, 2 * bend, heading - bearing + bend]
            ways.append((0.0, first * np.array(turns)))
        lengths += [straight + np.mod(turns, 2 * np.pi).sum() for straight, turns in ways]
    return min(lengths)


@pytest.mark.parametrize("goal", [(2.78, 1.52, -1.01), (1.99, -1.93, 0.79), (2.48, 0.09, -1.22)])
def test_a_car_takes_the_shortest_of_its_ways_round(package, goal):
    game = Game("dubins_anywhere")
    driver, names = game.player("driver"), ("goal_x", "goal_y", "goal_heading")
    there = [game.parameter(name, 1.0) for name in names]
    x, y, heading = (game.state(name, 0) for name in ("x", "y", "heading"))
    game.dynamics({x: cos(heading), y: sin(heading), heading: driver.control("turn", (-1, 1))})
    driver.terminal_constraint(Eq(x, there[0]), Eq(y, there[1]))
    driver.terminal_constraint(Eq(sin((heading - there[2]) / 2), 0))
    driver.minimize(game.tf)
    solution = package(game).solve(dict(zip(names, goal, strict=True)))
    assert solution.tf == pytest.approx(shortest_dubins(*goal), rel=1e-6)


@pytest.mark.parametrize("seed", [3097, 3136, 3148])
def test_a_tie_is_found_when_the_leaders_descent_nears_or_passes_a_fold(package, seed):
    """Past the fold the follower is at a saddle. The values are from the roots of a polynomial."""
    values = random_wells.draw(seed)
    solution = package(random_wells.wells()).solve(values)
    known = random_wells.brute_force(**values)
    assert solution.objectives == pytest.approx(known.objectives, rel=1e-5)
