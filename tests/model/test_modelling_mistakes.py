"""Mistakes with events, infinite horizons, vectors and mass matrices; and how those are shown."""

import shutil
import subprocess

import pytest

from gamegen import ModelError
from gamegen.model import load_model
from gamegen.report import derivation

START = """from sympy import *
from sympy.physics.mechanics import dynamicsymbols
from gamegen import Game
game = Game("slip")
p = game.player("p")
x, u = game.state("x", 1), p.control("u")
game.dynamics({x: u}); game.horizon(2)
"""
COST = "p.minimize(running=u**2)\n"
R = 'r = game.state("r", [0, 1])\n'
MISTAKES = {
    COST + 'game.event("a", at=1)\ngame.event("b", at=0.5)': "comes before event 'a'",
    COST + 'game.event("a", at=2)': "is not before the horizon ends",
    'game.event("a")': "needs a time or a condition",
    COST + 'game.event("a", at=x)': "uses the state 'x'.*write when=",
    COST + 'game.event("a", when=Eq(game.t, 1))': "involves no state",
    COST + 'game.event("a", at=1, jump={x: u})': "the jump of 'x' at event 'a' uses the control",
    'game.event("a", at=1, jump={u: 0})': "not a state, so it cannot have a jump",
    'game.event("x", at=1)': "already used by the state",
    R + 'game.event("a", when=Eq(r, Matrix([1, 1])))': "is 2 equations",
    "p.minimize(running=game.at(1, x))": "belongs in terminal objectives",
    "p.minimize(game.at(1, u))": "uses the control 'u'",
    'p.minimize(game.at(p.choice("c"), x))': "declare it with game.event",
    "p.minimize(game.at(3, x))": "is not before the horizon ends",
    "game.horizon(oo)\np.minimize(x)": "has a terminal part",
    "game.horizon(oo)\np.minimize(running=u**2, discount=-1)": "is negative",
    "p.minimize(running=u**2, discount=x)": "discount rate of 'p' uses the state",
    COST + "game.horizon(oo)\np.terminal_constraint(x >= 0)": "reads the final time",
    COST + "game.horizon(oo)\ngame.ends_when(Eq(x, 0))": "never ends",
    R + "game.dynamics({r: Matrix([1, 2, 3])})": "has 3 components, and needs 2",
    R + "game.dynamics({r: u})": "has 1 component, and needs 2",
    R + "p.terminal_constraint(Eq(r, Matrix([1, 2, 3])))": "shape",
    R + "p.minimize(r)": r"not a matrix of the shape \(2, 1\)",
    'p.control("w", size=2, bounds=([0, 0, 0], 1))': "lower bound of control 'w' has 3 components",
    'p.control("w", size=0)': "whole number",
    'game.state("m", eye(2))': "has to be a vector",
    R + "game.dynamics({r: r}, mass=eye(3))": "this call gives 2 rates",
    COST + R + "game.dynamics({r: r}, mass=[[1, r[1]], [1, 1]])": "singular at the start",
    'q = dynamicsymbols("q")\ngame.state(q, 0)\ngame.dynamics({q: q.diff()})': "not declared yet",
    'game.table("f", [0, 1], [0, 1], kind="nearest")': "Choose from: 'cubic', 'linear', 'step'",
}


@pytest.mark.parametrize("lines", MISTAKES)
def test_a_mistake_has_its_line_and_its_cause(tmp_path, lines):
    (tmp_path / "game.py").write_text(START + lines)
    with pytest.raises(ModelError, match=MISTAKES[lines]) as caught:
        load_model(tmp_path / "game.py")
    assert f"game.py:{(START + lines).count(chr(10)) + 1}:" in str(caught.value)


def test_a_leader_may_not_threaten_at_an_event(tmp_path):
    lines = """q = game.player("q"); v, y = q.control("v"), game.state("y", 0)
game.dynamics({y: v}); game.event("meeting", when=Eq(x, y))
p.minimize(x**2, u**2); q.minimize(y, v**2); game.stackelberg(q)"""
    (tmp_path / "game.py").write_text(START + lines)
    with pytest.raises(ModelError, match="control 'v' changes what it costs a follower to delay"):
        derivation(load_model(tmp_path / "game.py"))


SHOWN = {
    "lifeguard": "lambda[y_g] <- lambda[y_g] + lambda[z[1]]",
    "gates": "The cost is stationary in t_first",
    "kinetics": "Going back in time across event 9",
    "cart_pole": "1.3*a[x'] + 0.15*a[q']*cos(q) = force",
    "ramsey": "tf = oo",
    "tariff": "price goes in steps through 4 values",
}


@pytest.mark.parametrize("name", SHOWN)
def test_derive_shows_them_in_every_notation(examples, tmp_path, name):
    model = load_model(examples / f"{name}.py")
    assert SHOWN[name] in derivation(model)
    assert "<math" in derivation(model, "html")
    (tmp_path / "game.tex").write_text(derivation(model, "latex"))
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "game.tex"], cwd=tmp_path, check=True)
