"""Two firms invest in capacity, which costs more the faster it is built (Reynolds, 1987)."""

from sympy import oo

from gamegen import Game

game = Game("capacity_investment")
firms = [game.player("one"), game.player("two")]
stocks = [game.state("k1", 1), game.state("k2", 0.2)]
for n, (firm, k) in enumerate(zip(firms, stocks, strict=True), 1):
    building = firm.control(f"i{n}")
    game.dynamics({k: building - 0.1 * k})
    firm.maximize(running=(10 - sum(stocks)) * k - building - 2 * building**2, discount=0.2)
game.horizon(oo)
game.nash()
game.feedback()
