"""Four banks borrow and lend to keep near the mean reserve, under shocks (Carmona, Fouque and
Sun, 2015).
"""

from gamegen import Game

game = Game("systemic_risk")
banks = [game.player(f"bank_{n}") for n in range(1, 5)]
reserves = [game.state(f"x{n}", start) for n, start in enumerate((1, 0.2, -0.3, -0.9), 1)]
for n, (bank, x) in enumerate(zip(banks, reserves, strict=True), 1):
    gap, loan = sum(reserves) / 4 - x, bank.control(f"loan_{n}")
    game.dynamics({x: gap + loan})
    game.noise({x: 0.5})
    bank.minimize(gap**2 / 2, running=loan**2 / 2 - loan * gap + 2 * gap**2 / 2)
game.noise(dict.fromkeys(reserves, 0.3))
game.horizon(1)
game.nash()
game.feedback()
