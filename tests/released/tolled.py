"""A game whose kinks have factors that vary, and whose solution meets neither."""

from sympy import Abs

from gamegen import Game

game = Game("tolled")
driver = game.player("driver")
x, u = game.state("x", 0), driver.control("u")
game.dynamics({x: u})
game.horizon(1)
driver.integral_constraint(u, (None, 5))
driver.minimize(terminal=4 * game.tf * Abs(x - 3), running=game.t * Abs(u) + u**2)
