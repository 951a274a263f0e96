"""Games over a region, against the closed forms of benchmarks/exact_maps.py."""

import pickle

import numpy as np
import pytest
from click.testing import CliRunner
from sympy import Eq, cos, log, oo, sin, sqrt

from benchmarks.exact_maps import MAPS
from gamegen import Game, ModelError
from gamegen.cli import main


@pytest.fixture(scope="module")
def mapped(package):
    solved = {}

    def solve(name):
        if name not in solved:
            game, exact = MAPS[name]()
            solved[name] = package(game), package(game).solve(tolerance=0.03), exact
        return solved[name]

    return solve


def first(by_player):
    return next(iter(by_player.values()))


@pytest.mark.parametrize(
    ("name", "accuracy"),
    [
        ("round_the_pillar", 1e-6),
        ("strong_current", 1e-3),
        ("turntable", 1e-6),
        ("blind_alley", 1e-6),
        ("either_side", 1e-6),
        ("two_doors", 1e-6),
        ("energy_duel", 1e-6),
        ("when_to_stop", 1e-6),
        ("discounted_drift", 1e-2),
    ],
)
@np.errstate(all="ignore")
def test_the_value_is_right_at_the_start_and_over_the_region(mapped, inside, name, accuracy):
    built, solution, exact = mapped(name)
    box = inside(built).Box.of(solution._inputs)
    states = np.random.default_rng(0).uniform(box.low, box.high, (100, len(box.low))).T
    found = first(solution.value(dict(zip(solution.states, states, strict=True))))
    assert solution.verified and solution.error <= 0.03
    assert np.isclose(found, exact(*states), rtol=0.03).sum() >= 95
    start = exact(*(values[:1] for values in solution.states.values()))[0]
    assert first(solution.objectives) == pytest.approx(start, rel=accuracy)


def test_a_target_that_moves_is_read_at_any_time(package):
    game, exact = MAPS["moving_target"]()
    solution = package(game).solve(points=33, check=False)
    assert solution.tf == pytest.approx(exact(np.array([-2]), np.array([2]))[0], rel=1e-2)
    times = np.linspace(1, 4, 3001)
    later = times[np.argmax(np.hypot(2 - np.sin(times / 2), 1) <= 0.5**0.5 + times - 1)]
    assert solution.value({"x": 2, "y": 1}, t=1)["runner"] == pytest.approx(later, rel=1e-2)


def test_an_escape_is_an_answer_and_keeps_the_maps(mapped):
    built, earlier, _ = mapped("strong_current")
    solution = built.solve({"x": 0, "y": 3}, warm_start=earlier, tolerance=0.03)
    assert solution.verified and solution.tf == np.inf and solution.iterations == 0
    assert solution.to_dict()["tf"] is None and "cannot force" in solution.message
    assert pickle.loads(pickle.dumps(solution)).objectives == {"boat": np.inf}


def test_a_start_in_an_obstacle_is_refused_at_once(mapped):
    solution = mapped("round_the_pillar")[0].solve({"x": 0.5}, strict=False)
    assert solution.status == "infeasible" and solution.iterations == 0


def test_the_command_line_draws_a_map_and_states_the_optimum(examples, tmp_path):
    game, runner = str(examples / "two_aircraft.py"), CliRunner()
    files = ["--map", str(tmp_path / "map.png"), "--report", str(tmp_path / "report.html")]
    run = runner.invoke(main, ["solve", game, "--points", "31", "--out", str(tmp_path), *files])
    assert run.exit_code == 0 and "tf = 0.773" in run.output
    assert (tmp_path / "map.png").stat().st_size > 10_000
    assert "The value over the region" in (tmp_path / "report.html").read_text()
    derived = runner.invoke(main, ["derive", game]).output
    assert "chase = Piecewise((-1, lambda[course] > 0)" in derived
    assert "alpha[course] = Abs(chase - dodge)" in derived


def test_a_start_on_the_barrier_is_refused(mapped):
    """The barrier touches the buoy, at an angle whose sine is 1 / 1.5."""
    along, across = np.array([-(5**0.5), 2]) / 3, np.array([2, 5**0.5]) / 3
    x, y = 3 * along + 0.505 * across
    solution = mapped("strong_current")[0].solve({"x": x, "y": y}, points=65, strict=False)
    assert solution.status == "inaccurate" and "barrier" in solution.message


