"""Sticky prices from so low a price that neither firm produces at first (Fershtman and Kamien,
1987).
"""

from sympy import oo

from gamegen import Game

game = Game("idle_duopoly")
firms, price = [game.player("one"), game.player("two")], game.state("price", 0.5)
outputs = [firm.control(f"q_{firm.name}", bounds=(0, None)) for firm in firms]
game.dynamics({price: 10 - sum(outputs) - price})
game.horizon(oo)
for firm, q in zip(firms, outputs, strict=True):
    firm.maximize(running=(price - 2) * q - q**2 / 2, discount=0.1)
game.nash()
game.feedback(over={price: (0, 10)})
