"""Players who share constraints. `make field NAMES=games` has many more."""

import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize, minimize_scalar
from sympy import Eq, Matrix

from gamegen import Game, ModelError
from gamegen.model import load_model
from gamegen.report import derivation


def errand(share):
    """Two players push one load a unit far. Each also minds the other's effort, by `envy`."""
    game = Game("errand")
    weight, envy = game.parameter("weight", 1), game.parameter("envy", 0)
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", 0), one.control("u"), two.control("v")
    game.dynamics({x: u + v})
    one.minimize(running=weight * u**2 + envy * u * v)
    two.minimize(running=v**2)
    share(game, one, two, x, u + v)
    game.horizon(1)
    game.nash()
    return game


SHARES = {
    "terminal": lambda game, one, two, x, rate: game.terminal_constraint(x >= 1),
    "each": lambda game, one, two, x, rate: [p.terminal_constraint(x >= 1) for p in (one, two)],
    "integral": lambda game, one, two, x, rate: game.integral_constraint(rate, (1, None)),
    "path": lambda game, one, two, x, rate: game.path_constraint(rate >= 1),
}


def split(weight, envy):
    """One multiplier: 2 weight u + envy v = 2 v, with u + v = 1."""
    u = (2 - envy) / (2 * weight + 2 - envy)
    return {"one": weight * u**2 + envy * u * (1 - u), "two": (1 - u) ** 2}


@pytest.mark.parametrize("kind", SHARES)
@pytest.mark.parametrize(("weight", "envy"), [(1, 0), (10, 0), (3, 1)])
def test_one_multiplier_splits_the_effort_in_the_users_units(package, kind, weight, envy):
    solution = package(errand(SHARES[kind])).solve({"weight": weight, "envy": envy})
    assert solution.verified
    assert solution.objectives == pytest.approx(split(weight, envy), rel=1e-6)


def test_a_game_with_no_potential_solves_on_every_back_end(package, backend):
    solution = package(errand(SHARES["path"])).solve({"weight": 3, "envy": 1}, backend=backend)
    assert solution.objectives == pytest.approx(split(3, 1), rel=1e-6)


def test_a_best_response_respects_the_shared_constraint(package):
    response = package(errand(SHARES["terminal"])).best_response("one", against={"v": 0.25})
    assert response.objectives["one"] == pytest.approx(0.75**2, rel=1e-6)


def test_derive_names_who_shares_a_constraint():
    text = derivation(load_model(errand(SHARES["terminal"])))
    shared = text.split("Shared constraints")[1][:400]
    assert "one" in shared and "two" in shared


def test_a_constraint_that_no_player_can_move_is_a_mistake():
    game = errand(SHARES["terminal"])
    tide = game.state("tide", 0, bounds=(None, 5))
    game.dynamics({tide: 1})
    with pytest.raises(ModelError, match="no player can influence"):
        load_model(game)


def test_a_shared_constraint_binds_the_follower_and_the_leader(package, backend):
    """The leader leaves all that it can to the follower, who can do 0.6 at most."""
    game = Game("delegate")
    boss, worker = game.player("boss"), game.player("worker")
    x, v, u = game.state("x", 0), boss.control("v"), worker.control("u", bounds=(None, 0.6))
    game.dynamics({x: u + v})
    game.terminal_constraint(x >= 1)
    boss.minimize(running=(v - game.parameter("wish", 0.7)) ** 2 + u**2)
    worker.minimize(running=u**2)
    game.horizon(1)
    game.stackelberg(boss)
    built = package(game)
    for wish, v, by in ((0.7, 0.85, backend), (-0.5, 0.4, "auto")):
        known = {"boss": (v - wish) ** 2 + (1 - v) ** 2, "worker": (1 - v) ** 2}
        solution = built.solve({"wish": wish}, backend=by, tolerance=1e-5)
        assert solution.objectives == pytest.approx(known, rel=1e-4)


def test_followers_share_a_multiplier_under_a_leader(package):
    """The followers split 1 - w as 1 to 3, so the boss pays w² + (1 - w)²/16, least at w = 1/17."""
    game = Game("crew")
    boss, one, two = (game.player(name) for name in ("boss", "one", "two"))
    x, w, u, v = game.state("x", 0), boss.control("w"), one.control("u"), two.control("v")
    game.dynamics({x: u + v + w})
    game.terminal_constraint(x >= 1)
    boss.minimize(running=w**2 + u**2)
    one.minimize(running=3 * u**2)
    two.minimize(running=v**2)
    game.horizon(1)
    game.stackelberg(boss)
    known = {"boss": 1 / 17, "one": 3 * (4 / 17) ** 2, "two": (12 / 17) ** 2}
    assert package(game).solve().objectives == pytest.approx(known, rel=1e-5)


