"""Bring a pendulum to rest upright, against the worst torque (after Morimoto and Atkeson's
minimax DDP, 2003).
"""

from sympy import sin

from gamegen import Game

game = Game("buffeted_pendulum")
pilot, wind = game.player("pilot"), game.player("wind")
angle, rate = game.state("angle", 1), game.state("rate", 0)
u, w = pilot.control("u"), wind.control("w")
game.dynamics({angle: rate, rate: sin(angle) - 0.1 * rate + u + w})
game.horizon(5)
cost = angle**2 + rate**2 + u**2 - 4 * w**2
pilot.minimize(running=cost)
wind.maximize(running=cost)
game.nash()
game.feedback()
