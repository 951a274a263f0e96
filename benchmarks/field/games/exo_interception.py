"""A kill vehicle meets a warhead above the air, where gravity acts on both alike (after Gutman)."""

import sympy as sp

from gamegen import Game

game = Game("exo_interception")
pursuer, evader = game.player("pursuer"), game.player("evader")


def direction(player):
    yaw, tilt = player.control(f"yaw_{player.name[0]}"), player.control(f"tilt_{player.name[0]}")
    return sp.Matrix([sp.cos(yaw) * sp.cos(tilt), sp.sin(yaw) * sp.cos(tilt), sp.sin(tilt)])


r, v = game.state("r", [40e3, 5e3, 8e3]), game.state("v", [-900, 300, -100])
game.dynamics({r: v, v: 20 * direction(evader) - 60 * direction(pursuer)})
game.ends_when(*(sp.Eq(each, 0) for each in r))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
