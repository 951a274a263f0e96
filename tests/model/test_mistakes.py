"""Each mistake gets one message, with the file, the line, the name at fault and a cure."""

import pytest

from gamegen import ModelError
from gamegen.model import load_model

GAME = """\
import math
import numpy as np
from sympy import *
from gamegen import Game
game = Game("cart")
driver = game.player("driver")
k = game.parameter("k", 2.0)
x = game.state("x", 0)
u = driver.control("u")
game.dynamics({x: u})
driver.minimize(running=u**2)
"""
LAST_LINE = GAME.count("\n") + 1
Y = 'y = game.state("y", 0); '
RIVAL = 'rival = game.player("rival"); '

# A line added to a sound game, and pieces of the message.
MISTAKES = {
    'game.state("vr", 0)': ["'vr' has no dynamics", "game.dynamics({vr: ...})"],
    Y + 'game.dynamics({y: Symbol("kk")})': ["undeclared symbol 'kk'", "Did you mean 'k'"],
    Y + 'game.dynamics({y: Symbol("t")})': ["Use game.t"],
    Y + 'game.dynamics({y: Symbol("x")})': ["not the state of that name", "game.py:8"],
    Y + "game.dynamics({y: besselj(0, x)})": ["rate of 'y' uses besselj", "game.table"],
    Y + 'game.dynamics({y: Function("f")(x)})': ["uses f, which gamegen cannot compile"],
    Y + "game.dynamics({y: Derivative(x**2, x)})": ["unevaluated Derivative"],
    Y + "game.dynamics({y: Piecewise((1, x > 0))})": ["(value, True)"],
    Y + "game.dynamics({y: math.sin(x)})": ["from sympy import"],
    Y + "game.dynamics({y: np.sin(x)})": ["from sympy import"],
    Y + "game.dynamics({y: max(x, 0)})": ["Piecewise, Min, Max"],
    Y + "game.dynamics({y: x ^ 2})": ["**"],
    Y + 'game.dynamics({y: "x + 1"})': ["rate of 'y' must be one real number"],
    Y + "game.dynamics({y: Matrix([x, u])})": ["rate of 'y' must be one real number"],
    Y + "game.dynamics({y: x / 0})": ["not a finite real number"],
    Y + "game.dynamics({y: x * sqrt(-2)})": ["not a finite real number"],
    Y + "game.dynamics({y: x * 10**5000})": ["not a finite real number"],
    Y + "game.dynamics({y: x == 1})": ["Piecewise"],
    Y + 'game.dynamics({y: Game("other").table("f", [[0, 1]], [0, 1])(x)})': ["'f' of another"],
    "game.dynamics({x: 1})": ["'x' already has a rate", "game.py:10"],
    "game.dynamics({u: 1})": ["u is a control, not a state"],
    "game.dynamics([u])": ["{state: rate"],
    'driver.control("x")': ["'x' is already used by the state", "game.py:8"],
    'game.output("k", x)': ["'k' is already used by the parameter"],
    'game.player("driver")': ["'driver' is already used"],
    'game.state("", 0)': ["non-empty text"],
    'game.dynamics({game.state("y", u): 0})': ["initial value of state 'y' uses the control 'u'"],
    'game.dynamics({game.state("y", 1 / (k - 2)): 0})': [
        "initial value of state 'y'",
        "not a finite",
    ],
    'game.state("y", 0, guess=[])': ["guess for state 'y' is empty"],
    'game.state("y", 0, guess=[0, np.nan])': ["guess for state 'y'", "not a finite"],
    'game.state("y", 0, guess=np.eye(2))': ["guess for state 'y' must be one real number"],
    'game.parameter("c", float("inf"))': ["parameter 'c'", "not a finite"],
    'game.parameter("c", 2 * k)': ["parameter 'c' must be a number"],
    'game.parameter("c", 1j)': ["parameter 'c' must be one real number"],
    'driver.control("v", bounds=(1, -1))': ["'v' are reversed", "(low, high)"],
    'driver.control("v", bounds=(k, 1))': ["'v' are reversed: 2 is above 1"],
    'driver.control("v", bounds=(0, x))': ["upper bound of control 'v' uses the state 'x'"],
    'driver.control("v", bounds=1)': ["a pair (low, high)"],
    'driver.control("v", bounds=(np.inf, None))': ["lower bound of control 'v'"],
    'driver.choice("c", guess=[0, 1])': ["choice 'c' is a constant"],
    "game.ends_when(x == 1)": ["Eq(a, b) in place of a == b"],
    "game.ends_when((x >= 1) | (x <= -1), x >= 0)": ["the only condition", "terminal_constraint"],
    "game.ends_when((x >= 1) | ((x <= -1) & (game.t >= 1)))": ["one relation", "Max(a - b"],
    "game.ends_when(x - 1)": ["must be Eq(a, b)"],
    "game.ends_when()": ["is missing"],
    "game.ends_when(Eq(u, 1))": ["uses the control 'u'"],
    "driver.path_constraint(x**2 >= 0)": ["always True"],
    "driver.path_constraint(0 <= x <= 1)": ["two constraints"],
    "driver.path_constraint(Ne(x, 1))": ["must be Eq(a, b)"],
    "driver.path_constraint(k >= 1)": ["no player can affect it"],
    "driver.terminal_constraint(u <= 1)": ["terminal constraint of 'driver' uses the control"],
    "driver.integral_constraint(u, (None, None))": ["has no bound"],
    "driver.integral_constraint(u, (2, 1))": ["reversed"],
    "driver.maximize(x)": ["already has an objective", "game.py:11"],
    RIVAL + 'rival.control("v")': ["'rival' has no objective", ".minimize("],
    RIVAL + "rival.minimize(x)": ["'rival' has nothing to decide"],
    RIVAL + 'rival.minimize(rival.control("v"))': ["uses the control 'v'", "running="],
    'game.stackelberg("drivr")': ["not a player", "Did you mean 'driver'"],
    "game.horizon(0)": ["not positive"],
    "game.horizon(1 - k)": ["not positive"],
    "game.horizon(x)": ["horizon uses the state 'x'"],
    "game.horizon((1, 2))": ["bounds=(1, 2)"],
    "game.horizon(1, guess=2)": ["a fixed horizon has no bounds or guess"],
    "game.horizon(bounds=(3, 2))": ["reversed"],
    "game.horizon(guess=-1)": ["Make it positive"],
    'game.table("f", [[0, 2, 1]], [1, 2, 3])': ["table 'f'", "strictly increasing"],
    'game.table("f", [[0, 1], [0, 1, 2]], np.ones((3, 2)))': ["(3, 2)", "(2, 3)"],
    'game.table("f", [[0, 1]], [1, np.nan])': ["table 'f'", "not finite"],
    'game.table("f", [[0, 1]] * 3, np.ones((2, 2, 2)))': ["3 axes"],
    'game.table("f", [[0, 1]], [1, k])': ["full grid of numbers"],
    'game.table("f", [range(400)] * 2, np.ones((400, 400)))': ["the limit is 100,000"],
    'game.table("f", [[0, 1]], [1, 2])(x, u)': ["given 2 coordinates"],
    'Game("my game")': ["'my game' cannot name a Python package"],
    'Game("lambda")': ["'lambda' cannot name a Python package"],
    'other = Game("other")': ["2 games"],
    '[game.state(f"s{i}", 0) for i in range(600)]': ["limit of 500 states"],
    'import numpy; game.state("s", numpy.zeros(10**7))': ["limit of 500 states"],
    'import sympy; game.state("s", sympy.MatrixSymbol("m", 10**9, 1))': ["limit of 500 states"],
    'game.player("q").control("c", size=10**9)': ["1,000,000,000 components", "limit of 500"],
    'e = x; [e := sin(e, evaluate=False) for _ in range(510)]; game.output("e", e)': ["nested"],
    'e = x; [e := e * (e + k) for _ in range(20)]; game.output("e", e)': ["written out"],
    "game.dynamics({x: u": ["syntax error"],
    "speed + 1": ["NameError", "'speed'"],
    "import no_such_neighbour": ["no_such_neighbour", "beside the game file"],
    "raise SystemExit(0)": ["exits"],
}


