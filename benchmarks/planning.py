"""The planner: the time of a step, against CasADi with Fatrop, and closed loops under noise."""

from itertools import combinations
from pathlib import Path

import casadi
import numpy as np
from sympy import cos, pi, sin

import gamegen
from gamegen import Game
from gamegen.export import export, game_in
from gamegen.model import load_model

from .console import link, running
from .harness import BUILT, ROOT, duration, example, seconds, table

STEP, NOISE, SEEDS, INTERVALS = 0.1, 0.05, 20, 20
CARS = ("east", "north", "west")
AIMS = np.array([[-20, -2, 0], [2, -21, np.pi / 2], [24, 2, np.pi]])


def cart_pole_rates(v, angle, spin, force, sin=sin, cos=cos):
    """A cart of 1 kg, and a bob of 0.1 kg on 0.8 m. The angle is zero when it stands up."""
    push = (force + 0.1 * sin(angle) * (9.81 * cos(angle) - 0.8 * spin**2)) / (
        1 + 0.1 * sin(angle) ** 2
    )
    return v, push, spin, (push * cos(angle) + 9.81 * sin(angle)) / 0.8


def cart_pole_cost(x, v, angle, spin):
    return 1e3 * (x**2 + angle**2) + 1e-2 * (v**2 + spin**2)


def swing_up() -> Game:
    game = Game("swing_up")
    driver = game.player("driver")
    states = [game.state(name, z) for name, z in {"x": 0, "v": 0, "q": pi, "w": 0}.items()]
    force = driver.control("force", bounds=(-80, 80))
    game.dynamics(dict(zip(states, cart_pole_rates(*states[1:], force), strict=True)))
    game.horizon(0.8)
    cost = cart_pole_cost(*states)
    driver.minimize(running=cost + 1e-2 * force**2, terminal=0.04 * cost)
    return game


