"""Ties in a chase, equations of high index, far goals, and refusals that have to be true."""

import numpy as np
import pytest
from sympy import Eq, Function, cos, log, oo, sin
from sympy.physics.mechanics import LagrangesMethod, dynamicsymbols

from gamegen import Game, ModelError
from gamegen.model import load_model


def test_an_evader_hides_where_the_pursuer_has_two_ways_round(package):
    """On the line through the disc's centre both ways are as long, and the evader flees along it.
    The pursuer's path is two tangents and an arc."""
    game = Game("hiding")
    pursuer, evader = game.player("pursuer"), game.player("evader")
    x, y = game.state("x", -3), game.state("y", 0)
    east, north = game.state("east", 1.5), game.state("north", 0.1)
    aim, heading = pursuer.control("aim"), evader.control("heading")
    game.dynamics({x: cos(aim), y: sin(aim), east: cos(heading) / 2, north: sin(heading) / 2})
    pursuer.path_constraint(x**2 + y**2 >= 1)
    game.ends_when(Eq((x - east) ** 2 + (y - north) ** 2, 0.1**2))
    pursuer.minimize(game.tf)
    evader.maximize(game.tf)
    game.stackelberg(leader=evader)
    tf = 10.0
    for _ in range(100):
        far = 1.5 + np.sqrt(tf**2 / 4 - 0.1**2)
        tf = 8**0.5 + np.sqrt(far**2 - 1) + np.arcsin(1 / 3) + np.arcsin(1 / far) - 0.1
    solution = package(game).solve(tolerance=1e-4)
    assert solution.tf == pytest.approx(tf, rel=1e-4) and "indifferent" in solution.message


def test_a_product_of_gaps_ends_at_the_quicker(package):
    game = Game("two_exits")
    walker, x = game.player("walker"), game.state("x", 0.2)
    game.dynamics({x: walker.control("u", bounds=(-0.5, 1.5))})
    game.ends_when(Eq((x - 3) * (x + 1), 0))
    walker.minimize(game.tf)
    assert load_model(game).ends_on_any
    assert package(game).solve().tf == pytest.approx(2.8 / 1.5)


@pytest.mark.parametrize("backend", ["newton", "ipopt", "trust-constr"])
def test_an_equation_of_index_three_is_reduced(package, backend):
    """The states are tied by x = 2 y, so v = u / 2, and a rest-to-rest move costs (5/4) 12."""
    game = Game("geared")
    pilot = game.player("pilot")
    x, vx, y, vy = (game.state(name, 0) for name in ("x", "vx", "y", "vy"))
    u, v = pilot.control("u"), pilot.control("v")
    game.dynamics({x: vx, vx: u, y: vy, vy: v})
    pilot.path_constraint(Eq(x, 2 * y))
    pilot.terminal_constraint(Eq(x, 1), Eq(vx, 0))
    game.horizon(1)
    pilot.minimize(running=u**2 + v**2)
    assert package(game).solve(backend=backend).objectives["pilot"] == pytest.approx(15)
    assert not package(game).solve({"vy": 1}, strict=False).success


def test_lagrange_multipliers_go_in_with_the_mass_matrix(package):
    """A bead on the wire y = x has the mass 2 along x, so u = 2 x''."""
    x, y, u = dynamicsymbols("x y u")
    motion = LagrangesMethod(
        (x.diff() ** 2 + y.diff() ** 2) / 2 + u * x, [x, y], hol_coneqs=[x - y]
    )
    motion.form_lagranges_equations()
    game = Game("wired")
    pilot, states = game.player("pilot"), game.state([x, y, x.diff(), y.diff()], [0] * 4)
    pilot.control(u)
    game.dynamics({states: motion.forcing_full}, mass=motion.mass_matrix_full)
    pilot.terminal_constraint(Eq(y, 1))
    game.horizon(1)
    pilot.minimize(running=u**2)
    assert package(game).solve().objectives["pilot"] == pytest.approx(4 * 3)


def test_a_state_is_sized_by_its_goal(package, inside):
    game = Game("far_goal")
    pilot, x = game.player("pilot"), game.state("x", 1e-7)
    game.dynamics({x: pilot.control("u", bounds=(-1, 1))})
    pilot.terminal_constraint(Eq(x, 0.9))
    game.horizon(1)
    pilot.minimize(running=x**2)
    context = inside(package(game)).context()
    assert context.scaler.typical[context.game.state_keys[0]] == pytest.approx(0.9)


def saver(horizon):
    game = Game(f"saver_{horizon}")
    player, wealth = game.player("saver"), game.state("wealth", 100)
    spend = player.control("spend", bounds=(0, 99) if horizon is oo else (None, None))
    game.dynamics({wealth: 0.01 * wealth - spend})
    game.horizon(horizon)
    if horizon is oo:
        player.path_constraint(wealth >= 0)
    player.maximize(running=-((spend - 100) ** 2) if horizon is oo else log(spend), discount=0.01)
    return game


def test_a_line_of_steady_states_has_its_value(package):
    """The saver spends the interest, 1, for ever."""
    assert package(saver(oo)).solve().objectives["saver"] == pytest.approx(-(99**2) / 0.01)


def test_a_logarithm_with_no_limit_on_debt_is_unbounded(package):
    assert package(saver(10)).solve(strict=False).status == "unbounded"


@pytest.mark.parametrize(
    "delayed",
    [
        lambda game, x: x.subs(game.t, game.t - 1),
        lambda game, x: Function("x")(game.t - 1),
        lambda game, x: game.at(game.t - 1, x),
    ],
)
def test_a_delay_is_refused_as_one(delayed):
    game = Game("late")
    x = game.state("x", 1)
    with pytest.raises(ModelError, match=r"That is a delay.*method of steps"):
        game.dynamics({x: -delayed(game, x)})