def test_the_strategies_play_and_are_stored_whole(mapped, tmp_path):
    built, solution, exact = mapped("round_the_pillar")
    run = built.simulate(solution, {"x": -1.5, "y": -1})
    assert run.ended and run.tf == pytest.approx(exact(np.array(-1.5), np.array(-1)), rel=0.02)
    assert np.hypot(run["x"], run["y"]).min() > 0.98
    assert solution.strategy({"x": 2, "y": 2})["heading"] == pytest.approx(-np.pi / 2, abs=0.02)
    calm = built.play("pursuer", against={"drift": 0.0}, step=0.05, tolerance=0.03)
    assert calm.ended and calm.tf < 0.7 * solution.tf
    for name in ("round_the_pillar", "energy_duel", "two_doors"):
        built, solution, _ = mapped(name)
        solution.save(tmp_path / "map.npz")
        loaded, states = built.load(tmp_path / "map.npz"), dict.fromkeys(solution.states, 0.8)
        assert loaded.verified and loaded.objectives == solution.objectives
        assert loaded.strategy(states) == solution.strategy(states)
        assert loaded.value(states) == solution.value(states)


def test_the_answer_does_not_depend_on_the_cores(mapped, inside, monkeypatch):
    built, fields = mapped("round_the_pillar")[0], []
    for cores in (1, 3):
        march = inside(built).module("feedback.grids.march")
        monkeypatch.setattr(march, "usable_cores", lambda cores=cores: cores)
        fields.append(built.solve(points=150, check=False)._record.equilibrium.strategies.fields)
    assert np.array_equal(*fields)


@pytest.mark.parametrize(
    ("spoil", "failing"),
    [
        (lambda fields: fields[..., 0].__imul__(1.2), {"play", "strategies", "best_response"}),
        (lambda fields: fields[..., 3].__iadd__(9 * (fields[..., 0] > 1)), {"escapes"}),
    ],
)
def test_the_checks_fail_on_a_spoiled_map(mapped, inside, spoil, failing):
    """One has every time too long. The other calls the far states escapes."""
    built = mapped("strong_current")[0]
    runtime, found = (
        inside(built),
        built.solve(points=49, check=False)._record.equilibrium.strategies,
    )
    cache = runtime.module("feedback.grids.map_cache").MapCache(runtime.context(), {})
    checks, verdict = runtime.module("feedback.grids.checks"), runtime.Verdict()
    spoil(found.fields)
    with np.errstate(all="ignore"):
        checks.check_plays(cache, found, 0.01, verdict)
        checks.check_escapes(cache, found, verdict)
    assert failing <= {name for name, check in verdict.checks.items() if not check.passed}


@pytest.fixture(scope="module")
def cart(package):
    """From a speed of 1 it brakes over a half, and so overshoots a region that ends at `side`."""
    game = Game("toy_cart")
    driver, x, v = game.player("driver"), game.state("x", 0.5), game.state("v", 1)
    game.dynamics({x: v, v: driver.control("u", bounds=(-1, 1))})
    game.ends_when(x <= 0)
    driver.minimize(game.tf)
    game.feedback(over={x: (-0.3, game.parameter("side", 0.7)), v: (-2, 1.2)})
    return package(game)


def test_a_region_that_cuts_off_the_play_is_widened_or_named(cart):
    assert cart.solve().tf == pytest.approx(1 + 2**0.5, rel=1e-5)
    assert cart.solve(points=65, strict=False).status == "cut_off"


def test_bad_input_is_named(cart, orbital):
    solution = cart.solve({"side": 2}, points=33, check=False)
    for call, words in [
        (lambda: cart.solve(points=10**6), "GB.*fewer points"),
        (lambda: cart.solve(points=[20, 20, 20]), "each of the 2 states"),
        (lambda: cart.solve({"x": 5}), "x = 5 is outside the region"),
        (lambda: cart.solve({"side": -1}), "low side first"),
        (lambda: solution.strategy({"x": [1, 3], "v": 0}), "x = 3 is outside the region"),
        (lambda: solution.plot_map("x", "w"), "'w'"),
        (lambda: solution.plot_map("x", of="nobody"), "'nobody'"),
    ]:
        with pytest.raises(cart.InputError, match=words):
            call()
    with pytest.raises(orbital.InputError, match="game with a region"):
        orbital.solve(points=20)


def test_the_map_marks_what_there_is(mapped, tmp_path):
    for name, states, marks in [
        ("strong_current", "xy", ["escape", "target", "barrier", "play"]),
        ("round_the_pillar", "xy", ["target", "obstacle", "play"]),
        ("two_doors", "x", ["start", "target"]),
    ]:
        figure = mapped(name)[1].plot_map(*states, file=tmp_path / "map.png")
        assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == marks


