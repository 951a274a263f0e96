"""An interception with quadratic costs, whose saddle point is proportional navigation (Ho,
Bryson and Baron, 1965).
"""

from gamegen import Game

game = Game("proportional_navigation")
pursuer, evader = game.player("pursuer"), game.player("evader")
gap, drift = game.state("gap", 1), game.state("drift", 0.5)
a, b = pursuer.control("a"), evader.control("b")
game.dynamics({gap: drift, drift: b - a})
game.horizon(4)
pursuer.minimize(50 * gap**2, running=a**2 / 2 - 3 * b**2 / 2)
evader.maximize(50 * gap**2, running=a**2 / 2 - 3 * b**2 / 2)
game.nash()
game.feedback()
