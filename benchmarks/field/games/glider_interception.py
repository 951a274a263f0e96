"""A glider banks to widen the miss of an interceptor, and pays for its lost speed."""

import sympy as sp

from gamegen import Game

game = Game("glider_interception")
glider, interceptor = game.player("glider"), game.player("interceptor")
x, y = game.state("x", 0), game.state("y", 0)
v, course = game.state("v", 2500), game.state("course", 0)
side = glider.control("side", bounds=(-30, 30))
game.dynamics({x: v * sp.cos(course), y: v * sp.sin(course)})
game.dynamics({v: -1e-6 * v**2 - side**2 / 100, course: side / v})
r, w = game.state("r", [110e3, 8e3]), game.state("w", [-1200, -150])
push = interceptor.control("push", size=2)
game.dynamics({r: w, w: push})
interceptor.path_constraint(push.dot(push) <= 40**2)
game.horizon(30)
miss = ((x - r[0]) ** 2 + (y - r[1]) ** 2) / 1e6
glider.maximize(miss + v / 10)
interceptor.minimize(miss, running=push.dot(push) / 1e3)
game.stackelberg(leader=glider)
