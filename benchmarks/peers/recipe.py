"""The paper's game from no guess in CasADi, on one fixed mesh and with no checks.

Roll out random controls; find the pursuer's best response to a still evader from the rollouts that
end nearest capture; take its multipliers as costates; release the evader under a proximal term.
"""

from typing import Any

import casadi
import numpy as np

from .collocation import STAGES, WARM, WEIGHTS, Collocation, Floats, ipopt
from .orbital import EVADER, EVADER_THRUST, PURSUER, game_mesh, game_nlp, rates

ROLLOUTS = 32
STARTS = 6


class Recipe:
    """Constructing it differentiates the two NLPs, which `solve` then uses."""

    def __init__(self, intervals: int) -> None:
        y, u = casadi.SX.sym("y", 8), casadi.SX.sym("u")
        t, thrust = casadi.SX.sym("t"), casadi.SX.sym("thrust")
        both = casadi.vertcat(rates(y[:4], u, thrust), rates(y[4:], 0, EVADER_THRUST))
        point = casadi.Function("point", [y, u, t, thrust], [both, casadi.SX(0, 1)])
        self.chase = chase = Collocation(point, intervals)
        self.game = game = game_mesh(intervals)
        self.initial = np.append(PURSUER, EVADER)

        def slope(state: Any) -> Any:
            return point(state, u, 0, thrust)[0]

        midpoint = casadi.Function("step", [y, u, t, thrust], [y + t * slope(y + t / 2 * slope(y))])
        self.steps = STAGES * intervals
        self.roll_out = midpoint.mapaccum(self.steps)

        x = casadi.SX.sym("x", chase.size + 1)
        last = chase.last(x)
        rows = [chase.rows(x, x[-1], thrust), x[:8] - self.initial, last[2:4] - last[6:]]
        response = {"x": x, "p": thrust, "f": x[-1], "g": casadi.vertcat(*rows)}
        # Far from a solution, MUMPS is much faster if it scales its matrices.
        self.respond = ipopt(response, tol=1e-6, max_iter=100, mumps_scaling=7)

        nlp = game_nlp(game)
        weight, centre = casadi.SX.sym("weight"), casadi.SX.sym("centre", self.steps)
        squares = (nlp["x"][game.controls[:, 1]] - centre) ** 2
        nlp["f"] += weight / 2 * casadi.dot(np.tile(WEIGHTS, intervals) / intervals, squares)
        nlp["p"] = casadi.vertcat(nlp["p"], weight, centre)
        self.lead = ipopt(nlp, max_iter=30, mumps_scaling=7, **WARM)

    def solve(self, thrust: float) -> dict[str, Any]:
        """The evader's NLP solution, whose objective is −tf."""
        responses = []
        lower = np.append(np.full(self.chase.size, -np.inf), 1e-3)
        for start in self._starts(thrust):
            response = self.respond(x0=start, p=thrust, lbx=lower, lbg=0, ubg=0)
            if self.respond.stats()["success"]:
                responses.append(response)
        return self._release(self._with_costates(min(responses, key=_objective)), thrust)

    def _starts(self, thrust: float) -> list[Floats]:
        random, mesh, found = np.random.default_rng(0), self.chase, []
        grid = np.linspace(0, 1, self.steps + 1)
        for _ in range(ROLLOUTS):
            tf, ends = 2 * 4 ** random.uniform(-1, 1), random.uniform(-np.pi, np.pi, 2)
            angles = np.linspace(*ends, self.steps)[None]
            later = self.roll_out(self.initial, angles, tf / self.steps, thrust).full()
            path = np.column_stack([self.initial, later])
            stages = np.transpose([np.interp(mesh.fractions, grid, row) for row in path])
            start = np.append(mesh.pack(path.T[::STAGES], stages, angles.T), tf)
            found.append((np.linalg.norm(path[2:4, -1] - path[6:, -1]), start))
        return [start for _, start in sorted(found, key=lambda each: each[0])[:STARTS]]

    def _with_costates(self, response: dict[str, Any]) -> Floats:
        chase, x, y = self.chase, response["x"].full().ravel(), response["lam_g"].full().ravel()
        size = np.linalg.norm(y[-2:])
        defects = y[:-10].reshape(chase.intervals, STAGES + 1, 8)[:, :, :4] / size
        stages = (-defects[:, :-1] / WEIGHTS[:, None]).reshape(-1, 4)
        edges = np.vstack([-y[-10:-6] / size, defects[:, -1]])
        controls = np.column_stack([x[chase.controls], np.zeros(self.steps)])
        parts = np.hstack([x[chase.edges], edges]), np.hstack([x[chase.stages], stages]), controls
        return np.concatenate([self.game.pack(*parts), x[-1:], y[-2:] / size])

    def _release(self, start: Floats, thrust: float) -> dict[str, Any]:
        weight, solution = 1.0, {"x": casadi.DM(start), "lam_g": 0}
        for _ in range(40):
            parameters = casadi.vertcat(thrust, weight, solution["x"][self.game.controls[:, 1]])
            step = self.lead(x0=solution["x"], lam_g0=solution["lam_g"], p=parameters, lbg=0, ubg=0)
            if not self.lead.stats()["success"]:
                weight = 4 * max(weight, 1e-4)
            elif weight == 0:
                return step
            else:
                solution, weight = step, weight / 10 if weight > 2e-3 else 0.0
        raise RuntimeError("The recipe in CasADi did not converge.")


def _objective(solution: dict[str, Any]) -> float:
    return float(solution["f"])
