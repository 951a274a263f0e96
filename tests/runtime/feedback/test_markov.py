"""Markov-perfect equilibria over a region, against closed forms and independent methods."""

import pickle

import numpy as np
import pytest
from sympy import cos, exp, log, oo, sin

from gamegen import Game, ModelError
from gamegen.model import load_model
from gamegen.report import derivation


@pytest.fixture(scope="module")
def fishery(package):
    """By Gompertz's law, each fleet takes its discount rate plus 0.3 of the stock."""
    game = Game("toy_gompertz")
    north, south = game.player("north"), game.player("south")
    stock, a, b = game.state("stock", 4), north.control("a"), south.control("b")
    game.dynamics({stock: stock * (1 - 0.3 * log(stock)) - a - b})
    game.horizon(oo)
    north.maximize(running=log(a), discount=0.05)
    south.maximize(running=log(b), discount=0.1)
    game.nash()
    game.feedback(over={stock: (0.5, game.parameter("top", 15))})
    built = package(game)
    return built, built.solve(tolerance=1e-6)


def fishery_values(stock):
    return {
        name: np.log(stock) / (rate + 0.3) + (np.log(rate + 0.3) + 0.25 / (rate + 0.3)) / rate
        for name, rate in (("north", 0.05), ("south", 0.1))
    }


@pytest.fixture(scope="module")
def tug(package):
    """x' = a x + u + v, with costs x² + u² and x² + v². Each gain P solves 3P² + (ρ − 2a)P = 1."""
    game = Game("toy_region_tug")
    one, two = game.player("one"), game.player("two")
    x, u, v = (
        game.state("x", 1, bounds=(game.parameter("wall", -99), None)),
        one.control("u"),
        two.control("v"),
    )
    game.dynamics({x: game.parameter("a", 1) * x + u + v})
    game.horizon(oo)
    rate = game.parameter("rate", 0.2)
    one.minimize(running=(x - game.parameter("goal", 0)) ** 2 + u**2, discount=rate)
    two.minimize(running=x**2 + v**2, discount=rate)
    game.nash()
    game.feedback(over={x: (game.parameter("low", -2), 2)})
    return package(game)


@pytest.mark.parametrize(
    "name", ["portfolio", "noisy_subsidy", "tipping_lake", "bounded_follower", "shared_cake"]
)
def test_the_objectives_are_right_within_the_stated_error(field, name):
    built, objectives = field(name)
    solution = built.solve(tolerance=1e-4)
    assert solution.verified and solution.objectives == objectives
    assert solution.objectives == pytest.approx(objectives.expected, rel=solution.error + 1e-9)


def test_values_strategies_and_the_steady_state_hold_over_the_region(fishery):
    _, solution = fishery
    stocks = np.linspace(0.5, 15, 7)
    for name, values in fishery_values(stocks).items():
        assert solution.value({"stock": stocks})[name] == pytest.approx(values, rel=1e-8)
    assert solution.strategy({"stock": stocks})["b"] == pytest.approx(0.4 * stocks, rel=1e-8)
    assert solution.steady_state["stock"] == pytest.approx(np.exp(0.25 / 0.3), rel=1e-8)
    assert solution.eigenvalues == pytest.approx([-0.3], rel=1e-6)
    shadow = solution.costate("north", "stock", current=True)
    assert shadow == pytest.approx(-1 / (0.35 * solution["stock"]), rel=1e-7)
    with pytest.raises(ValueError, match="outside the region"):
        solution.strategy({"stock": 16})


def test_a_region_that_leaves_the_answer_undetermined_is_widened(fishery):
    solution = fishery[0].solve({"top": 6}, tolerance=1e-5)
    assert solution.objectives == pytest.approx(fishery_values(4), rel=1e-7)


def test_a_late_start_is_discounted_to_time_zero(fishery):
    late = fishery[0].solve(start_time=10).objectives["south"]
    assert late == pytest.approx(np.exp(-1) * fishery_values(4)["south"], rel=1e-7)


def test_the_strategies_are_played_stored_and_answered(fishery, tmp_path):
    built, solution = fishery
    known = pytest.approx(fishery_values(2), rel=1e-6)
    assert built.simulate(solution, {"stock": 2}).objectives == known
    solution.save(tmp_path / "fishery.npz")
    for copy in (built.load(tmp_path / "fishery.npz"), pickle.loads(pickle.dumps(solution))):
        assert copy.value({"stock": 2}) == known and copy.error == solution.error
        assert copy.strategy({"stock": 2})["a"] == pytest.approx(0.7)
    solution.plot_map("stock", of="a", file=tmp_path / "policy.png")


