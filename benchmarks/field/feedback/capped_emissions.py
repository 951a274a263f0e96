"""Two countries emit into a stock whose harm grows steeply, and one has a ceiling (after Dockner
and Long, 1993).
"""

from gamegen import Game

game = Game("capped_emissions")
rich, poor = game.player("rich"), game.player("poor")
stock = game.state("stock", 0.5)
u, v = rich.control("u", bounds=(0, 0.45)), poor.control("v", bounds=(0, None))
game.dynamics({stock: u + v - 0.3 * stock})
game.horizon(5)
rich.maximize(running=u - u**2 / 2 - stock**3 / 12)
poor.maximize(running=v - v**2 / 2 - stock**3 / 30)
game.nash()
game.feedback()
