"""Infinite horizons, against closed forms and the stable subspaces of linear conditions."""

import numpy as np
import pytest
from scipy.linalg import schur, solve_continuous_lyapunov
from sympy import Piecewise, exp, log, oo, sin, sqrt

from gamegen import Game


@pytest.fixture(scope="module")
def ramsey(package):
    return package("ramsey")


def growth(capital=1.0, rho=0.05, alpha=0.3, decay=0.1):
    """With the utility's curvature equal to α, consumption is a fixed share of capital."""
    share = (rho + decay * (1 - alpha)) / alpha
    rest, speed = 1 / (share + decay), (1 - alpha) * (share + decay)
    gap = capital ** (1 - alpha) - rest
    value = share ** (1 - alpha) / (1 - alpha) * (rest / rho + gap / (rho + speed))
    return value, rest ** (1 / (1 - alpha)), share


@pytest.mark.parametrize("backend", ["auto", "ipopt", "trust-constr"])
def test_growth_settles_at_the_modified_golden_rule(ramsey, backend):
    value, capital, share = growth()
    solution = ramsey.solve(backend=backend)
    assert solution.verified and solution.tf == np.inf and solution.to_dict()["tf"] is None
    assert solution.objectives["planner"] == pytest.approx(value, rel=1e-6)
    assert solution.steady_state["k"] == pytest.approx(capital, rel=1e-8)
    assert solution["c"] == pytest.approx(share * solution["k"], rel=1e-3)
    assert solution["k"][-1] == pytest.approx(capital, rel=1e-3)


def test_everything_that_reads_a_solution_knows_of_the_tail(ramsey, tmp_path):
    solution, value = ramsey.solve(), growth()[0]
    moved = ramsey.solve({"rho": 0.06, "k": 6}, warm_start=solution, search=False)
    assert moved.objectives["planner"] == pytest.approx(growth(6, 0.06)[0], rel=1e-6)
    slope = (growth(rho=0.05 + 1e-7)[0] - value) / 1e-7
    assert solution.sensitivity("rho").objectives["planner"] == pytest.approx(slope, rel=1e-4)
    assert ramsey.simulate(solution, tf=1e-6).objectives["planner"] < 1e-5
    assert ramsey.best_response("planner", solution).objectives["planner"] == pytest.approx(value)
    assert ramsey.play("planner", None, step=4.0).objectives["planner"] == pytest.approx(
        value, 1e-5
    )
    solution.save(tmp_path / "growth.npz")
    assert ramsey.load(tmp_path / "growth.npz").to_dict() == solution.to_dict()
    assert list(solution.parameters) == ["rho"]
    with pytest.raises(ramsey.InputError, match="steady_state"):
        solution.at(1e6)
    late = ramsey.solve(start_time=1000).objectives["planner"]
    assert late == pytest.approx(value * np.exp(-50), rel=1e-6, abs=0)
    with pytest.raises(ramsey.InputError, match="Count time from nearer the start"):
        ramsey.solve(start_time=1.7e9)
    with pytest.raises(ramsey.InputError, match="for ever"):
        ramsey.simulate({"c": 0.5})


def commons():
    game = Game("commons")
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", 1), one.control("u"), two.control("v")
    game.dynamics({x: u + v - x / 2 + 1})
    one.minimize(running=(x**2 + u**2) / 2, discount=game.parameter("rho", 0.1))
    two.minimize(running=(2 * x**2 + v**2) / 2, discount=0.2)
    game.horizon(oo)
    game.nash()
    return game