@pytest.mark.parametrize("backend", ["newton", "ipopt", "trust-constr"])
def test_collocation_finds_no_better_response(tug, backend):
    solution = tug.solve()
    response = tug.best_response("one", solution, backend=backend, tolerance=1e-4)
    assert response.objectives["one"] == pytest.approx(solution.objectives["one"], rel=1e-4)


@pytest.mark.parametrize(("a", "rate"), [(1, 0.2), (3, 0.2), (-1, 0)])
def test_a_linear_quadratic_game_has_the_riccati_answer(tug, a, rate):
    gain = (2 * a - rate + np.hypot(2 * a - rate, 12**0.5)) / 6
    solution = tug.solve({"a": a, "rate": rate}, tolerance=1e-7)
    assert solution.objectives == pytest.approx({"one": gain, "two": gain}, rel=1e-7)
    assert solution.eigenvalues == pytest.approx([a - 2 * gain], rel=1e-6)


def test_what_has_no_answer_is_refused(tug):
    assert tug.solve({"rate": 0, "goal": 1}, strict=False).status == "unsettled"
    assert tug.solve({"goal": -3, "wall": 0, "low": 0}, strict=False).status == "infeasible"
    with pytest.raises(ValueError, match="past its bound"):
        tug.solve({"wall": -1})


def test_given_points_fix_the_space(fishery):
    solution = fishery[0].solve(points=10)
    assert "on 10 Chebyshev points" in solution.message
    assert solution.objectives == pytest.approx(fishery_values(4), rel=1e-6)


def test_both_steady_states_of_a_lake_that_tips_are_found(field):
    """Each has x' = 0, and a load of (0.68 − 2x / (1 + x²)²) / x."""
    clean, turbid = field("tipping_lake")[0].solve().steady_states
    for steady in (clean, turbid):
        x = steady["phosphorus"]
        assert steady["load"] == pytest.approx((0.68 - 2 * x / (1 + x**2) ** 2) / x, rel=1e-2)
        assert steady.eigenvalues < 0
    assert clean["phosphorus"] < 0.6 < 1.2 < turbid["phosphorus"]


@pytest.mark.parametrize(
    ("spoil", "failing"),
    [(lambda v, x: v + 0.05, "best_response"), (lambda v, x: v + 0.02 * x**2, "play")],
)
def test_the_checks_fail_on_spoiled_values(tug, inside, spoil, failing):
    parts = inside(tug)
    context = parts.context({}, tolerance=1e-4)
    refinement, checks = (parts.module(f"feedback.bellman.{n}") for n in ("refinement", "checks"))
    refiner, good = refinement.Refiner(context), tug.solve()._record.equilibrium.strategies
    found = type(good)(
        good.static, good.space, good.times, spoil(good.values, good.space.states[0])
    )
    verdict = parts.module("openloop.verification.verdict").Verdict()
    play = parts.module("feedback.bellman.paths").played(context, found, np.ones(3), 1e-6)
    checks.check_play(refiner, found, play, 1e-3, verdict)
    checks.check_best_responses(refiner, found, 1e-3, verdict)
    assert not verdict.checks[failing].passed


def test_a_control_in_the_wrong_well_is_not_verified(package):
    """From a first guess above zero, Newton's method finds the shallower of the two wells."""
    game = Game("toy_two_wells")
    player = game.player("p")
    x, u = game.state("x", 0.2), player.control("u", bounds=(-2, 2))
    game.dynamics({x: -x + u / 100})
    game.noise({x: 0.1})
    game.horizon(oo)
    player.minimize(running=1 + x**2 + (u**2 - 1) ** 2 + u / 2, discount=1)
    game.feedback(over={x: (-1, 1)})
    solution = package(game).solve(strict=False)
    assert (
        solution.strategy({"x": 0})["u"] < -1
        if solution.success
        else "Hamiltonian" in solution.message
    )


def test_an_angle_wraps_round(package):
    """Its cost is what makes V = 2 − cos(angle) solve the equation."""
    game = Game("toy_noisy_dial")
    player = game.player("p")
    angle, u = game.state("angle", 3), player.control("u")
    game.dynamics({angle: u})
    game.noise({angle: 1})
    game.horizon(oo)
    player.minimize(running=u**2 / 2 + 2 - 1.5 * cos(angle) + sin(angle) ** 2 / 2, discount=1)
    game.feedback(over={angle: (-np.pi, np.pi)})
    solution, angles = package(game).solve(tolerance=1e-4), np.array([-3.1, 1.0, 9.0])
    assert solution.value({"angle": angles})["p"] == pytest.approx(2 - np.cos(angles), rel=1e-4)
    assert solution.strategy({"angle": angles})["u"] == pytest.approx(-np.sin(angles), abs=1e-3)