def message_for(source, folder, **options):
    (folder / "game.py").write_text(source)
    with pytest.raises(ModelError) as caught:
        load_model(folder / "game.py", **options)
    return str(caught.value)


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_names_its_line_cause_and_cure(line, tmp_path):
    message = message_for(GAME + line + "\n", tmp_path)
    assert message.startswith(f"{tmp_path / 'game.py'}:{LAST_LINE}: ")
    assert "\n" not in message
    for piece in MISTAKES[line]:
        assert piece in message


@pytest.mark.parametrize("name", ["json", "numpy", "gamegen", "sys"])
def test_a_name_that_would_hide_a_module(name, tmp_path):
    message = message_for(GAME.replace("cart", name), tmp_path)
    assert f"game.py:5: a package named {name!r} would hide" in message


def test_two_players_need_an_equilibrium(tmp_path):
    source = GAME + RIVAL + 'rival.minimize(running=rival.control("v") ** 2)'
    assert "game.py:5: the game has 2 players but no equilibrium" in message_for(source, tmp_path)
    assert "Choose from: 'driver', 'rival'" in message_for(source, tmp_path, leader="nobody")
    assert "not both" in message_for(source, tmp_path, leader="rival", nash=True)


def test_files_that_hold_no_game(tmp_path):
    assert "defines no game" in message_for("x = 1", tmp_path)
    assert "syntax error" in message_for("x = 1\0", tmp_path)
    for path in (tmp_path / "missing.py", tmp_path):
        with pytest.raises(ModelError, match="cannot read the game file"):
            load_model(path)


@pytest.mark.parametrize("line", ["1 / 0", "def broken(:"])
def test_a_mistake_in_a_neighbour_names_the_neighbour(line, tmp_path):
    (tmp_path / "parts.py").write_text(f"\n{line}\n")
    assert message_for("import parts", tmp_path).startswith(f"{tmp_path / 'parts.py'}:2: ")
