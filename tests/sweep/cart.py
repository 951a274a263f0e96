"""The cart moves at a constant speed, so the driver pays (goal − x(0))² / 2T and tips `goal`."""

from sympy import Eq

from gamegen import Game

game = Game("cart")
driver = game.player("driver")
goal, T = game.parameter("goal", 1.0), game.parameter("T", 1.0)
tip = driver.choice("tip")
x, u = game.state("x", 0.0), driver.control("u")
for name in ("größe", "Ω", "k", "K"):
    game.parameter(name, 0.0)
chosen = game.state("chosen", tip)
game.dynamics({x: u, chosen: 0})
game.horizon(T)
driver.terminal_constraint(Eq(x, goal))
driver.minimize(terminal=(tip - goal) ** 2, running=u**2 / 2)
game.output("=twice", 2 * x)
game.output("status", u)
