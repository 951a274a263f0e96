"""Pursuit in Hill's frame, in which the pursuer has to keep clear of a station."""

import sympy as sp

from gamegen import Game

game = Game("keep_out_chase")
pursuer, evader = game.player("pursuer"), game.player("evader")


def direction(player):
    angle = player.control(f"angle_{player.name[0]}")
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


def craft(player, start, thrust):
    tag, n = player.name[0], 1.1e-3
    r, v = game.state(f"r_{tag}", start), game.state(f"v_{tag}", [0] * len(start))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + thrust * direction(player)})
    return r


own, other = craft(pursuer, [200, -3000], 0.03), craft(evader, [300, 1500], 0.012)
pursuer.path_constraint(own.dot(own) >= 800**2)
game.ends_when(sp.Eq((own - other).dot(own - other), 50**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
