"""A chaser docks within a cone, while the target, which commits first, drifts to a new slot."""

import sympy as sp

from gamegen import Game

game = Game("docking_cone")
chaser, target = game.player("chaser"), game.player("target")


def craft(player, start, most):
    tag, n = player.name[0], 1.1e-3
    r = game.state(f"r_{tag}", start)
    v = game.state(f"v_{tag}", [0] * len(start))
    u = player.control(f"u_{tag}", size=len(start), bounds=(-most, most))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + u})
    return r, v, u


(own, rate, push), (other, drift, move) = (
    craft(chaser, [40, -150], 0.01),
    craft(target, [0, 0], 0.002),
)
gap, closing, miss = own - other, rate - drift, other - sp.Matrix([30, 0])
chaser.path_constraint(gap[0] <= 2 - 0.3 * gap[1], -gap[0] <= 2 - 0.3 * gap[1])
game.horizon(500)
chaser.minimize(gap.dot(gap) + 1e4 * closing.dot(closing), running=1e4 * push.dot(push))
target.minimize(miss.dot(miss), running=1e5 * move.dot(move) + 1e4 * push.dot(push))
game.stackelberg(leader=target)
