"""The derivation against the paper's equations, and the games that it refuses."""

from pathlib import Path

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Piecewise, cos, sign, sin

from gamegen import Game, ModelError
from gamegen.derive import derive_problems
from gamegen.derive.calculus import derivative
from gamegen.model import load_model

EXAMPLES = Path(__file__).parents[2] / "examples"


def derived(name, **override):
    return derive_problems(load_model(EXAMPLES / f"{name}.py", **override))


def test_the_papers_equations():
    derivation = derived("orbital")
    (pursuer,) = derivation.conditions
    vr, vt, r, _, _, vt_e, r_e, _ = derivation.symbols.states
    vr_e, delta = derivation.symbols.states[4], derivation.symbols.controls[0]
    mu, thrust, _ = (parameter.symbol for parameter in derivation.model.parameters)
    l_vr, l_vt, l_r, l_theta = pursuer.costates[:4]
    nu_1, nu_2 = pursuer.multipliers.values()
    transversality = 1 + l_r * (vr - vr_e) + l_theta * (vt / r - vt_e / r_e)
    paper = {
        30: l_vr * thrust * cos(delta) - l_vt * thrust * sin(delta),
        32: l_vt * vt / r - l_r,
        33: (-2 * l_vr * vt + l_vt * vr - l_theta) / r,
        34: (-2 * l_vr * mu + l_vr * vt**2 * r - l_vt * vr * vt * r + l_theta * vt * r) / r**3,
        35: 0,
        **dict(zip(range(36, 44), [0, 0, nu_1, nu_2, 0, 0, -nu_1, -nu_2], strict=True)),
        44: transversality.subs({l_r: nu_1, l_theta: nu_2}),
    }
    ours = [
        pursuer.stationarity[delta],
        *pursuer.costate_rates[:4],
        *pursuer.final_costates,
        pursuer.transversality,
    ]
    for (number, theirs), mine in zip(paper.items(), ours, strict=True):
        assert sp.simplify(mine - theirs) == 0, f"equation {number}"
    assert pursuer.kept == (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("name", "timing"),
    [("orbital", "norm"), ("sluice", "point"), ("headwind", "integral"), ("pollution", "none")],
)
def test_each_kind_of_game_gets_its_transversality_row(name, timing):
    assert derived(name).conditions[0].timing == timing


def test_a_free_threat_is_refused():
    with pytest.raises(ModelError, match=r"sluice\.py:\d+: .*'speed'.*threaten.*a state"):
        derived("sluice", leader="boat")


def rivals():
    game = Game("rivals")
    a, b = game.player("a"), game.player("b")
    x, y, u, v = game.state("x", 0), game.state("y", 0), a.control("u"), b.control("v")
    game.dynamics({x: u, y: v})
    a.minimize(terminal=game.tf, running=u**2)
    b.minimize(terminal=game.tf, running=v**2)
    game.nash()
    return game, a, x, y


@pytest.mark.parametrize("equations", [0, 2])
def test_a_shared_final_time_has_to_be_determined(equations):
    game, _, x, y = rivals()
    if equations:
        game.ends_when(Eq(x, 1), Eq(y, 1))
    with pytest.raises(ModelError, match="do not determine tf"):
        derive_problems(load_model(game))


def test_a_constraint_out_of_a_players_reach_is_refused():
    game, a, _, y = rivals()
    game.horizon(1)
    a.path_constraint(y <= 1)
    with pytest.raises(ModelError, match="'a' has to meet this constraint but has no influence"):
        derive_problems(load_model(game))


def test_kinks_and_jumps_differentiate_piecewise():
    x = sp.Symbol("x", real=True)
    rough = (
        Abs(sp.sqrt(x) - 2) + sign(x - 3) * x**2 + Max(x, 5) + Piecewise((x**3, x < 2), (0, True))
    )
    slope = derivative(rough, x)
    assert not derivative(slope, x).has(sp.DiracDelta)
    assert slope.subs(x, 1) == -sp.S.Half - 2 + 3
    assert slope.subs(x, 9) == sp.Rational(1, 6) + 18 + 1


def chase(running):
    """A zero-sum game with a free tf, in which both minimise and the second gains from waiting."""
    game = Game("chase")
    first, second = game.player("first"), game.player("second")
    x, u, v = game.state("x", 1), first.control("u", (0.5, 2)), second.control("v", (-0.1, 0.1))
    cost = running(u, x, game.t)
    game.dynamics({x: v - u})
    game.ends_when(Eq(x, 0))
    first.minimize(running=cost)
    second.minimize(running=-cost)
    game.nash()
    return game


