"""Two players pull one state to zero. With k² = near + far, x = x0 cosh k(2 − t) / cosh 2k."""

from gamegen import Game

game = Game("tug_of_two", time_unit="s")
one, two = game.player("one"), game.player("two")
near, far = game.parameter("near", 1), game.parameter("far", 1)
game.parameter("spare", 1)
x = game.state("x", 1, unit="m")
u, v = one.control("u", unit="m/s"), two.control("v", unit="m/s")
game.dynamics({x: u + v})
game.horizon(2)
one.minimize(running=near * x**2 + u**2)
two.minimize(running=far * x**2 + v**2)
game.nash()
