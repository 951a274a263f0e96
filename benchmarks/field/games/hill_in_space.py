"""Pursuit in Hill's frame in three dimensions (form of Stupik, Pontani and Conway, 2012)."""

import sympy as sp

from gamegen import Game

game = Game("hill_in_space")
pursuer, evader = game.player("pursuer"), game.player("evader")


def direction(player):
    yaw, tilt = player.control(f"yaw_{player.name[0]}"), player.control(f"tilt_{player.name[0]}")
    return sp.Matrix([sp.cos(yaw) * sp.cos(tilt), sp.sin(yaw) * sp.cos(tilt), sp.sin(tilt)])


def craft(player, start, thrust):
    tag, n = player.name[0], 1.1e-3
    r, v = game.state(f"r_{tag}", start), game.state(f"v_{tag}", [0] * len(start))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + thrust * direction(player)})
    return r


gap = craft(pursuer, [-8e3, 12e3, 5e3], 0.06) - craft(evader, [0, 0, 0], 0.03)
game.ends_when(*(sp.Eq(each, 0) for each in gap))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