def eight_cars() -> Game:
    """Two from each side of the junction."""
    game, places = Game("eight_cars"), []
    for n in range(8):
        course, back, car = n * pi / 2, 18 + 1.5 * (n % 4) + 15 * (n // 4), game.player(f"car{n}")
        x = game.state(f"x{n}", 2 * sin(course) - back * cos(course))
        y = game.state(f"y{n}", -2 * cos(course) - back * sin(course))
        heading, v = game.state(f"h{n}", course), game.state(f"v{n}", 8)
        pedal, steer = car.control(f"a{n}", bounds=(-5, 3)), car.control(f"w{n}", bounds=(-1, 1))
        game.dynamics({x: v * cos(heading), y: v * sin(heading), heading: steer, v: pedal})
        off_lane = y * cos(course) - x * sin(course) + 2
        car.minimize(running=(v - 8) ** 2 + 2 * off_lane**2 + pedal**2 + 20 * steer**2)
        places.append((x, y))
    for (x, y), (other_x, other_y) in combinations(places, 2):
        game.path_constraint((x - other_x) ** 2 + (y - other_y) ** 2 >= 3.5**2)
    game.horizon(4)
    game.nash()
    return game


def crossing_terms(x, u):
    """The joint problem's rates, running cost and limits."""
    cars = [casadi.vertsplit(x[4 * n : 4 * n + 4]) for n in range(3)]
    rates, cost = [], 0
    for n, ((east, north, heading, v), (x0, y0, course)) in enumerate(zip(cars, AIMS, strict=True)):
        rates += [v * casadi.cos(heading), v * casadi.sin(heading), u[2 * n + 1], u[2 * n]]
        off_lane = (north - y0) * np.cos(course) - (east - x0) * np.sin(course)
        cost += (v - 8) ** 2 + 2 * off_lane**2 + u[2 * n] ** 2 + 20 * u[2 * n + 1] ** 2
    gaps = [(a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 - 3.5**2 for a, b in combinations(cars, 2)]
    return rates, cost, gaps, 0


def swing_up_terms(x, u):
    states = casadi.vertsplit(x)
    rates = cart_pole_rates(*states[1:], u[0], casadi.sin, casadi.cos)
    return rates, cart_pole_cost(*states) + 1e-2 * u[0] ** 2, [], 0.04 * cart_pole_cost(*states)


def fatrop(terms, low, high, plan, horizon):
    """Multiple shooting with soft limits, converged at each step from the last solution."""
    n, m, h, opti = len(plan.states), len(low), horizon / INTERVALS, casadi.Opti()
    x, u = casadi.SX.sym("x", n), casadi.SX.sym("u", m)
    rates, cost, gaps, final = terms(x, u)
    model = casadi.Function("f", [x, u], [casadi.vertcat(*rates, cost)])
    limits = casadi.Function("g", [x], [casadi.vertcat(*gaps)])
    xs, us = [], []
    for _ in range(INTERVALS):
        xs.append(opti.variable(n))
        us.append(opti.variable(m + len(gaps)))
    xs.append(opti.variable(n))
    start, total = opti.parameter(n), casadi.Function("end", [x], [final])(xs[-1])
    for k, (at, held) in enumerate(zip(xs, us, strict=False)):
        slopes = [model(at, held[:m])]
        for share in (0.5, 0.5, 1):
            slopes.append(model(at + share * h * slopes[-1][:n], held[:m]))
        change = h * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6
        opti.subject_to(xs[k + 1] == at + change[:n])
        if k == 0:
            opti.subject_to(at == start)
        opti.subject_to(opti.bounded(low + [0] * len(gaps), held, high + [np.inf] * len(gaps)))
        total += change[n]
        if gaps:
            opti.subject_to(limits(at) + held[m:] >= 0)
            total += 100 * casadi.sum1(held[m:])
        opti.set_initial(at, [plan.at(k * h)[name] for name in plan.states])
    opti.minimize(total)
    options = {"print_level": 0, "tol": 1e-3, "mu_init": 1e-2}
    settings = {"expand": True, "structure_detection": "auto", "print_time": False}
    opti.solver("fatrop", settings | {"fatrop": options})
    solve, last = (
        opti.to_function("step", [start, opti.x], [opti.x]),
        [opti.value(opti.x, opti.initial())],
    )
    return lambda states: last.append(solve(list(states.values()), last.pop()))


def steps(package, horizon, step, until, noise, peer=None, **settings):
    """Each step counts with its least time of five runs, which leaves out the machine's pauses."""
    players = [player.name for player in package._GAME.players]
    run = package.play(
        players, None, step=step, horizon=horizon, until=until, noise=noise, seed=1, **settings
    )
    random, times = np.random.default_rng(1), np.arange(round(until / step)) * step
    seen = [
        {
            name: run.at(t)[name] + noise.get(name, 0) * random.normal() * (t > 0)
            for name in run.states
        }
        for t in times
    ]
    planner, own = package.Planner(horizon, **settings), []
    for _ in range(5 if peer else 1):
        own.append(
            [seconds(lambda t=t, x=x: planner.step(t, x)) for t, x in zip(times, seen, strict=True)]
        )
    own = np.min(own, axis=0)[1:]
    median, slow = np.median(own), np.quantile(own, 0.99)
    row = [duration(median), f"{slow / median:.1f}"]
    if not peer:
        return [*row, "", ""]
    planner.step(0, seen[0])
    solve = fatrop(*peer, planner.plan, horizon)
    other = np.median([seconds(lambda x=x: solve(x)) for x in seen])
    return [*row, duration(other), f"{other / median:.0f}"]


def noisy(package, horizon, until, noise, broken):
    """The converged loop has a deadline that it never meets, and so up to 20 Newton steps."""
    players = [player.name for player in package._GAME.players]
    given = {
        "tolerance": 1e-3,
        "check": False,
        "step": STEP,
        "horizon": horizon,
        "until": until,
        "noise": noise,
    }
    runs, converged = (
        [package.play(players, None, seed=seed, **given, **more) for seed in range(SEEDS)]
        for more in ({}, {"deadline": 60})
    )
    costs = np.array([[sum(run.objectives.values()) for run in each] for each in (runs, converged)])
    fine = np.linspace(0, until, 600)
    return [
        f"{sum(len(run.lost) for run in runs)} of {sum(len(run.seconds) for run in runs):,}",
        f"{100 * max(broken(run.at(fine)) for run in runs):.0f} cm",
        f"{costs[0].mean() / costs[1].mean() - 1:+.2%}",
        f"{np.abs(costs[0] / costs[1] - 1).max():.2%}",
    ]


def along_its_own_path(package) -> list[str]:
    """Five re-solves by collocation on each of 8 to 40 intervals, from a verified plan."""
    first, solved = package.solve(tolerance=1e-3), []
    for intervals in range(8, 41):
        plan, solver = first, package.Solver(intervals=intervals, check=False, search=False)
        for t in np.arange(5) * STEP:
            seen = {name: plan.at(t)[name] for name in plan.states}
            fresh = solver.solve(seen, warm_start=plan, start_time=t, strict=False)
            solved.append(fresh.success)
            plan = fresh if fresh.success else plan
    return [f"{solved.count(False)} of {len(solved)}"]


def from_c(name: str) -> list[str]:
    """The median of `strategy` and `step`, along the game's own play."""
    package, folder = example(name), BUILT / f"{name}_c"
    model, solution = load_model(ROOT / "examples" / f"{name}.py"), package.solve(tolerance=1e-2)
    export(model, game_in(Path(package.__file__).parent), folder, settings={"tolerance": 1e-2})
    times = np.linspace(0, solution.t[-1], 41)[:-1]
    along = [(t, [solution.at(t)[state] for state in solution.states]) for t in times]
    with running(link(folder, name)) as console:
        steps = [console.step(*point).seconds for point in along]
        reads = [console.strategy(*point).seconds for point in along]
    has_strategy = package._GAME.feedback
    return [
        f"`{name}`",
        duration(np.median(reads)) if has_strategy else "",
        duration(np.median(steps)),
    ]


def crossing_breach(at):
    return max(
        (3.5 - np.hypot(at[f"x_{a}"] - at[f"x_{b}"], at[f"y_{a}"] - at[f"y_{b}"])).max()
        for a, b in combinations(CARS, 2)
    )


def race_breach(at):
    """The ellipse round a car is 2 m wide on each side."""
    apart = np.hypot(
        (at["along_red"] - at["along_blue"]) / 5, (at["offset_red"] - at["offset_blue"]) / 2
    )
    return max(2 * (1 - apart).max(), np.abs([at["offset_red"], at["offset_blue"]]).max() - 3)


def main() -> None:
    crossing, race = example("crossing"), example("race")
    at_crossing = {f"{axis}_{car}": NOISE for axis in "xy" for car in CARS}
    on_track = {f"{axis}_{car}": NOISE for axis in ("along", "offset") for car in ("red", "blue")}
    pole, eight = (gamegen.build(game(), out=BUILT) for game in (swing_up, eight_cars))
    joint = crossing_terms, [-5, -0.6] * 3, [3, 0.6] * 3
    among_eight = {f"{axis}{n}": NOISE for axis in "xy" for n in range(8)}
    table(
        ["A step of", "Median", "99th percentile / median", "Fatrop", "Ratio"],
        [
            ["`crossing`", *steps(crossing, 4, STEP, 4, at_crossing, joint)],
            [
                "A swing-up",
                *steps(pole, 0.8, 0.04, 2, {}, (swing_up_terms, [-80], [80]), intervals=20),
            ],
            ["`race`", *steps(race, 3, STEP, 10, on_track)],
            ["Eight cars", *steps(eight, 4, STEP, 6, among_eight, check=False, tolerance=1e-2)],
        ],
    )
    table(
        ["Under noise", "Steps lost", "Worst breach", "Mean cost over converged", "Worst seed"],
        [
            ["`crossing`", *noisy(crossing, 4, 5, at_crossing, crossing_breach)],
            ["`race`", *noisy(race, 3, 10, on_track, race_breach)],
        ],
    )
    table(["Re-solves lost along their own path"], map(along_its_own_path, (crossing, race)))
    exported = ("crossing", "debt_and_money", "three_cars", "noisy_lake", "two_aircraft")
    table(["From C", "`strategy`", "`step`"], map(from_c, exported))


if __name__ == "__main__":
    main()
