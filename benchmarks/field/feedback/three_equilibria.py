"""An unstable state, which either player or both may hold down (Engwerda, 2005, chapter 8)."""

from sympy import oo

from gamegen import Game

game = Game("three_equilibria")
players = [game.player("one"), game.player("two")]
x = game.state("x", 1)
pushes = [player.control(f"u{n}") for n, player in enumerate(players, 1)]
game.dynamics({x: 3 * x + sum(pushes)})
game.horizon(oo)
for player, u in zip(players, pushes, strict=True):
    player.minimize(running=5 * x**2 + u**2)
game.nash()
game.feedback()