def commons_play(leads, rho):
    """z = (x, ψ, λ1, λ2, 1) in current values, where ψ is the leader's price of λ2."""
    rates = np.array(
        [
            [-0.5, 0, -1, -1, 1],
            [0, rho - 0.7, leads, 0, 0],
            [-1, 2, rho + 0.5, 0, 0],
            [-2, 0, 0, 0.7, 0],
            [0, 0, 0, 0, 0],
        ]
    )
    _, basis, count = schur(rates, sort=lambda real, _: real < 1e-9)
    stable = basis[:, :count]
    start, motion = np.linalg.solve(stable[[0, 1, 4]], [1, 0, 1]), stable.T @ rates @ stable
    costs = {}
    for name, rate, weights in (("one", rho, [1, 0, 1, 0, 0]), ("two", 0.2, [2, 0, 0, 1, 0])):
        form = stable.T @ np.diag(weights) @ stable / 2
        costs[name] = (
            start @ solve_continuous_lyapunov(motion.T - rate / 2 * np.eye(3), -form) @ start
        )
    return costs, np.linalg.solve(rates[:4, :4], -rates[:4, 4])[0]


@pytest.mark.parametrize("leader", [None, "one"])
@pytest.mark.parametrize(("rho", "backend"), [(0.1, "auto"), (0.2, "ipopt"), (0.3, "trust-constr")])
def test_two_players_with_their_own_discounts(package, leader, rho, backend):
    costs, stock = commons_play(bool(leader), rho)
    solution = package(commons(), leader=leader).solve({"rho": rho}, backend=backend)
    assert solution.objectives == pytest.approx(costs, rel=2e-6)
    assert solution.steady_state["x"] == pytest.approx(stock, rel=1e-7)


def regulator():
    game = Game("regulator")
    pilot = game.player("pilot")
    x, v, u = game.state("x", 1), game.state("v", 0), pilot.control("u")
    game.dynamics({x: v, v: u})
    target = game.parameter("rent", 0) + (x - game.parameter("sway", 0) * sin(game.t)) ** 2
    pilot.minimize(running=target + u**2, discount=game.parameter("rho", 0))
    game.horizon(oo)
    return game


def test_a_regulator_needs_no_discount(package):
    """Riccati's equation for the double integrator has P11 = √2."""
    solution = package(regulator()).solve()
    assert solution.objectives["pilot"] == pytest.approx(np.sqrt(2), rel=1e-6)
    assert solution.steady_state == pytest.approx({"x": 0, "v": 0, "u": 0}, abs=1e-8)


@pytest.mark.parametrize("values", [{"rent": 1}, {"sway": 1, "rho": 0.5}], ids=str)
def test_an_endless_cost_or_a_cycle_does_not_settle(package, values):
    solution = package(regulator()).solve(values, strict=False)
    assert solution.status == "unsettled" and solution.steady_state is None


@pytest.mark.parametrize("interest", [0.052, 0.08, 0.3])
def test_a_path_that_grows_for_ever_does_not_settle(package, interest):
    """With logarithmic utility, wealth grows at the interest less the discount."""
    game = Game("saving")
    saver = game.player("saver")
    k, c = game.state("k", 1, bounds=(0, None)), saver.control("c", bounds=(0, None))
    game.dynamics({k: game.parameter("interest", 0.08) * k - c})
    game.horizon(oo)
    saver.maximize(running=log(c), discount=0.05)
    solution = package(game).solve({"interest": interest}, strict=False, time_limit=10)
    assert not solution.success and solution.steady_state is None


def test_a_fishery_takes_the_most_rapid_approach(package):
    """Clark's: no harvest until the stock's growth has the slope ρ, and then all of that growth."""
    game = Game("fishery")
    fleet = game.player("fleet")
    x, catch = game.state("x", 0.1), fleet.control("catch", bounds=(0, 1))
    game.dynamics({x: x * (1 - x) - catch})
    fleet.maximize(running=catch, discount=0.2)
    game.horizon(oo)
    solution, wait = package(game).solve(), np.log(0.4 / 0.6 / (0.1 / 0.9))
    assert solution.objectives["fleet"] == pytest.approx(0.24 / 0.2 * np.exp(-0.2 * wait), 1e-6)
    assert solution.steady_state == pytest.approx({"x": 0.4, "catch": 0.24}, rel=1e-7)


