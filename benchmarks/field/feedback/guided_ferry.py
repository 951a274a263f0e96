"""Zermelo's ferry crosses a current that grows with the distance from the bank, as far
downstream as it can (Bryson and Ho, 1975, section 2.7).
"""

from sympy import cos, sin

from gamegen import Game

game = Game("guided_ferry")
pilot = game.player("pilot")
x, y, heading = game.state("x", 0), game.state("y", 0), pilot.control("heading")
game.dynamics({x: cos(heading) + y, y: sin(heading)})
game.horizon(2)
pilot.maximize(x)
game.feedback()
