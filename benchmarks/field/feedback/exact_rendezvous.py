"""A chaser has to meet a target at a set time, and the target pays to dodge (Bryson and Ho,
1975, section 9.4).
"""

from sympy import Eq

from gamegen import Game

game = Game("exact_rendezvous")
chaser, target = game.player("chaser"), game.player("target")
gap, drift = game.state("gap", 1), game.state("drift", 0.5)
a, b = chaser.control("a"), target.control("b")
game.dynamics({gap: drift, drift: b - a})
game.horizon(4)
chaser.terminal_constraint(Eq(gap, 0))
chaser.minimize(running=a**2 / 2 - 3 * b**2 / 2)
target.maximize(running=a**2 / 2 - 3 * b**2 / 2)
game.nash()
game.feedback()