def lake_worth():
    """By policy iteration on a grid, on which the state moves from point to point in each step."""
    grid, step = np.linspace(0, 2.5, 626), 0.25
    middle, moves = (grid + grid[:, None]) / 2, np.eye(len(grid))
    load = (grid - grid[:, None]) / step + 0.55 * middle - middle**2 / (1 + middle**2)
    kept = np.exp(-0.03 * step)
    gains = (
        np.where(load > 0, np.log(np.abs(load) + 1e-300) - 0.6 * middle**2, -1e9)
        * (1 - kept)
        / 0.03
    )
    policy, before = np.arange(len(grid)), None
    while not np.array_equal(policy, before):
        worth = np.linalg.solve(moves - kept * moves[policy], gains[np.arange(len(grid)), policy])
        policy, before = np.argmax(gains + kept * worth, axis=1), policy
    return grid, worth, policy


def test_the_better_of_several_steady_states_is_taken(package):
    game = Game("lake")
    manager = game.player("manager")
    x, u = game.state("x", 0.2), manager.control("u", bounds=(1e-6, None))
    game.dynamics({x: u - 0.55 * x + x**2 / (1 + x**2)})
    manager.maximize(running=log(u) - 0.6 * x**2, discount=0.03)
    game.horizon(oo)
    (grid, worth, policy), ends = lake_worth(), []
    for start in (50, 225, 500):
        solution, end = package(game).solve({"x": grid[start]}), start
        for _ in range(1000):
            end = policy[end]
        assert solution.objectives["manager"] == pytest.approx(worth[start], rel=2e-3)
        assert solution.steady_state["x"] == pytest.approx(grid[end], abs=0.1)
        ends.append(grid[end])
    assert np.ptp(ends) > 0.3


def test_a_resource_that_runs_out_has_no_steady_price(package):
    """With utility 2√c, consumption is 2ρx, and the stock is worth √(2x/ρ)."""
    game = Game("cake")
    owner = game.player("owner")
    x, c = game.state("x", 1, bounds=(0, None)), owner.control("c", bounds=(0, None))
    game.dynamics({x: -c})
    owner.maximize(running=2 * sqrt(c), discount=0.1)
    game.horizon(oo)
    solution = package(game).solve()
    assert solution.objectives["owner"] == pytest.approx(np.sqrt(20), rel=1e-5)
    assert solution.steady_state["x"] == pytest.approx(0, abs=1e-3)


def test_a_leader_picks_a_time_within_an_infinite_horizon(package):
    """The follower's effort is 1 / 1.1 throughout, so the firm adopts once 2x passes 1."""
    game = Game("adoption")
    firm, supplier = game.player("firm"), game.player("supplier")
    x, effort = game.state("x", 0), supplier.control("effort")
    adopted, fee = game.event("adopted", at=firm.choice("day")), game.parameter("fee", 1)
    game.dynamics({x: effort - x})
    supplier.maximize(running=x - effort**2 / 2, discount=0.1)
    firm.maximize(running=Piecewise((2 * x - fee, adopted.passed), (0, True)), discount=0.1)
    game.horizon(oo)
    game.stackelberg(firm)
    solution, day = package(game).solve(), -np.log(0.45)
    value = (2 / 1.1 - 1) * np.exp(-0.1 * day) / 0.1 - 2 / 1.1**2 * np.exp(-1.1 * day)
    assert solution.events["adopted"] == pytest.approx(day, rel=1e-5)
    assert solution.objectives["firm"] == pytest.approx(value, rel=1e-6)
    never = package(game).solve({"fee": 3})
    assert never.events == {"adopted": np.inf}
    assert never.objectives["firm"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("decay", "shock"), [(1e-3, 2), (1, 0)])
