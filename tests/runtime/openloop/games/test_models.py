"""Vectors, mass matrices and tables, against closed forms and publications."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import linprog
from sympy import Eq, Matrix, cos, sin

import gamegen
from gamegen import Game


def throw():
    game = Game("throw")
    pilot = game.player("pilot")
    goal, r = game.parameter("goal", [3, 4]), game.state("r", [0, 0], bounds=(-9, [9, None]))
    push = pilot.control("push", size=2, bounds=([-5, -5], 5), guess=[0, [1, 2]])
    game.dynamics({r: push})
    game.output("gap", goal - r)
    game.horizon(2)
    pilot.terminal_constraint(Eq(r, goal))
    pilot.minimize(running=push.T * push)
    return game, r


def test_a_vector_is_set_and_read_whole_or_by_component(package):
    game, r = throw()
    built = package(game)
    solution = built.solve({r: [1, 0], "goal[1]": 6}, guess={"push": [1, 1]})
    assert solution.objectives["pilot"] == pytest.approx((4 + 36) / 2)
    assert solution[r].shape == (2, len(solution.t)) and "gap" in solution
    assert solution["r"][1] == pytest.approx(solution["r[1]"])
    assert solution.states["r"] == pytest.approx(solution["r"])
    assert solution.at(1)["gap"] == pytest.approx([1, 3])
    assert solution.parameters["goal"] == pytest.approx([3, 6])
    assert solution.costate("pilot", r)[:, 0] == pytest.approx([-2, -6])
    assert solution.sensitivity("goal[0]")["push"][:, 0] == pytest.approx([0.5, 0], abs=1e-6)
    assert built.dynamics(0, {"r": [0, 0]}, {"push": [1, 2]}) == pytest.approx([1, 2])
    assert built.simulate({"push": lambda t: [t, 1]})["r"][:, -1] == pytest.approx([2, 2])
    with pytest.raises(built.InputError, match="'goal' has 2 components, and was given 3"):
        built.solve({"goal": [1, 2, 3]})


@pytest.mark.parametrize("backend", ["auto", "ipopt", "trust-constr"])
def test_a_model_from_mechanics_goes_in_as_it_is(package, backend):
    """CasADi and IPOPT give this effort for the same equations."""
    solution = package("cart_pole").solve(backend=backend)
    assert solution.objectives["driver"] == pytest.approx(57.944781, rel=1e-6)
    assert solution["q'"][-1] == pytest.approx(0, abs=1e-6)


def tug(mass):
    """With `mass`, the same game is written as M ẋ = M f, with an M that reads the states."""
    game = Game("tug")
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", [1, -1]), one.control("u"), two.control("v")
    rates = Matrix([u - sin(x[1]), v + x[0] / 2])
    game.dynamics({x: mass(x) * rates}, mass=mass(x)) if mass else game.dynamics({x: rates})
    one.minimize(x.dot(x), u**2)
    two.minimize((x[1] - 1) ** 2, v**2 + x[0] ** 2)
    game.horizon(1)
    game.nash()
    return game


MASSES = {
    "definite": lambda x: Matrix([[2 + x[0] ** 2, cos(x[1])], [cos(x[1]), 1]]),
    "with pivots": lambda x: Matrix([[x[0] - 1, 1], [-1, x[0] - 1]]),
}


@pytest.mark.parametrize(("kind", "leader"), [("definite", "one"), ("with pivots", None)])
def test_a_mass_matrix_gives_the_game_that_its_inverse_would(package, kind, leader):
    plain, implicit = (package(tug(m), leader=leader).solve() for m in (None, MASSES[kind]))
    assert implicit.objectives == pytest.approx(plain.objectives, rel=1e-7)


def traded(prices):
    """The linear programme for the energy that is bought in each of four periods."""
    stored = np.tril(np.ones((4, 4)))
    return -linprog(prices, [*stored, *-stored], [2] * 8, stored[-1:], [0], (-12, 12)).fun


@pytest.mark.parametrize("backend", ["auto", "ipopt", "trust-constr"])
def test_tomorrows_prices_need_no_rebuild(package, backend):
    game, prices = package("tariff"), [90, 20, 70, 30]
    today = game.solve(backend=backend)
    tomorrow = game.solve({"price": prices}, warm_start=today, backend=backend)
    assert today.objectives["trader"] == pytest.approx(traded([50, 110, 40, 100]), rel=1e-6)
    assert tomorrow.objectives["trader"] == pytest.approx(traded(prices), rel=1e-6)
    assert np.abs(tomorrow.mesh[:, None] - [6, 12, 18]).min(axis=0) == pytest.approx(
        [0] * 3, abs=1e-9
    )
    assert pickle.loads(pickle.dumps(tomorrow)).to_dict() == tomorrow.to_dict()
    with pytest.raises(game.InputError, match=r"finite numbers in the shape \(4,\)"):
        game.solve({"price": [1, 2]})


def test_a_sweep_varies_a_tables_entry(package):
    results = gamegen.sweep(package("tariff"), [{"price[1]": 60}, {"price[1]": 200}], workers=1)
    known = [traded([50, price, 40, 100]) for price in (60, 200)]
    assert [result.objectives["trader"] for result in results] == pytest.approx(known, rel=1e-6)


def test_a_sweep_has_the_times_of_events_and_an_infinite_horizon(package, tmp_path):
    (rescue,) = gamegen.sweep(package("lifeguard"), [{"x_s": 40}], workers=1).to_frame()["dive"]
    assert rescue == pytest.approx(9.029023)
    for _ in range(2):
        (growth,) = gamegen.sweep(package("ramsey"), [{"k": 2}], tmp_path / "r.csv", workers=1)
        assert growth.verified and growth.tf == np.inf


@pytest.mark.parametrize(("kind", "leader"), [("linear", None), ("step", "two"), ("cubic", None)])
def test_players_follow_a_table_with_close_corners(package, kind, leader):
    """Each control is the table's value, so x(1) is twice the table's integral."""
    from scipy.interpolate import CubicSpline

    times = np.sort(
        np.append([0, 0.5, 0.5001, 0.5002, 1], np.random.default_rng(0).uniform(size=9))
    )
    times = np.linspace(0, 1, 14) if kind == "cubic" else times
    game = Game("followers")
    demand, x = game.table("demand", times, np.ones(14), kind=kind), game.state("x", 0)
    controls = []
    for name in ("one", "two"):
        player = game.player(name)
        controls.append(player.control(f"u_{name}"))
        player.minimize(x, (controls[-1] - demand(game.t) - 0.5) ** 2)
    game.dynamics({x: sp.Add(*controls)})
    game.horizon(1)
    game.nash()
    solver, solution = package(game, leader=leader).Solver(), None
    for seed in (1, 2):
        values = np.random.default_rng(seed).uniform(1, 9, 14)
        total = {
            "step": values[:-1] @ np.diff(times),
            "linear": (values[1:] + values[:-1]) @ np.diff(times) / 2,
            "cubic": CubicSpline(times, values).integrate(0, 1),
        }
        solution = solver.solve({"demand": values}, warm_start=solution)
        assert solution["x"][-1] == pytest.approx(2 * total[kind], rel=1e-6)


def test_rival_batteries_fill_just_as_the_price_steps(package):
    """Cournot's conditions in each period, with one price for the stock until it is full."""
    game = Game("batteries")
    price = game.table("price", [0, 1, 2, 3], [1, 5, 2, 8], kind="step")
    owners = [game.player(name) for name in ("one", "two")]
    sales = Matrix([owner.control(f"sold_{owner.name}") for owner in owners])
    game.dynamics({game.state("stock", [0, 0], bounds=(0, 1)): -sales})
    for owner, sold in zip(owners, sales, strict=True):
        owner.maximize(running=(price(game.t) - sum(sales)) * sold)
    game.horizon(4)
    game.nash()
    built, sold = package(game), np.array([-8, 4, -5, 9]) / 9
    assert built.solve().objectives["one"] == pytest.approx(([1, 5, 2, 8] - 2 * sold) @ sold, 1e-5)
    overfull = built.solve({"stock[0]": 2}, strict=False)
    assert overfull.status == "infeasible" and "initial states break" in overfull.message
