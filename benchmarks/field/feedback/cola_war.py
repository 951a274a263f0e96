"""Two brands advertise for shares of one market, by Lanchester's law (Chintagunta and Vilcassim,
1992).
"""

from gamegen import Game

game = Game("cola_war")
one, two = game.player("one"), game.player("two")
share = game.state("share", 0.3)
u, v = one.control("u"), two.control("v")
game.dynamics({share: 0.8 * u * (1 - share) - 0.6 * v * share})
game.horizon(6)
one.maximize(running=2 * share - u**2 / 2, discount=0.1)
two.maximize(running=3 * (1 - share) - v**2 / 2, discount=0.1)
game.nash()
game.feedback()