def test_a_stock_may_be_far_slower_than_the_discount(package, decay, shock):
    """A unit of the stock costs 1 / (ρ + δ) at all times, so the emissions are constant."""
    game = Game("slow_stock")
    state = game.player("state")
    x, u, rate = game.state("x", 0), state.control("u"), game.parameter("decay", 1)
    game.dynamics({x: u - rate * x})
    game.event("spill", at=game.parameter("shock", 1), jump={x: x + 1})
    state.maximize(running=u - u**2 / 2 - x / 100, discount=0.05)
    game.horizon(oo)
    solution, harm = package(game).solve({"decay": decay, "shock": shock}), 0.01 / (0.05 + decay)
    value = (1 - harm) ** 2 / 0.1 - harm * np.exp(-0.05 * shock)
    assert solution.objectives["state"] == pytest.approx(value, rel=1e-6)
    assert solution.steady_state["x"] == pytest.approx((1 - harm) / decay, rel=1e-7)


def test_a_discount_weighs_both_parts_of_a_finite_objective(package):
    game = Game("discounted")
    saver = game.player("saver")
    x, u = game.state("x", 0), saver.control("u")
    game.dynamics({x: u})
    saver.maximize(x, -(u**2) / 2, discount=0.5)
    game.horizon(2)
    assert package(game).solve().objectives["saver"] == pytest.approx((np.e - 1) / np.e**2)


@pytest.mark.parametrize("kind", ["declared", "written_out"])
@pytest.mark.parametrize("settings", [{"time_limit": 1e-9}, {"intervals": 1}], ids=str)
def test_a_refusal_says_when_a_discount_has_faded_a_finite_horizon(package, settings, kind):
    game = Game(f"faded_{kind}")
    keeper = game.player("keeper")
    x, u = game.state("x", 1), keeper.control("u")
    game.dynamics({x: u})
    rho = game.parameter("rho", 0.5)
    if kind == "declared":
        keeper.minimize(running=x**2 + u**2, discount=rho)
    else:
        keeper.minimize(running=exp(-rho * game.t) * (x**2 + u**2))
    game.horizon(100)
    solver = package(game).Solver(strict=False, **settings)
    faded, whole = solver.solve(), solver.solve({"rho": 0.1})
    assert not faded.success and not whole.success
    assert "The discount of 'keeper' leaves all after t = 40 to rounding" in faded.message
    assert "discount" not in whole.message


@pytest.fixture(scope="module", params=[None, (0, 1e6)], ids=["free", "bounded"])
def goodwill(package, request):
    game = Game("goodwill")
    stock, spent = game.state("goodwill", 5e4), 0
    for name in ("one", "other"):
        firm = game.player(name)
        u = firm.control(f"u_{name}", request.param)
        firm.maximize(running=stock - u**2 / 2, discount=game.parameter(f"rho_{name}", 0.05))
        spent += u
    game.dynamics({stock: spent - 0.002 * stock})
    game.horizon(oo)
    game.nash()
    return package(game)


def advertised(rates):
    """Payoffs are linear in a slowly fading goodwill, so each firm advertises at a fixed rate."""
    spent = {name: 1 / (rate + 0.002) for name, rate in rates.items()}
    total = sum(spent.values())
    return {
        name[4:]: (5e4 + total / rate) * spent[name] - spent[name] ** 2 / (2 * rate)
        for name, rate in rates.items()
    }


@pytest.mark.parametrize("impatience", [0.13, 0.5])
def test_a_patient_player_is_not_waited_for_once_its_payoff_is_settled(goodwill, impatience):
    rates = {"rho_one": 0.016, "rho_other": impatience}
    assert goodwill.solve(rates).objectives == pytest.approx(advertised(rates), rel=1e-6)


def test_a_warm_start_that_a_higher_discount_makes_too_long_is_set_aside(goodwill):
    rates = {"rho_one": 0.3, "rho_other": 0.5}
    solution = goodwill.solve(rates, warm_start=goodwill.solve())
    assert solution.objectives == pytest.approx(advertised(rates), rel=1e-6)