@pytest.mark.parametrize(
    "running",
    [
        lambda u, x, t: Max(1 / u, 0.2),
        lambda u, x, t: 1 / u,
        lambda u, x, t: Max(sp.sqrt(u - 0.25), 0.2),
        lambda u, x, t: Piecewise((1, sp.log(u) > 0), (2, True)),
        lambda u, x, t: 1 + sp.Mod(x, u),
        lambda u, x, t: sp.Heaviside(sp.sqrt(u - 0.25) - 1) + 1,
        lambda u, x, t: sp.Min(1 / t, 2) + u**2,
    ],
)
@pytest.mark.parametrize(("scale", "delayer"), [(1, 1), (-1, 0)])
def test_who_gains_from_waiting_when_the_cost_has_no_value_at_rest(running, scale, delayer):
    game = chase(lambda *symbols: scale * running(*symbols))
    assert derive_problems(load_model(game)).equilibrium.owner == delayer


@pytest.mark.parametrize(
    ("factor", "positive"),
    [
        (lambda t, x, v: t, True),
        (lambda t, x, v: 2 - t, True),
        (lambda t, x, v: 1.9 - t, False),
        (lambda t, x, v: 1.5 + sin(x), True),
        (lambda t, x, v: 0.5 + sin(x), False),
        (lambda t, x, v: t * sp.exp(x) / v, True),
        (lambda t, x, v: (v - 2) ** 2, False),
        (lambda t, x, v: 1 / (v - 2), False),
        (lambda t, x, v: 3.5 - Abs(v), False),
        (lambda t, x, v: x**2, False),
        (lambda t, x, v: Piecewise((t, x > 0), (v, True)), True),
    ],
)
def test_a_kink_is_an_unknown_only_if_its_factor_is_positive(factor, positive):
    game = Game("tolls")
    player = game.player("player")
    x, u, v = game.state("x", 1), player.control("u"), player.control("v", (1, 3))
    game.dynamics({x: u + v})
    game.horizon(2)
    player.minimize(running=u**2 + factor(game.t, x, v) * Abs(u))
    (limits,) = derive_problems(load_model(game)).restrictions
    assert [kink.node for kink in limits.running_kinks.values()] == [Abs(u)] * positive


@pytest.mark.parametrize("weight", [2, -2])
def test_unfolded_branches_hold_whatever_the_sign_of_a_parameter(weight):
    game = Game("folds")
    player, w = game.player("player"), game.parameter("w", 1)
    x, u = game.state("x", 1), player.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(running=Max(w * Abs(u), Abs(x) + Abs(u) - 9))
    (kink,) = derive_problems(load_model(game)).restrictions[0].running_kinks.values()
    assert len(kink.branches) == 6
    for at in ({x: -1, u: 1, w: weight}, {x: -20, u: -1, w: weight}):
        assert max(branch.subs(at) for branch in kink.branches) == kink.node.subs(at)


def test_constraints_and_prices_that_have_no_value_at_a_trial_point():
    game = Game("trials")
    player = game.player("player")
    x, y, u = game.state("x", 1), game.state("y", 1), player.control("u")
    p = game.parameter("p", 0)
    game.dynamics({x: u, y: x})
    game.horizon(1)
    player.terminal_constraint(Eq(x, 0))
    player.path_constraint(Max(1 / u, 1) <= 3, sp.Min(1 / x, y) <= 2)
    player.minimize(running=u**2 + sp.Min(1 / p, 1) * Abs(u))
    (limits,) = derive_problems(load_model(game)).restrictions
    written = [3 - Max(1 / u, 1), 2 - sp.Min(1 / x, y)]
    assert [(r.expression, r.bound) for r in limits.path] == [(each, None) for each in written]
    assert [r.expression for r in limits.end] == [x, written[1]]


def test_a_soft_limit_has_a_slope_where_the_distance_is_flat():
    """max(0, 1 − r)² has the slope −2 (1 − r) x / r within r < 1, which is 0 at x = 0."""
    x, y = sp.symbols("x y", real=True)
    slope = derivative(50 * sp.Max(0, 1 - sp.sqrt(x**2 + y**2)) ** 2, x)
    assert not slope.has(sp.zoo)
    at = sp.lambdify((x, y), slope, "math")
    assert [at(0.0, 0.5), at(0.3, 0.4), at(3.0, 4.0)] == pytest.approx([0, -30, 0])