STARTS, SPEEDS, RADIUS = np.array([-30, -34]), np.array([10, 11]), 6


@pytest.fixture(scope="module")
def junction(package):
    game, places = Game("junction"), []
    for name, start, speed in zip(("east", "north"), STARTS, SPEEDS, strict=True):
        driver = game.player(name)
        s, v = game.state(f"s_{name}", start), game.state(f"v_{name}", speed)
        a = driver.control(f"a_{name}")
        game.dynamics({s: v, v: a})
        driver.minimize(running=a**2)
        places.append(s)
    game.path_constraint(places[0] ** 2 + places[1] ** 2 >= RADIUS**2)
    game.horizon(6)
    game.nash()
    return package(game)


def passing(side):
    """Each driver's cost when they pass on this side, from a search over the place and time.

    To be off course by d at time t costs 3 d²/t³. The cars touch at the dearest time, and then at
    the cheapest point of the circle.
    """

    def costs(time, angle):
        off = RADIUS * np.array([np.cos(angle), np.sin(angle)]) - STARTS - SPEEDS * time
        return 3 * off**2 / time**3

    def cheapest(time):
        x, y = STARTS + SPEEDS * time
        return costs(time, np.arctan2(y, x) + (side < 0) * np.pi)

    def search(sign):
        found = minimize_scalar(
            lambda t: sign * cheapest(t).sum(), bounds=(2.8, 3.3), options={"xatol": 1e-12}
        )
        return dict(zip(("east", "north"), cheapest(found.x), strict=True))

    # The far side is passed at a saddle of the same function.
    return search(-side)


@pytest.mark.parametrize("backend", ["newton", "ipopt"], indirect=True)
def test_each_players_cost_is_right_where_they_touch(junction, backend):
    """The sum is right on any mesh. Each share is of first order in the time of the touch."""
    tolerance = 1e-5
    solution = junction.solve(backend=backend, tolerance=tolerance)
    assert solution.objectives == pytest.approx(passing(1), rel=3 * tolerance)
    at = solution.at(np.linspace(0, 6, 20_000))
    assert np.hypot(at["s_east"], at["s_north"]).min() > RADIUS * (1 - 10 * tolerance)


def test_a_touch_whose_error_the_estimate_misses_is_found_by_the_mesh_check(
    junction, inside, monkeypatch
):
    """The estimate is made as blind as it is where a limit is only grazed."""

    def blind(model, problem, trajectory, scales, corners):
        return np.zeros(trajectory.mesh.count), np.full(trajectory.mesh.count, np.nan)

    estimate = inside(junction).module("openloop.adaptation.estimate")
    monkeypatch.setattr(estimate, "misplaced_touches", blind)
    solution = junction.solve(tolerance=1e-4)
    assert solution.objectives == pytest.approx(passing(1), rel=1e-4)


def test_the_other_order_is_an_alternative(junction, tmp_path):
    solution = junction.solve(tolerance=1e-4)
    solution.save(tmp_path / "both.npz")
    for copy in (
        solution,
        junction.load(tmp_path / "both.npz"),
        pickle.loads(pickle.dumps(solution)),
    ):
        (other,) = copy.alternatives
        assert other.success and not other.verified and not other.checks
        assert other.at(3)["s_north"] > 0 > solution.at(3)["s_north"]
    refined = junction.solve(warm_start=other, tolerance=1e-4)
    assert refined.verified
    assert refined.objectives == pytest.approx(passing(-1), rel=3e-4)


