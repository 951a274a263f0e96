"""Wherever a compiled function jumps, a switching function changes sign."""

import numpy as np
import pytest
import sympy as sp

from gamegen import Game
from gamegen.derive import derive
from gamegen.derive.calculus import derivative
from gamegen.derive.jumps import switching_functions
from gamegen.model import load_model
from gamegen.model.functions import FUNCTIONS, RULES
from gamegen.model.remainders import Remainder

x, y = sp.symbols("x y", real=True)
RELATIONS = (sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)
BINARY = (sp.atan2, sp.Mod, sp.Min, sp.Max)


pytestmark = pytest.mark.usefixtures("unoptimised")


def call(kind):
    if kind in RELATIONS:
        return sp.Piecewise((x, kind(x, y)), (x + 1, True))
    if kind is Remainder:
        return Remainder.of(sp.tan, 1, x)
    return kind(x, y) if kind in BINARY else kind(x, evaluate=False)


COMPOSITES = [
    sp.atan(y / x),
    sp.tanh(1 / (x - 1)),
    sp.atan(sp.tan(x)),
    1 / (1 + 2 ** (1 / x)),
    x / abs(x),
    sp.Max(x, 0) / x,
    x / sp.sqrt(x**2 + y**2),
    x / sp.sqrt(x**2 + x**4 * sp.cos(x) ** 2),
    sp.sign(sp.Max(x, 0)),
    sp.Piecewise((1, (x > 1) ^ (abs(x) + x > 0)), (0, True)),
    sp.real_root(x, 3),
]
CASES = [*map(call, RULES), *COMPOSITES]

# Straight lines as (x, y) at s = 0 and the direction. One runs along y = 0, through the origin.
LINES = [((0, 0), (1, 0)), ((0, 0.7), (1, 0)), ((-1.3, 2.5), (0.1, 0.5)), ((-1.3, 0), (0, 1))]
STEPS = np.linspace(-3.9, 4.1, 801) + 1e-3 * np.sqrt(2)


@pytest.fixture(scope="module")
def scan(compile_kernel):
    """The values of a case and of its switching functions, at some steps along a line."""
    groups = [[case, *switching_functions([case])] for case in CASES]
    starts = np.cumsum([0, *map(len, groups)])
    kernel = compile_kernel([e for group in groups for e in group], (x, y), derivatives=False)

    def values(index, line, steps):
        points = np.array(line[0])[:, None] + np.outer(line[1], steps)
        rows = kernel.values(points, None, [])[starts[index] : starts[index + 1]]
        return rows[0], rows[1:]

    return values


def jumps(function):
    """Pairs of steps with a jump or a gap in the domain between them, found by bisection."""
    defined = STEPS[np.isfinite(function(STEPS))]
    low, high = defined[:-1], defined[1:]
    gaps = high - low > 0.015
    gap_starts, gap_ends, low, high = low[gaps], high[gaps], low[~gaps], high[~gaps]
    for _ in range(26):
        if not low.size:
            break
        middle = (low + high) / 2
        a, b, c = function(np.concatenate([low, middle, high])).reshape(3, -1)
        left, steep = abs(b - a) > abs(c - b), np.maximum(abs(b - a), abs(c - b)) > 0.01
        low, high = np.where(left, low, middle)[steep], np.where(left, middle, high)[steep]
    return np.append(low, gap_starts), np.append(high, gap_ends)


@pytest.mark.parametrize("index", range(len(CASES)), ids=[str(case) for case in CASES])
def test_a_switching_function_changes_sign_at_every_jump(scan, index):
    case, count = CASES[index], 0
    for line in LINES:
        low, high = jumps(lambda steps, line=line: scan(index, line, steps)[0])
        # As its divisor passes zero, Mod jumps infinitely often.
        if low.size and not (isinstance(case, sp.Mod) and line is LINES[-1]):
            before, after = scan(index, line, low)[1], scan(index, line, high)[1]
            assert (before * after < 0).any(axis=0).all(), (line, low)
            count += low.size
    # The scan does find jumps, and a continuous function has no switch. These three differ from a
    # continuous function at one point, or only in their slope.
    if not case.has(sp.Eq, sp.Ne) and case != sp.real_root(x, 3):
        assert bool(count) == bool(switching_functions([case]))


def test_every_slope_matches_differences(compile_kernel):
    calls = [call(kind) for kind in RULES]
    slopes = [derivative(each, x) for each in calls]
    kernel = compile_kernel(calls + slopes, (x, y), derivatives=False)
    at, step = np.array([[-1.7, -0.4, 0.6, 2.3], [0.8, 0.8, 0.8, 0.8]]), np.array([[1e-6], [0]])
    below, here, above = (kernel.values(at + k * step, None, []) for k in (-1, 0, 1))
    expected = (above - below)[: len(calls)] / 2e-6
    defined = np.isfinite(expected)
    assert defined.any(axis=1).all()
    np.testing.assert_allclose(here[len(calls) :][defined], expected[defined], 1e-7, 1e-8)


def test_ordinary_divisions_are_not_switches():
    gravity, drag = x / (x**2 + y**2) ** sp.Rational(3, 2), sp.sqrt(1 + x**2) * x / y
    assert switching_functions([y**2 / x, gravity, drag, x / sp.sqrt(1 + x**2)]) == []


def test_jumps_are_listed_wherever_a_game_has_them():
    game = Game("everywhere")
    player = game.player("player")
    u, c, p = player.control("u"), player.choice("c"), game.parameter("p", 1)
    s = game.state("s", sp.sign(c - 1))
    game.dynamics({s: u + sp.frac(s) + sp.sign(c - 2) + sp.sign(p)})
    player.path_constraint(u >= sp.sign(s - 3))
    player.integral_constraint(sp.sign(s - 4), (0, 1))
    player.terminal_constraint(s >= sp.sign(s - 5))
    game.ends_when(sp.Eq(s, sp.sign(game.t - 6)))
    player.minimize(sp.sign(s - 7), u**2 + sp.sign(s - 8))
    program = derive(load_model(game))
    outputs = {function.name: set(function.outputs) for function in program.functions}
    assert outputs["model_switches"] == {sp.sin(sp.pi * s), s - 3, s - 4, s - 8}
    at_the_end = {c - 1, c - 2, s - 5, game.tf - 6, s - 7}
    assert set(program.description["end_switches"]) == set(map(str, at_the_end))
    assert len(outputs["model_end_switches"]) == len(at_the_end)


def test_the_manual_names_the_functions_that_jump(request):
    manual = (request.config.rootpath / "docs" / "numerics.md").read_text()
    section = manual.partition("## Jumps")[2].partition("\n#")[0]
    jumping = [kind for kind in FUNCTIONS if switching_functions([call(kind)])]
    assert [kind for kind in jumping if f"`{kind.__name__}`" not in section] == []
