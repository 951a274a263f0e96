"""A satellite flees in Hill's frame, but may not leave the band of radii of its slot."""

import sympy as sp

from gamegen import Game

game = Game("slot_keeper")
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


own, other = craft(pursuer, [-2500, -1500], 0.03), craft(evader, [0, 0], 0.015)
evader.path_constraint(other[0] <= 500, other[0] >= -500)
game.ends_when(sp.Eq((own - other).dot(own - other), 100**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
