"""Five countries emit into one stock for ever (van der Ploeg and de Zeeuw, 1992)."""

from sympy import oo

from gamegen import Game

game = Game("five_polluters")
countries = [game.player(f"country_{n}") for n in range(1, 6)]
stock = game.state("stock", 2)
outputs = [country.control(f"y{n}") for n, country in enumerate(countries, 1)]
game.dynamics({stock: sum(outputs) / 5 - 0.1 * stock})
game.horizon(oo)
for country, y in zip(countries, outputs, strict=True):
    country.maximize(running=3 * y - y**2 / 2 - 0.2 * stock**2 / 2, discount=0.05)
game.nash()
game.feedback()
