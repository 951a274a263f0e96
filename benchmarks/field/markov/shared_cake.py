"""Two heirs with logarithmic tastes eat one cake, and one is the less patient."""

from sympy import log, oo

from gamegen import Game

game = Game("shared_cake")
elder, younger = game.player("elder"), game.player("younger")
cake = game.state("cake", 3, bounds=(0, None))
a, b = elder.control("a"), younger.control("b")
game.dynamics({cake: -a - b})
game.horizon(oo)
elder.maximize(running=log(a), discount=0.04)
younger.maximize(running=log(b), discount=0.1)
game.nash()
game.feedback(over={cake: (0.2, 4)})
