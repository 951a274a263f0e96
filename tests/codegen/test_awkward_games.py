"""Valid games that break naive code generators."""

import numpy as np
import pytest
import sympy as sp

from gamegen import Game
from gamegen.codegen.kernels import differentiate
from gamegen.codegen.rendering import render_library
from gamegen.derive.program import Function, Program

NAMES = [
    *("lambda", "cdef", "double", "restrict", "None", "I", "E", "pi", "sin", "NAN"),
    *("t", "tf", "t0", "x0", "i", "stride", "work", "δ_p", "速度", r"\theta", "a b", "1"),
    *("it's", '"""', "*/ oops /*", "/*/", "// x", "ends in \\", "??/", "two\nlines", "nul\0"),
    *("{{ 1/0 }}", "{% raw %}", "{0}", "%s", "#error", "`|`", "\ud800"),
]


def test_any_text_is_a_name(package):
    game = Game("awkward")
    player = game.player("*/ {{ player }}\n")
    u = player.control("*/ u")
    one = game.table('*/ "table"\n', [[0, 1]], [1, 1])
    gains = [game.parameter(name, 1) for name in NAMES[0::2]]
    states = [game.state(name, 0) for name in NAMES[1::2]]
    for index, (state, gain) in enumerate(zip(states, gains, strict=True)):
        game.dynamics({state: (index + 1) * gain * u * one(game.t)})
    game.output("/* out", 2 * states[0])
    game.horizon(1)
    player.minimize((states[0] - 1) ** 2, u**2)

    changes = dict.fromkeys(NAMES[2::2], 3)
    solution = package(game).solve(changes, check=False)
    ends = [solution[name][-1] for name in NAMES[1::2]]
    np.testing.assert_allclose(ends, [0.5, *1.5 * np.arange(2, len(states) + 1)], rtol=1e-6)
    assert solution["/* out"][-1] == pytest.approx(1)
    assert solution.objectives == {player.name: pytest.approx(0.5)}


def test_degenerate_structure(package):
    game = Game("degenerate")
    player = game.player("player")
    game.parameter("unused", 1)
    x, still, clock = (game.state(name, 1) for name in ("x", "still", "clock"))
    game.dynamics({x: player.control("u", bounds=(-1, 2), guess=5), still: 0, clock: 3})
    game.horizon(1)
    player.maximize(x)
    solution = package(game).solve(check=False)
    assert [solution[name][-1] for name in ("x", "still", "clock")] == pytest.approx([3, 1, 4])


def test_code_does_not_depend_on_the_order_in_which_symbols_were_made():
    def code(a, b, c):
        outputs = (a * b * c + sp.sin(a) * b + c / a + sp.Max(a, b, c), a + b + c)
        function = Function("f", (a, b, c), (), (), outputs, ("f", "g"), True, True)
        return render_library(differentiate(Program((function,), {}), ()), "module")

    a, b, c = (sp.Dummy("s", real=True) for _ in range(3))
    assert code(a, b, c) == code(c, a, b) == code(b, c, a)
