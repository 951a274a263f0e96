"""A drone gets as near a site as it can, before a faster one meets it (after Isaacs)."""

import sympy as sp

from gamegen import Game

game = Game("point_defence")
attacker, defender = game.player("attacker"), game.player("defender")


def direction(player):
    yaw, tilt = player.control(f"yaw_{player.name[0]}"), player.control(f"tilt_{player.name[0]}")
    return sp.Matrix([sp.cos(yaw) * sp.cos(tilt), sp.sin(yaw) * sp.cos(tilt), sp.sin(tilt)])


a, d = game.state("a", [10, 2, 3]), game.state("d", [1, -1, 0])
game.dynamics({a: 0.7 * direction(attacker), d: direction(defender)})
game.ends_when(*(sp.Eq(each, 0) for each in a - d))
attacker.minimize(sp.sqrt(a.dot(a)))
defender.maximize(sp.sqrt(a.dot(a)))
game.stackelberg(leader=attacker)
