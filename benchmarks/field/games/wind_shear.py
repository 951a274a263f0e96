"""A pilot climbs out against the worst gusts (form of Leitmann and Pandey, 1991)."""

import sympy as sp

from gamegen import Game

game = Game("wind_shear")
pilot, wind = game.player("pilot"), game.player("wind")
h, v, climb = game.state("h", 150), game.state("v", 72), game.state("climb", -0.04)
attack = pilot.control("attack", bounds=(0, 0.3))
tail, down = wind.control("tail", bounds=(-1.5, 1.5)), wind.control("down", bounds=(-6, 6))
pressure = 0.5 * 1.2 * v**2 * 145 / 68000
game.dynamics({h: v * sp.sin(climb) - down})
game.dynamics({v: 2.6 - pressure * (0.1 + 2.4 * attack**2) - 9.81 * sp.sin(climb) - tail})
game.dynamics({climb: (pressure * (0.7 + 6 * attack) - 9.81 * sp.cos(climb)) / v})
game.horizon(30)
cost = (
    ((h - 200) / 50) ** 2
    + ((v - 72) / 10) ** 2
    + 100 * (attack - 0.13) ** 2
    - 4 * tail**2
    - down**2
)
pilot.minimize(running=cost)
wind.maximize(running=cost)
game.nash()