def test_noisy_plays_are_seeded_and_average_to_the_values(field, tmp_path):
    built, objectives = field("noisy_subsidy")
    solution = built.solve()
    many = built.simulate(solution, seed=1, paths=2000)
    for name, paid in many.objectives.items():
        assert abs(paid.mean() - objectives.expected[name]) < 3 * paid.std() / 2000**0.5
    assert many["share"].shape == (2000, len(many.t)) and many.at(2)["share"].shape == (2000,)
    one, same, other = (built.simulate(solution, seed=seed) for seed in (2, 2, 3))
    assert one.objectives == same.objectives != other.objectives
    assert built.play(["maker", "shop"], None, step=1, seed=2).objectives == one.objectives
    mean = built.play("shop", {"part": 0}, step=1, seed=1, paths=100).objectives["maker"].mean()
    assert mean < 0.95 * objectives.expected["maker"]
    (band,) = solution.plot("share", file=tmp_path / "band.png").axes[0].collections
    assert np.ptp(band.get_paths()[0].vertices[:, 1]) > np.ptp(solution["share"])
    with pytest.raises(ValueError, match="paths"):
        built.simulate(solution, paths=0)


def test_what_no_region_can_take_is_refused_with_a_cure():
    def refusal(states, finish):
        game = Game("toy_refused")
        one, two = game.player("one"), game.player("two")
        x, u, v = game.state("x", [1] * states), one.control("u"), two.control("v")
        game.dynamics({x: [u + v] * states})
        one.minimize(running=x[0] ** 4 + u**2)
        two.minimize(running=x[0] ** 2 + v**2)
        game.horizon(1)
        game.nash()
        game.feedback(over={x: (-1, 2)})
        finish(game, x, u, v)
        with pytest.raises(ModelError) as caught:
            derivation(load_model(game))
        return str(caught.value)

    assert "at most 3 states" in refusal(4, lambda *_: None)
    assert "terminal cost" in refusal(1, lambda game, x, *_: game.terminal_constraint(x[0] <= 0))
    assert "soft=" in refusal(1, lambda game, x, u, v: game.path_constraint(u + v <= 1))


def test_a_narrow_well_in_the_terminal_cost_is_not_missed(package):
    """By Cole and Hopf's transformation, V = −σ² log E exp(−φ / σ²)."""
    game = Game("toy_narrow_well")
    player, x = game.player("player"), game.state("x", 0.5)
    u = player.control("u")
    game.dynamics({x: u})
    game.noise({x: 0.3})
    game.horizon(1)
    player.minimize(running=u**2 / 2, terminal=x**2 / 10 - exp(-(((x - 0.7) / 0.1) ** 2)))
    game.feedback(over={x: (-3, 3)})
    solution = package(game).solve()

    draws = np.linspace(-9, 9, 9001)
    ends = 0.5 + 0.3 * draws
    costs = ends**2 / 10 - np.exp(-(((ends - 0.7) / 0.1) ** 2))
    exact = -0.09 * np.log(np.average(np.exp(-costs / 0.09), weights=np.exp(-(draws**2) / 2)))
    assert abs(solution.objectives["player"] / exact - 1) <= solution.error <= 1e-2


def test_values_that_depend_on_a_side_near_zero_are_never_wrong(package):
    """With utilities c^h / h, each eats (r + h K) x of the cake, where K = Σr / (1 − Σh)."""
    game = Game("toy_unlike_eaters")
    x, tastes = game.state("x", 2), {"one": (0.1, 0.03), "two": (0.3, 0.1)}
    eaten = []
    for name, (power, rate) in tastes.items():
        player = game.player(name)
        eaten.append(player.control(f"c_{name}", bounds=(0, None)))
        player.maximize(running=eaten[-1] ** power / power, discount=rate)
    game.dynamics({x: -sum(eaten)})
    game.horizon(oo)
    game.nash()
    game.feedback(over={x: (0.5, 5)})
    solution = package(game).solve(strict=False)

    exact = (0.03 + 0.1 * 0.13 / 0.6) ** -0.9 * 2**0.1 / 0.1
    is_right = abs(solution.objectives["one"] / exact - 1) <= solution.error
    assert is_right or solution.status == "cut_off"


def test_a_lone_player_may_have_a_bound_that_moves_with_the_state(package):
    """The most that may be taken is best, so x = exp(−t / 2), and the value is 0.5 / 0.6."""
    game = Game("toy_capped_take")
    player, x = game.player("player"), game.state("x", 1)
    take = player.control("take", bounds=(0, None))
    player.path_constraint(take <= x / 2)
    game.dynamics({x: -take})
    game.horizon(oo)
    player.maximize(running=take, discount=0.1)
    game.feedback(over={x: (0, 2)})
    assert package(game).solve().objectives["player"] == pytest.approx(0.5 / 0.6, rel=1e-6)
