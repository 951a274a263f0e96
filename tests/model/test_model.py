"""What a valid game becomes."""

import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from gamegen import Game, ModelError
from gamegen.model import load_model
from gamegen.model.record import Place
from gamegen.model.tables import TableCall


def duel(first="first", second="second"):
    game = Game("duel")
    a, b = game.player(first), game.player(second)
    x = game.state("x", 1)
    u, v = a.control("u"), b.control("v")
    game.dynamics({x: u + v})
    a.minimize(x**2, u**2)
    b.maximize(x**2, -(v**2))
    game.stackelberg(a)
    return game, a, x, u


def test_relations_become_expressions_that_are_zero_or_positive():
    game, player, x, u = duel()
    player.path_constraint(x >= 2, u <= x, sp.Eq(u, 3), u < 5)
    player.terminal_constraint(x >= game.t)
    game.ends_when(sp.Eq(x, game.t**2))
    model = load_model(game)
    rows = (*model.players[0].path_constraints, *model.players[0].terminal_constraints)
    assert [(row.expression, row.equality) for row in (*rows, *model.ending)] == [
        (x - 2, False),
        (x - u, False),
        (u - 3, True),
        (5 - u, False),
        (x - game.tf, False),
        (x - game.tf**2, True),
    ]


def test_numbers_of_every_kind():
    game, player, _, _ = duel()
    numbers = [np.float32(0.5), np.int64(3), sp.pi / 2, Fraction(1, 4), np.array(2.0), 10**30]
    for index, number in enumerate(numbers):
        game.parameter(f"p{index}", number)
    player.control("w", bounds=np.array([-np.inf, 0.1]), guess=np.arange(3))
    player.choice("c", bounds=(0, sp.oo), guess=-1)
    model = load_model(game)
    assert [p.value for p in model.parameters] == [0.5, 3, np.pi / 2, 0.25, 2, 1e30]
    control, choice = model.players[0].controls[1], model.players[0].choices[0]
    assert (control.low, float(control.high), control.guess) == (None, 0.1, (0, 1, 2))
    assert (choice.low, choice.high, choice.guess) == (0, None, (-1,))


def test_a_users_t_and_tf_are_not_the_games():
    game, *_ = duel()
    t, tf = game.parameter("t", 1), game.parameter("tf", 2)
    game.output("gap", game.t - t + game.tf - tf)
    model = pickle.loads(pickle.dumps(load_model(game)))
    assert model.outputs[0].expression.free_symbols == {t, tf, game.t, game.tf}
    assert len({t, tf, game.t, game.tf}) == 4


def test_an_override_has_a_package_of_its_own():
    game, first, _, _ = duel()
    options = [{}, {"nash": True}, {"leader": "second"}, {"leader": first}]
    models = [load_model(game, **each) for each in options]
    assert [(model.package, model.leader) for model in models] == [
        ("duel", "first"),
        ("duel_nash", None),
        ("duel_second_leads", "second"),
        ("duel_first_leads", "first"),
    ]
    game, *_ = duel("α 1", "β 1")
    packages = {load_model(game, leader=name).package for name in ("α 1", "β 1")}
    assert len(packages) == 2
    assert all(name.isidentifier() and name.isascii() for name in packages)


def test_table_calls_behave_as_sympy_functions():
    game, _, x, u = duel()
    call = game.table("c_L", [[0, 1], [0, 1]], np.eye(2))(x**2, u)
    assert call.is_real
    assert (call.table_name, call.coordinates) == ("c_L", (x**2, u))
    assert str(call.diff(x, u)) == "2*x*c_L^(1,1)(x**2, u)"
    assert call.diff(u, 4) == 0
    assert call.xreplace({x: 2, u: 0.5}).atoms(TableCall).pop().coordinates == (4, 0.5)
    assert sp.latex(call**2) == r"\operatorname{c\_L}\left(x^{2}, u\right)^{2}"
    assert sp.simplify(sp.expand(call * (x + 1)) - call * x) == call
    assert pickle.loads(pickle.dumps(call)) == call


def test_a_game_file_imports_its_neighbour_and_leaves_nothing_behind(tmp_path, capsys):
    folder = tmp_path / "mes jeux é"
    folder.mkdir()
    (folder / "game.py").write_text(
        "from gamegen import Game\n"
        "from vehicle import MASS\n"
        "print('loading')\n"
        "game = Game('cart')\n"
        "driver = game.player('driver')\n"
        "game.dynamics({game.state('x', MASS): driver.control('u')})\n"
        "driver.minimize(game.tf)\n"
        "if __name__ == '__main__': raise RuntimeError\n"
    )
    path, limit = list(sys.path), sys.getrecursionlimit()
    for mass in (1, 2):
        (folder / "vehicle.py").write_text(f"MASS = {mass}")
        assert load_model(folder / "game.py").states[0].initial == mass
    assert capsys.readouterr() == ("", "loading\nloading\n")
    assert (sys.path, sys.getrecursionlimit()) == (path, limit)
    assert not {"vehicle", "__game__"} & sys.modules.keys()
    assert sorted(file.name for file in folder.iterdir()) == ["game.py", "vehicle.py"]


def test_an_error_keeps_its_place_between_processes():
    error = pickle.loads(pickle.dumps(ModelError("wrong.", Place("game.py", 3))))
    assert str(error) == "game.py:3: wrong."


def test_the_runtime_is_imported_without_the_compiler():
    script = "import sys, gamegen.runtime.native; print({'sympy', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_an_unknown_attribute_is_an_import_error():
    with pytest.raises(ImportError):
        from gamegen import Gam  # noqa: F401
