"""Two firms sell one good, whose price adjusts slowly to what they put on the market. Neither can
sell less than nothing, so below some price both stand idle (Fershtman and Kamien, 1987).
"""

from sympy import oo

from gamegen import Game

game = Game("idle_firms")
firms = [game.player("one"), game.player("two")]
price, speed = game.state("price", 8), game.parameter("speed", 1)
sales = [firm.control(f"q_{firm.name}", bounds=(0, None)) for firm in firms]

game.dynamics({price: speed * (10 - sum(sales) - price)})
game.horizon(oo)
for firm, q in zip(firms, sales, strict=True):
    firm.maximize(running=(price - 2) * q - q**2 / 2, discount=0.1)
game.nash()
game.feedback(over={price: (0, 10)})
