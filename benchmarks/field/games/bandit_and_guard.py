"""A bandit nears a satellite, and keeps away from its guard (form of KSPDG's lbg1)."""

import sympy as sp

from gamegen import Game

game = Game("bandit_and_guard")
bandit, guard = game.player("bandit"), game.player("guard")


def craft(player, start, most):
    tag, n = player.name[0], 1.1e-3
    r = game.state(f"r_{tag}", start)
    v = game.state(f"v_{tag}", [0] * len(start))
    u = player.control(f"u_{tag}", size=len(start), bounds=(-most, most))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + u})
    return r, v, u


(own, _, push), (other, _, block) = (
    craft(bandit, [100, -2000], 0.1),
    craft(guard, [-50, -600], 0.05),
)
gap = own - other
game.horizon(300)
bandit.minimize(
    own.dot(own) / 100, running=300 * push.dot(push) + 20 * sp.exp(-gap.dot(gap) / 200**2)
)
guard.minimize(running=gap.dot(gap) / 1e5 + 300 * block.dot(block))
game.nash()
