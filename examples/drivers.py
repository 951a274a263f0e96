"""The junction of crossing.py, where each driver has traits of its own for `fit` to find: the
speed at which it would cruise, and how keen it is to keep to that.
"""

from itertools import combinations

from sympy import cos, pi, sin

from gamegen import Game

game = Game("drivers", time_unit="s")
gap, horizon = game.parameter("gap", 3.5, unit="m"), game.parameter("T", 4, unit="s")
starts = {"east": (-20, -2, 0), "north": (2, -21, pi / 2), "west": (24, 2, pi)}

positions = []
for name, (x0, y0, course) in starts.items():
    car = game.player(name)
    x, y = game.state(f"x_{name}", x0, unit="m"), game.state(f"y_{name}", y0, unit="m")
    heading = game.state(f"heading_{name}", course, unit="rad", label="heading")
    speed = game.state(f"speed_{name}", 8, unit="m/s", label="speed")
    pedal = car.control(f"pedal_{name}", bounds=(-5, 3), unit="m/s²", label="acceleration")
    steer = car.control(f"steer_{name}", bounds=(-0.6, 0.6), unit="rad/s", label="turn rate")
    game.dynamics({x: speed * cos(heading), y: speed * sin(heading), heading: steer, speed: pedal})
    off_lane = (y - y0) * cos(course) - (x - x0) * sin(course)
    keen, cruise = (
        game.parameter(f"keen_{name}", 1),
        game.parameter(f"cruise_{name}", 8, unit="m/s"),
    )
    car.minimize(running=keen * (speed - cruise) ** 2 + 2 * off_lane**2 + pedal**2 + 20 * steer**2)
    car.position(x, y)
    positions.append((x, y))

for (x, y), (other_x, other_y) in combinations(positions, 2):
    game.path_constraint((x - other_x) ** 2 + (y - other_y) ** 2 >= gap**2)
game.horizon(horizon)
game.nash()
