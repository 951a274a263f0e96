"""Each craft has a budget of energy, and the miss at a set time is the payoff."""

import sympy as sp

from gamegen import Game

game = Game("energy_limited_chase")
pursuer, evader = game.player("pursuer"), game.player("evader")


def craft(player, start, most):
    tag, n = player.name[0], 1.1e-3
    r = game.state(f"r_{tag}", start)
    v = game.state(f"v_{tag}", [0] * len(start))
    u = player.control(f"u_{tag}", size=len(start), bounds=(-most, most))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + u})
    return r, v, u


(own, _, push), (other, _, dodge) = craft(pursuer, [-4000, 6000], 0.02), craft(evader, [0, 0], 0.01)
pursuer.integral_constraint(push.dot(push), (None, 0.05))
evader.integral_constraint(dodge.dot(dodge), (None, 0.01))
game.horizon(600)
pursuer.minimize((own - other).dot(own - other))
evader.maximize((own - other).dot(own - other))
game.stackelberg(leader=evader)
