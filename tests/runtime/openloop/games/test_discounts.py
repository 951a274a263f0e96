"""Games with bounds whose costs a discount has all but wiped out by the end, and idle players."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from sympy import exp, sqrt

from gamegen import Game

DECAY = 0.3
MARGINS = {"one": 1.0, "other": 0.5}


def advertising(kind):
    game = Game(f"advertising_{kind}")
    goodwill, rate = game.state("goodwill", 1), 0
    firms = [game.player(name) for name in list(MARGINS)[: 1 if kind == "alone" else 2]]
    for firm in firms:
        spent = firm.control(f"spent_{firm.name}", (0, None))
        profit, rho = MARGINS[firm.name] * goodwill - spent, game.parameter(f"rho_{firm.name}", 0.1)
        if kind == "written_out":
            firm.maximize(running=exp(-rho * game.t) * profit)
        else:
            firm.maximize(running=profit, discount=rho)
        rate += sqrt(spent)
    game.dynamics({goodwill: rate - DECAY * goodwill})
    game.horizon(game.parameter("T", 150))
    if kind != "alone":
        game.stackelberg(firms[0]) if kind == "led" else game.nash()
    return game


def by_hand(times, rates):
    """The goodwill, and then each profit so far. No firm's price depends on its rival."""
    rates = np.array(rates)
    margins = np.array(list(MARGINS.values()))[: len(rates)]

    def slopes(t, y):
        efforts = margins * -np.expm1((rates + DECAY) * (t - times[-1])) / (rates + DECAY) / 2
        return [efforts.sum() - DECAY * y[0], *np.exp(-rates * t) * (margins * y[0] - efforts**2)]

    start = [1] + [0] * len(rates)
    return solve_ivp(slopes, times[[0, -1]], start, "DOP853", times, rtol=1e-11, atol=1e-13).y


def assert_right(solution, rates, accuracy=1e-5):
    times = np.linspace(0, solution.tf, 200)
    goodwill, *profits = by_hand(times, rates)
    assert list(solution.objectives.values()) == pytest.approx([p[-1] for p in profits], rel=1e-6)
    assert solution.at(times)["goodwill"] == pytest.approx(goodwill, rel=accuracy)


@pytest.mark.parametrize("kind", ["alone", "nash", "led", "written_out"])
def test_the_path_is_right_to_the_end_of_a_discounted_horizon(package, kind):
    assert_right(package(advertising(kind)).solve(), [0.1] * (1 if kind == "alone" else 2))


@pytest.mark.parametrize("backend", ["ipopt", "trust-constr"])
def test_the_followers_smoothing_fades_on_the_other_back_ends_too(package, backend):
    assert_right(package(advertising("nash")).solve({"T": 80}, backend=backend), [0.1, 0.1])


@pytest.mark.parametrize("rates", [(0.03, 0.12), (0.12, 0.03)])
def test_each_players_smoothing_fades_at_its_own_rate(package, rates):
    values = {"T": 100, "rho_one": rates[0], "rho_other": rates[1]}
    assert_right(package(advertising("nash")).solve(values), rates)


@pytest.mark.parametrize("kind", ["nash", "led"])
def test_a_loop_on_a_fixed_mesh_keeps_the_end_right(package, kind):
    built, fixed = package(advertising(kind)), {"intervals": 100, "check": False}
    solver, plan = built.Solver(search=False, **fixed), built.solve(**fixed)
    for rho in (0.101, 0.102):
        plan = solver.solve({"rho_one": rho}, warm_start=plan)
        assert_right(plan, [rho, 0.1], accuracy=1e-4)


def test_a_ceiling_that_binds_to_the_end_costs_a_loop_few_steps(package):
    game = Game("capped")
    stock, emitted = game.state("stock", 0), 0
    for name in ("north", "south"):
        region = game.player(name)
        flow = region.control(f"flow_{name}", (0, 0.9))
        region.maximize(running=flow - flow**2 / 2 - stock**2 / 100, discount=0.8)
        emitted += flow
    game.dynamics({stock: emitted - stock / 5})
    game.path_constraint(stock <= 4)
    game.horizon(20)
    game.nash()
    solver = package(game).Solver(intervals=20, check=False)
    plan = solver.solve()
    for now in np.arange(1, 10) / 4:
        values = {"stock": 0.999 * plan.at(now)["stock"]}
        plan = solver.solve(values, warm_start=plan, start_time=now)
        assert plan.iterations < 40


@pytest.mark.parametrize("rho", [0.3, 0.7, 0.88])
def test_a_fishery_stops_its_first_rush_at_the_golden_rule(package, rho):
    """Clark's model. At full effort the stock falls as 1 / (1/x0 + t)."""
    game = Game("clark")
    fleet, stock = game.player("fleet"), game.state("stock", 0.9)
    effort = fleet.control("effort", (0, 1))
    game.dynamics({stock: stock * (1 - stock - effort)})
    fleet.maximize(running=(stock - 0.2) * effort, discount=game.parameter("rho", 0.1))
    game.horizon(20)
    golden = np.roots([2, rho - 1.2, -0.2 * rho]).max()
    switches = package(game).solve({"rho": rho}).switches["effort"]
    assert switches[0] == pytest.approx(1 / golden - 1 / 0.9, rel=1e-3)


@pytest.mark.parametrize("leads", [False, True])
def test_a_firm_may_be_priced_out_under_a_discount(package, leads):
    """The other firm's output stays on its cap of 1, so the price is 3 − 2 exp(−t/2)."""
    game = Game("undercut")
    price, sold, firms = game.state("price", 1), 0, []
    for name, cost in (("cheap", -2), ("dear", 3.5)):
        firms.append(game.player(name))
        output = firms[-1].control(f"output_{name}", (0, 1))
        firms[-1].maximize(running=(price - cost) * output - output**2 / 2, discount=0.6)
        sold += output
    game.dynamics({price: (4 - sold - price) / 2})
    game.horizon(20)
    game.stackelberg(firms[0]) if leads else game.nash()
    profit = 4.5 * -np.expm1(-12) / 0.6 - 2 * -np.expm1(-22) / 1.1
    expected = {"cheap": profit, "dear": 0}
    assert package(game).solve().objectives == pytest.approx(expected, rel=1e-6, abs=1e-10)


def test_a_fleet_may_find_that_it_never_pays_to_fish(package):
    game = Game("priced_out")
    stock, fished = game.state("stock", 0.06), 0
    for name, cost in (("cheap", 0.2), ("dear", 0.3)):
        fleet = game.player(name)
        effort = fleet.control(f"effort_{name}", (0, None))
        fleet.maximize(running=(2 * stock - cost) * effort - effort**2 / 2)
        fished += stock * effort
    game.dynamics({stock: stock * (1 - stock) / 2 - fished})
    game.horizon(2)
    game.nash()

    def slopes(_, y):
        x, price, _ = y
        u = np.maximum((2 - price) * x - 0.2, 0)
        gain = (2 * x - 0.2) * u - u**2 / 2
        return np.array([x * (1 - x) / 2 - x * u, price * (x + u - 0.5) - 2 * u, gain])

    times, start = np.linspace(0, 2, 400), np.outer([0.06, 0, 0], np.ones(400))
    alone = solve_bvp(slopes, lambda a, b: [a[0] - 0.06, b[1], a[2]], times, start, tol=1e-8)
    assert alone.y[0].max() < 0.15
    solution = package(game).solve()
    assert solution.objectives["cheap"] == pytest.approx(alone.y[2, -1], rel=1e-6)
    assert solution.objectives["dear"] == pytest.approx(0, abs=1e-12)
