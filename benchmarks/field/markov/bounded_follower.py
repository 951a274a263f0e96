"""Follow a random walk at a bounded speed (Beneš, Shepp and Witsenhausen, 1980)."""

from sympy import oo

from gamegen import Game

game = Game("bounded_follower")
follower = game.player("follower")
gap, speed = game.state("gap", 1), follower.control("speed", bounds=(-1, 1))
game.dynamics({gap: speed})
game.noise({gap: 1})
game.horizon(oo)
follower.minimize(running=gap**2, discount=0.5)
game.feedback(over={gap: (-4, 4)})
