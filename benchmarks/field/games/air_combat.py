"""Two fighters as point masses in three dimensions (form of Horie and Conway, 2006)."""

import sympy as sp

from gamegen import Game

game = Game("air_combat")
pursuer, evader = game.player("pursuer"), game.player("evader")


def fighter(player, start, thrust, most):
    tag = player.name[0]
    names = ("x", "y", "h", "v", "climb", "course")
    x, y, h, v, climb, course = (
        game.state(f"{n}_{tag}", s) for n, s in zip(names, start, strict=True)
    )
    pull, side = player.control(f"pull_{tag}"), player.control(f"side_{tag}")
    player.path_constraint(pull**2 + side**2 <= most**2)
    lift = 0.5 * 1.225 * sp.exp(-h / 9000) * v**2 * 28 / 9000
    drag = 0.02 * lift + 0.12 * 9.81**2 * (pull**2 + side**2) / lift
    level = v * sp.cos(climb)
    game.dynamics({x: level * sp.cos(course), y: level * sp.sin(course), h: v * sp.sin(climb)})
    game.dynamics({v: thrust - drag - 9.81 * sp.sin(climb), course: 9.81 * side / level})
    game.dynamics({climb: 9.81 * (pull - sp.cos(climb)) / v})
    return sp.Matrix([x, y, h])


gap = fighter(pursuer, (0, 0, 6000, 300, 0, 0), 11, 8) - fighter(
    evader, (1500, 400, 6200, 200, 0, 0.6), 5, 6
)
game.ends_when(sp.Eq(gap.dot(gap), 300**2))
pursuer.minimize(game.tf)
evader.maximize(game.tf)
game.stackelberg(leader=evader)