def test_the_order_of_play_decides_matching_pennies(package):
    """Berkovitz's example: x' = (u − v)² is 1 if u is chosen first, and 0 if v is."""
    game = Game("toy_pennies")
    matcher, dodger, x = game.player("matcher"), game.player("dodger"), game.state("x", 1)
    u, v = matcher.control("u", bounds=(-1, 1)), dodger.control("v", bounds=(-1, 1))
    game.dynamics({x: (u - v) ** 2})
    game.horizon(1)
    matcher.minimize(x)
    dodger.maximize(x)
    game.nash()
    game.feedback(over={x: (0, 6)})
    assert package(game).solve(strict=False).status == "no_saddle"
    assert package(game, leader="matcher").solve().objectives["matcher"] == pytest.approx(2)


def runner(states, ending):
    game = Game("toy_refused")
    player, x = game.player("p"), game.state("x", [1] * states)
    heading = player.control("heading")
    game.dynamics({state: (cos, sin)[i % 2](heading) for i, state in enumerate(x)})
    game.ends_when(*ending(x))
    player.minimize(game.tf)
    game.feedback(over={x: (-2, 2)})
    return game


def test_too_many_states_or_a_point_for_a_target_are_refused(package):
    with pytest.raises(ModelError, match="relative coordinates"):
        package(runner(6, lambda x: [x[0] <= 0]))
    with pytest.raises(ModelError, match="capture radius"):
        package(runner(2, lambda x: [Eq(x[0], 0), Eq(x[1], 0)]))
    built = package(runner(2, lambda x: [x[0] ** 2 + x[1] ** 2 <= 0]))
    with pytest.raises(built.InputError, match="capture radius"):
        built.solve()


def test_a_game_in_which_time_is_free_and_the_target_is_a_side(package):
    game, exact = MAPS["lady_in_the_lake"]()
    solution = package(game).solve({"r": 0.3}, points=81, check=False)
    assert solution.objectives["pursuer"] == pytest.approx(exact(0.3, 2.5), rel=0.05)


def test_a_stock_is_not_drawn_from_beyond_the_region(package):
    """With k' = √k − c, the steady state is k = 1 / (2ρ)², where it starts."""
    game = Game("toy_growth")
    planner, k = game.player("planner"), game.state("k", 1)
    c = planner.control("c", bounds=(0.05, 5))
    game.dynamics({k: sqrt(k) - c})
    game.horizon(oo)
    planner.maximize(running=log(c) + 1, discount=0.5)
    game.feedback(over={k: (0.2, 3)})
    solution = package(game).solve()
    assert solution.objectives["planner"] == pytest.approx(2, rel=1e-3)
    assert solution.strategy({"k": 1})["c"] == pytest.approx(1, rel=1e-2)


def test_a_front_at_the_top_speed_is_not_held_up_by_the_rows_at_rest(mapped):
    solution = mapped("strong_current")[0].solve(points=257, check=False)
    assert solution.value({"x": -5, "y": 0})["boat"] == pytest.approx(4.5 / 2.5, rel=1e-3)


def test_just_behind_a_target_the_time_does_not_vanish(package):
    """The wheel cannot turn back, so from there it has to go all the way round."""
    game = Game("ratchet")
    driver, angle = game.player("driver"), game.state("angle", 2)
    game.dynamics({angle: driver.control("rate", bounds=(0.5, 1))})
    game.ends_when(cos(angle) >= cos(0.5))
    driver.minimize(game.tf)
    game.feedback(over={angle: (0, 2 * np.pi)})
    solution = package(game).solve(points=200, check=False)
    angles = np.array([0.5001, 0.51, 2 * np.pi - 0.55])
    found = first(solution.value({"angle": angles}))
    assert found == pytest.approx(2 * np.pi - 0.5 - angles, rel=1e-2)


def test_a_side_that_cuts_off_only_the_plays_beside_it_is_moved(package):
    """In a whirlpool, the least time is the distance from the target over the boat's speed."""
    game = Game("whirlpool")
    boat, x, y = game.player("boat"), game.state("x", 1), game.state("y", 0)
    heading = boat.control("heading")
    game.dynamics({x: cos(heading) - 1.6 * y, y: sin(heading) + 1.6 * x})
    game.ends_when(x**2 + y**2 <= 0.5**2)
    boat.minimize(game.tf)
    game.feedback(over={x: (-1, 1), y: (-1, 1)})
    along = np.linspace(-1, 1, 21)
    found = first(package(game).solve(tolerance=0.03).value({"x": along, "y": 1}))
    on_sides = package(game).solve(points=33, check=False).strategy({"x": [-1, 1], "y": 0})
    assert np.cos(on_sides["heading"]) == pytest.approx([1, -1], abs=0.05)
    assert found == pytest.approx(np.hypot(along, 1) - 0.5, rel=0.02)