def test_players_who_meet_head_on_pass_on_either_side(package):
    """Each takes the shortest way round a circle of radius 1/2, at one speed."""
    game, places = Game("head_on"), []
    for name, start in (("a", -2), ("b", 2)):
        walker = game.player(name)
        x, y = game.state(f"x_{name}", start), game.state(f"y_{name}", 0)
        u, v = walker.control(f"u_{name}"), walker.control(f"v_{name}")
        game.dynamics({x: u, y: v})
        walker.terminal_constraint(Eq(x, -start), Eq(y, 0))
        walker.minimize(running=u**2 + v**2)
        places.append(Matrix([x, y]))
    apart = places[0] - places[1]
    game.path_constraint(apart.dot(apart) >= 1)
    game.horizon(2)
    game.nash()
    solution = package(game).solve()
    length = 2 * np.sqrt(4 - 0.25) + np.arcsin(0.25)
    assert solution.objectives == pytest.approx(dict.fromkeys("ab", length**2 / 2), rel=1e-5)
    assert solution.alternatives[0].at(1)["y_a"] == pytest.approx(-solution.at(1)["y_a"], rel=1e-2)


@pytest.mark.parametrize("name", ["swap", "common_pool", "shallow_lake"])
def test_known_answer(field, name):
    built, known = field(name)
    assert built.solve().objectives == known


def test_the_smoothing_check_sees_what_smoothing_costs(package, inside):
    """The cost's excess over its true 1/4 is linear in ε, so four times ε adds three excesses."""
    built = package(errand(SHARES["path"]))
    runtime, source = inside(built), built.solve()._record.source
    context = runtime.context()
    smooth = runtime.converge(context, source.transcription, source.iterate, 1e-3)
    _, effect = runtime.unsmoothed(context, smooth, smooth.scales, 1)
    excess = (context.model.costs(smooth.trajectory)[0] - 0.25) / smooth.scales.cost(0)
    assert excess > 1e-4 and effect == pytest.approx(3 * excess, rel=0.02)


def test_a_loop_passes_changes_in_the_limits_that_bind_in_few_iterations(field):
    merge, _ = field("ramp_merge")
    solver = merge.Solver(intervals=10, check=False, tolerance=1e-3, search=False)
    solution = merge.solve(intervals=10, check=False, tolerance=1e-3)
    for step in range(1, 61):
        planned = solution.at(0.02 * step)
        values = {name: planned[name] - 5e-4 * name.startswith("v") for name in solution.states}
        solution = solver.solve(values, warm_start=solution, start_time=0.02 * step)
        assert solution.iterations <= 16
    assert np.hypot(*(solution[f"{z}1"] - solution[f"{z}3"] for z in "xy")).min() > 0.199


def test_a_platoon_is_refined_at_the_ends_of_its_arcs(field):
    """Its limits are priced all along them, and to split by price alone takes 400 intervals."""
    built, known = field("platoon")
    solution = built.solve()
    assert solution.objectives == known
    assert solution.intervals < 250


def test_bang_bang_cars_that_ride_their_gap(package):
    """Their joint problem is convex. With controls held for short steps it is a small QP."""
    game, places, speeds = Game("bang_bang_gap"), [], []
    cars = [(game.player("first"), 1.5, 0.6), (game.player("second"), 0, 1.2)]
    for car, (player, start, most) in enumerate(cars):
        x, v = game.state(f"x{car}", start), game.state(f"v{car}", 0)
        game.dynamics({x: v, v: player.control(f"a{car}", (-most, most)) - v / 5})
        places, speeds = [*places, x], [*speeds, v]
    cars[0][0].minimize(terminal=speeds[0] ** 2 - places[0])
    cars[1][0].minimize(terminal=2 * speeds[1] ** 2, running=-places[1] / 2)
    game.path_constraint(places[0] - places[1] >= 1)
    game.horizon(4)
    game.nash()
    solution = package(game).solve(tolerance=1e-3)

    # The speed, the place and its integral at each step's end, for a unit push in each step.
    steps = 40
    ages = np.maximum(np.arange(1, steps + 1)[:, None] - np.arange(steps + 1), 0) * 4 / steps
    pushed = 5 * (1 - np.exp(-ages / 5))
    v, x, area = (
        -np.diff(z) for z in (pushed, 5 * (ages - pushed), 5 * (ages**2 / 2 - 5 * (ages - pushed)))
    )

    def total(a):
        one, two = a.reshape(2, -1)
        return (v[-1] @ one) ** 2 - 1.5 - x[-1] @ one + 2 * (v[-1] @ two) ** 2 - area[-1] @ two / 2

    bounds = [(-most, most) for _, _, most in cars for _ in range(steps)]
    gap = LinearConstraint(np.hstack([x, -x]), -0.5)
    known = minimize(total, np.zeros(2 * steps), bounds=bounds, constraints=gap, tol=1e-9).fun
    assert sum(solution.objectives.values()) == pytest.approx(known, rel=1e-3)
