"""Cooperation, steady states, and the table of equilibria, on Fershtman and Kamien's duopoly."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import gamegen
from gamegen.cli import main
from gamegen.model import load_model
from gamegen.model.loading import load_game
from gamegen.report import derivation

SOURCE = """
from sympy import oo
from gamegen import Game

game = Game("toy_duopoly")
firms, price = [game.player("one"), game.player("t&o")], game.state("price", 8)
outputs = [firm.control(f"q{n}") for n, firm in enumerate(firms, 1)]
game.dynamics({price: 10 - sum(outputs) - price})
game.horizon(oo)
for firm, q in zip(firms, outputs):
    firm.maximize(running=(price - 2) * q - q**2 / 2, discount=0.1)
game.cooperate({firms[1]: game.parameter("weight", 1)})
"""


@pytest.fixture(scope="module")
def duopoly(shared_folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("duopoly") / "duopoly.py"
    path.write_text(SOURCE)
    return path, shared_folder / "compared"


@pytest.fixture(scope="module")
def compared(duopoly):
    return gamegen.compare(duopoly[0], out=duopoly[1])


def steady_price(wedge):
    """Where each firm sells q = (p − 2) / wedge."""
    return (10 * wedge + 4) / (wedge + 2)


def test_each_equilibrium_has_its_known_steady_price(compared):
    prices = {name: solution.steady_state["price"] for name, solution in compared.items()}
    assert prices["cooperative"] == pytest.approx(steady_price(1 + 2 / 1.1), rel=1e-6)
    assert prices["nash"] == pytest.approx(steady_price(1 + 1 / 1.1), rel=1e-6)
    assert prices["feedback_nash"] == pytest.approx(5.45557, rel=1e-6)
    assert len(prices) == 7 and all(solution.verified for solution in compared.values())


def test_the_canonical_system_is_a_saddle_whose_stable_root_is_the_plays(compared):
    solution = compared["nash"]
    roots = np.sort(np.linalg.eigvals([[-3, -1, -1], [1, 2.1, 0], [1, 0, 2.1]]))
    (steady,) = solution.steady_states
    assert steady.eigenvalues == pytest.approx(roots, rel=1e-6)
    assert solution.eigenvalues == pytest.approx(roots[:1], rel=1e-6)
    shadow = solution.costate("one", "price", current=True)
    assert shadow == pytest.approx(solution["q1"] - solution["price"] + 2, abs=1e-4)
    planned = compared["cooperative"].steady_states[0].eigenvalues
    assert planned == pytest.approx(np.sort(np.linalg.eigvals([[-3, -2], [2, 3.1]])), rel=1e-6)


def test_the_table_as_text_latex_json_and_a_figure(duopoly, compared, tmp_path):
    assert "5.90698   5.45557" in str(compared)
    assert "o & $66.0654$" in compared.to_latex() and "t&o" not in compared.to_latex()
    words = ["compare", duopoly[0], "--out", duopoly[1], "--json", "--plot", tmp_path / "all.png"]
    printed = json.loads(CliRunner().invoke(main, list(map(str, words))).stdout)
    assert printed["feedback_nash"]["objectives"] == compared["feedback_nash"].objectives
    assert (tmp_path / "all.png").stat().st_size > 10_000


def test_a_refused_column_says_why_and_the_others_stand(duopoly):
    game = load_game(duopoly[0])
    game.noise({next(iter(game._states)): 0.5})
    game.feedback()
    found = gamegen.compare(game, out=duopoly[1] / "noisy")
    assert found["nash"].status == "model_error" and "needs feedback" in str(found)
    assert found["cooperative"].steady_state["price"] == pytest.approx(steady_price(1 + 2 / 1.1))
    assert found["cooperative"].objectives["one"] > found["feedback_nash"].objectives["one"]


@pytest.mark.parametrize("backend", ["newton", "ipopt", "trust-constr"])
def test_weights_shift_the_gains_and_each_objective_is_reported(duopoly, backend, tmp_path):
    built = gamegen.build(duopoly[0], out=duopoly[1], cooperate=True, feedback=False)
    solution = built.solve({"weight": 1.1}, backend=backend, tolerance=1e-5)
    assert list(solution.objectives) == ["one", "t&o"]
    assert solution.objectives == pytest.approx(weighted_objectives(1.1), rel=1e-5)
    solution.save(tmp_path / "shared.npz")
    assert built.load(tmp_path / "shared.npz").objectives == solution.objectives


def weighted_objectives(weight):
    """From the stable root of q = p − 2 − m / w and m' = 1.1 m − Σ w q."""
    weights = np.array([1, weight])
    matrix = np.array([[-3, (1 / weights).sum()], [-weights.sum(), 3.1]])
    rest = np.linalg.solve(matrix, [-14, -2 * weights.sum()])
    roots, modes = np.linalg.eig(matrix)
    root, mode = roots.min(), modes[:, roots.argmin()]
    mode = mode * (8 - rest[0]) / mode[0]
    found = []
    for w in weights:
        margin = np.polynomial.Polynomial([rest[0] - 2, mode[0]])
        output = margin - np.polynomial.Polynomial([rest[1], mode[1]]) / w
        found.append((margin * output - output**2 / 2).coef @ (1 / (0.1 - root * np.arange(3))))
    return dict(zip(["one", "t&o"], found, strict=True))


def test_cooperation_over_a_region_has_each_players_value(duopoly):
    game = load_game(duopoly[0])
    game.feedback(over={next(iter(game._states)): (2, 10)})
    solution = gamegen.build(game, out=duopoly[1] / "region").solve({"weight": 1.1})
    assert solution.value({"price": 8}) == pytest.approx(weighted_objectives(1.1), rel=1e-8)


def test_a_sweep_has_columns_for_the_steady_state(duopoly):
    results = gamegen.sweep(duopoly[0], [{"price": 3}], out=duopoly[1], cooperate=True, workers=1)
    (row,) = results.to_frame().to_dict("records")
    assert row["steady_price"] == pytest.approx(steady_price(1 + 2 / 1.1), rel=1e-6)
    assert "objective_planner" not in row and row["objective_one"] > 0


def test_derive_states_the_current_value_conditions(duopoly):
    text = derivation(load_model(duopoly[0], nash=True))
    assert "d m[one, price]/dt = q1 + 1.1*m[one, price]" in text and "C[one]" not in text
    assert "Cooperation: planner decides" in derivation(load_model(duopoly[0]))


def test_cooperation_that_means_nothing_is_refused(duopoly, examples):
    with pytest.raises(gamegen.ModelError, match="cancel"):
        load_model(examples / "orbital.py", cooperate=True)
    with pytest.raises(gamegen.ModelError, match="Ask for one"):
        load_model(duopoly[0], nash=True, cooperate=True)
    game = load_game(duopoly[0])
    game.cooperate([1, -1])
    with pytest.raises(gamegen.ModelError, match="negative"):
        load_model(game)
