"""Everything that reads a solution keeps up with strategies."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gamegen import Game
from gamegen.model import load_model
from gamegen.report import derivation
from gamegen.report.page import report_page


def test_a_simulation_from_another_start_costs_the_value_there(tug):
    run = tug.simulate(tug.solve(), {"x": -2})
    assert run.objectives["keeper"] == pytest.approx(4 * np.tan(1), rel=1e-6)


def test_an_infinite_horizon_pays_its_tail(package):
    built = package("sticky_feedback")
    solution = built.solve()
    assert built.simulate(solution).objectives == pytest.approx(solution.objectives)
    assert built.best_response("one", solution).objectives == pytest.approx(solution.objectives)


def test_a_best_response_to_strategies_on_every_back_end(tug, backend):
    """Against w = −x, the keeper's Riccati equation is −P' = 1/2 − 2P − P²."""
    root = np.sqrt(1.5)
    expected = root * np.tanh(root + np.arctanh(1 / root)) - 1
    response = tug.best_response("keeper", {"w": lambda t, states: -states["x"]}, backend=backend)
    assert response.objectives["keeper"] == pytest.approx(expected, rel=1e-6) and response.verified


def test_an_open_loop_package_takes_strategies_too(package, examples):
    """Against a rival who emits −x, the stock obeys x' = u − x."""
    plans = package("pollution", nash=True)
    run = plans.simulate({"u_leader": 1, "u_follower": lambda t, states: -states["stock"]})
    assert run["stock"] == pytest.approx(1 - np.exp(-run.t))
    curved = {"u_follower": lambda t, states: 1 - np.tanh(3 * states["stock"])}
    best = plans.best_response("leader", curved)
    for change in (-0.02, 0, 0.02):
        tried = plans.simulate(
            curved | {"u_leader": lambda t, d=change: best.at(t)["u_leader"] + d}
        )
        assert tried.objectives["leader"] - best.objectives["leader"] == pytest.approx(
            -abs(change) / 100, abs=abs(change) / 110 + 1e-7
        )


def test_players_in_a_closed_loop_react_between_their_solves(tug):
    run = tug.play("keeper", {"w": 0.0}, step=0.5)
    assert run["u"] == pytest.approx(-run["x"] * np.tan(1 - run.t), abs=1e-3)
    both = tug.play("keeper", tug.solve(), step=0.5)
    assert both.objectives["keeper"] == pytest.approx(np.tan(1), rel=1e-5)


@pytest.mark.parametrize("name", ["tug", "runner", "debt_and_money"])
def test_files_and_pickles_keep_the_strategies(request, package, tmp_path, name):
    built = package(name) if name == "debt_and_money" else request.getfixturevalue(name)
    solution = built.solve()
    solution.save(tmp_path / "kept.npz")
    states = {state: values[1] + 0.01 for state, values in solution.states.items()}
    for copy in (built.load(tmp_path / "kept.npz"), pickle.loads(pickle.dumps(solution))):
        assert copy.verified and (copy.error, copy.objectives) == (
            solution.error,
            solution.objectives,
        )
        assert copy.strategy(states, 0.3) == pytest.approx(
            solution.strategy(states, 0.3), rel=1e-14
        )
        assert copy.value(states, 0.3) == pytest.approx(solution.value(states, 0.3), rel=1e-14)


def test_a_file_follows_reordered_declarations_and_notices_other_noise(package, tmp_path):
    def game(order, noise):
        game = Game("reordered_feedback")
        players = {name: game.player(name) for name in order}
        x = {name: game.state(f"x_{name}", 1 + (name == "b")) for name in order}
        for name, player in players.items():
            u = player.control(f"u_{name}")
            game.dynamics({x[name]: u})
            player.minimize(running=(x["a"] - 2 * x["b"]) ** 2 + x[name] ** 2 + u**2)
        game.noise({x["a"]: noise})
        game.horizon(1)
        game.nash()
        game.feedback()
        return game

    solution, states = package(game("ab", 0.1)).solve(), {"x_a": 0.3, "x_b": -1}
    solution.save(tmp_path / "kept.npz")
    loaded = package(game("ba", 0.2)).load(tmp_path / "kept.npz")
    assert loaded.strategy(states) == pytest.approx(solution.strategy(states))
    assert loaded.value(states) == pytest.approx(solution.value(states))
    assert "equations have changed" in loaded.message


@pytest.mark.parametrize(
    ("states", "complaint"),
    [
        ({}, "nothing for 'x'"),
        ({"y": 1}, "no state 'y'"),
        ([1], "dictionary"),
        ({"x": "a"}, "numbers"),
    ],
)
def test_bad_states_are_named(tug, states, complaint):
    with pytest.raises(tug.InputError, match=complaint):
        tug.solve(check=False).strategy(states)


def test_each_kind_of_answer_says_what_it_lacks(tug, orbital, capture):
    with pytest.raises(orbital.InputError, match="feedback=True"):
        capture.strategy({})
    with pytest.raises(tug.InputError, match="open-loop answer"):
        tug.solve(check=False).sensitivity("c")


def test_the_report_shows_the_riccati_equations(package, examples):
    model = load_model(examples / "debt_and_money.py")
    page = report_page(model, package("debt_and_money").solve())
    assert "The Riccati equations" in page and "Brownian motion 2" in page
    assert "\\section" in derivation(model, "latex")


def test_derive_prints_the_equation_of_the_regulator():
    game = Game("derived_regulator")
    player = game.player("p")
    x, u = game.state("x", 1), player.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(running=(x**2 + u**2) / 2)
    game.feedback()
    text = derivation(load_model(game))
    assert "P[11] + K[11] = 0" in text and "d P[11]/dt = -1 - 2*P[11]*K[11] - K[11]**2" in text


def test_the_command_line_solves_and_sweeps(package, examples, tmp_path):
    out = Path(package("sticky_feedback").__file__).parents[1]

    def run(command, *words):
        line = [
            sys.executable,
            "-m",
            "gamegen",
            command,
            examples / "sticky_feedback.py",
            "--out",
            out,
        ]
        return subprocess.run([*line, *words], capture_output=True, text=True, check=True).stdout

    answer = json.loads(run("solve", "--json", "--feedback", "--plot", tmp_path / "play.png"))
    assert answer["steady_state"]["price"] == pytest.approx(5.4555655) and answer["tf"] is None
    run("sweep", "--grid", "price=6:8:2", "--results", tmp_path / "rows.csv", "--workers", "1")
    assert "56.29620" in (tmp_path / "rows.csv").read_text()
