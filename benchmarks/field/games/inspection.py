"""An inspector wants the sunlit side of a satellite, which wants its slot and some room."""

import sympy as sp

from gamegen import Game

game = Game("inspection")
inspector, target = game.player("inspector"), game.player("target")


def craft(player, start, most):
    tag, n = player.name[0], 1.1e-3
    r = game.state(f"r_{tag}", start)
    v = game.state(f"v_{tag}", [0] * len(start))
    u = player.control(f"u_{tag}", size=len(start), bounds=(-most, most))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + u})
    return r, v, u


(own, rate, push), (other, _, dodge) = (
    craft(inspector, [-300, -400, 50], 0.02),
    craft(target, [0, 0, 0], 0.005),
)
gap = own - other
view = gap - sp.Matrix([100, 60, 0])
inspector.path_constraint(gap.dot(gap) >= 80**2)
game.horizon(600)
inspector.minimize(view.dot(view) + 1e4 * rate.dot(rate), running=1e4 * push.dot(push))
target.minimize(
    other.dot(other), running=1e6 * dodge.dot(dodge) + 3 * sp.exp(-gap.dot(gap) / 150**2)
)
game.nash()
