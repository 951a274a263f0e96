"""Missile and target both answer through a lag, in terms of the zero-effort miss (Turetsky and
Shinar, 2003).
"""

from sympy import exp

from gamegen import Game

game = Game("lagged_guidance")
missile, target = game.player("missile"), game.player("target")
miss = game.state("miss", 20)
u, v = missile.control("u"), target.control("v")
chase, dodge = (lag * (exp((game.t - 3) / lag) - 1) + 3 - game.t for lag in (0.2, 0.1))
game.dynamics({miss: dodge * v - chase * u})
game.horizon(3)
missile.minimize(miss**2, running=0.01 * u**2 - 0.04 * v**2)
target.maximize(miss**2, running=0.01 * u**2 - 0.04 * v**2)
game.nash()
game.feedback()
