"""The kinds of one-player problem that the field brings. `make field` has many more."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog, minimize_scalar

from benchmarks.field.problems.battery_96_prices import quoted
from gamegen import Game

CATALOGUE = runpy.run_path(str(Path(__file__).with_name("catalogue.py")))["CATALOGUE"]


@pytest.mark.parametrize(
    "name",
    [
        "battery_small",
        "singular_arc",
        "periodic_digester",
        "geodesic",
        "van_der_pol_stiff",
        "bushaw",
        "unstable_fit",
    ],
)
def test_known_answer(field, name):
    built, known = field(name)
    solution = built.solve()
    assert solution.verified
    assert solution.objectives == known


def test_a_limit_holds_between_the_nodes(field, backend):
    built, known = field("battery_small")
    solution = built.solve(backend=backend)
    assert solution.objectives == known
    energy = solution.at(np.linspace(0, 24, 5000))["E"]
    assert energy.min() > -1e-5 and energy.max() < 4 + 1e-5


@pytest.mark.parametrize("charge", [0.18, 0.57, 1.2, 1.53, 2.74])
def test_controls_that_rest_on_their_bounds_along_a_limit(field, charge):
    """A full battery waits. On arcs its limit then holds by itself, and has no price of its own."""
    prices = np.array([quoted(quarter) for quarter in range(96)])
    stored = np.kron([0.95, -1 / 0.95], np.tril(np.ones((96, 96)))) / 4
    room = np.repeat([4 - charge, charge], 96)
    trades = linprog(
        np.r_[prices, -prices] / 4, np.r_[stored, -stored], room, stored[-1:], 2 - charge, (0, 1.5)
    )
    solution = field("battery_96_prices")[0].solve({"energy": charge})
    assert solution.objectives["player"] == pytest.approx(-trades.fun, rel=1e-6)


@pytest.mark.parametrize("backend", ["newton", "ipopt"], indirect=True)
@pytest.mark.parametrize(("start", "radius"), [(-23.624, 2), (-23.948, 2), (-24.13, 1)])
def test_a_small_obstacle_on_a_long_way(package, backend, start, radius):
    """A car passes a crossing before or behind another. To move by d at time t costs 3 d² / t³."""
    game = Game("small_obstacle")
    driver = game.player("driver")
    s, v, a = game.state("s", -24), game.state("v", 8), driver.control("a")
    game.dynamics({s: v, v: a})
    driver.minimize(running=a**2)
    driver.path_constraint(s**2 + (8 * game.t - 24) ** 2 >= game.parameter("radius", 2) ** 2)
    game.horizon(20)

    def cost(side):
        def at_touch(t):
            move = np.sqrt(radius**2 - (8 * t - 24) ** 2) - side * (start + 8 * t)
            return -3 * move**2 / t**3

        near = 3 - radius / 8, 3 + radius / 8
        return -minimize_scalar(at_touch, bounds=near, options={"xatol": 1e-12}).fun

    solution = package(game).solve({"s": start, "radius": radius}, backend=backend)
    assert solution.objectives["driver"] == pytest.approx(min(cost(1), cost(-1)), rel=1e-6)


@pytest.mark.parametrize("name", ["goddard", "moon_lander"])
def test_arcs_reach_eight_digits_on_a_small_mesh(field, name):
    built, known = field(name)
    solution = built.solve(tolerance=1e-8)
    assert solution.objectives == pytest.approx(known.expected, rel=1e-8)
    assert solution.intervals <= 30


def test_switching_times_are_solved_for_by_every_back_end(package, backend):
    lander = package("moon_lander").solve(backend=backend)
    assert lander.switches["thrust"] == pytest.approx([0.239259109], abs=1e-6)
    game, known = CATALOGUE["bang_bang_nash"][0]()
    rivals = package(game).solve(backend=backend)
    assert rivals.objectives == pytest.approx(known, rel=1e-6)
    assert rivals.switches["u"] == pytest.approx([3 - 1.37], abs=1e-6)
    assert rivals.switches["v"] == pytest.approx([3 - 0.45], abs=1e-6)


def test_arcs_survive_files_warm_starts_and_sensitivities(package, tmp_path):
    built = package("moon_lander")
    solver = built.Solver(tolerance=1e-9)
    solution = solver.solve()
    solution.save(tmp_path / "arcs.npz")
    loaded = built.load(tmp_path / "arcs.npz")
    assert loaded.switches["thrust"] == pytest.approx(solution.switches["thrust"], rel=1e-12)
    weak, strong = (
        solver.solve({"max_thrust": 1.227 + step}, warm_start=start)
        for step, start in ((-1e-3, solution), (1e-3, loaded))
    )
    slope = (strong.tf - weak.tf) / 2e-3
    assert loaded.sensitivity("max_thrust").tf == pytest.approx(slope, rel=1e-4)


def test_a_refusal_keeps_its_attempt(package, tmp_path):
    built = package("bryson_denham")
    refused = built.solve(intervals=5, strict=False)
    assert refused.status == "inaccurate" and refused.t.size == 0
    refused.save(tmp_path / "refused.npz")
    copies = refused, built.load(tmp_path / "refused.npz"), pickle.loads(pickle.dumps(refused))
    for attempt in (copy.attempt for copy in copies):
        assert not attempt.success and not attempt.verified
        assert attempt.intervals == 5
    assert refused.to_dict()["attempt"]["success"] is False
    assert built.solve(warm_start=refused.attempt).verified
    enough = float(refused.message.rpartition("tolerance=")[2].rstrip("."))
    assert built.solve(intervals=5, tolerance=enough).verified
    assert not built.solve(intervals=5, tolerance=enough / 10, strict=False).success


def test_a_long_stage_shows_progress(package, inside, monkeypatch):
    built, lines = package("goddard"), []
    monkeypatch.setattr(inside(built).module("openloop.context"), "HEARTBEAT", 0.0)
    built.solve(progress=lines.append)
    assert any(line.endswith("iterations)") for line in lines)
