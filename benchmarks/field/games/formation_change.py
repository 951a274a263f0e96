"""Three satellites change places, and keep apart."""

import sympy as sp

from gamegen import Game

game = Game("formation_change")


def craft(player, start, most):
    tag, n = player.name[0], 1.1e-3
    r = game.state(f"r_{tag}", start)
    v = game.state(f"v_{tag}", [0] * len(start))
    u = player.control(f"u_{tag}", size=len(start), bounds=(-most, most))
    drift = [3 * n**2 * r[0] + 2 * n * v[1], -2 * n * v[0], *(-(n**2) * z for z in r[2:])]
    game.dynamics({r: v, v: sp.Matrix(drift) + u})
    return r, v, u


places, starts = [], [[0, -200], [30, 0], [-10, 200]]
for number, name in enumerate(("first", "second", "third")):
    player = game.player(name)
    r, v, u = craft(player, starts[number], 0.01)
    miss = r - sp.Matrix(starts[2 - number])
    player.minimize(miss.dot(miss) + 1e4 * v.dot(v), running=(1 + number) * 1e4 * u.dot(u))
    for other in places:
        game.path_constraint((r - other).dot(r - other) >= 100**2)
    places.append(r)
game.horizon(900)
game.nash()
