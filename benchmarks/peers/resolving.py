"""Warm re-solves of the paper's game with CasADi and IPOPT."""

import casadi

from .collocation import WARM, Collocation, Floats, compiled, ipopt
from .mapped import derivatives
from .orbital import game_nlp


class Resolver:
    """Each solve starts from the last one's point and multipliers, with compiled derivatives."""

    def __init__(self, mesh: Collocation, start: Floats, thrust: float) -> None:
        rows, jacobian, hessian = compiled(*derivatives(mesh))
        nlp = game_nlp(mesh, casadi.MX)
        nlp["g"] = rows(nlp["x"], nlp["p"])
        functions = {"jac_g": jacobian, "hess_lag": hessian}
        first = ipopt(nlp, functions, max_iter=30)(x0=start, p=thrust, lbg=0, ubg=0)
        self.x, self.y = first["x"].full().ravel(), first["lam_g"].full().ravel()
        self.thrust, self.zeros = casadi.DM(thrust).full(), 0 * self.y

        # A buffer spares each call the conversion of its arguments.
        self.solver = ipopt(nlp, functions, max_iter=30, **WARM)
        self.buffer, self.run = self.solver.buffer()
        self.free = casadi.DM.inf(len(self.x)).full()
        self.arguments = {"x0": self.x, "lam_g0": self.y, "p": self.thrust}
        self.arguments |= {
            "lbx": -self.free,
            "ubx": self.free,
            "lbg": self.zeros,
            "ubg": self.zeros,
        }
        for name, array in self.arguments.items():
            self.buffer.set_arg(self.solver.index_in(name), memoryview(array))
        for name, array in ("x", self.x), ("lam_g", self.y):
            self.buffer.set_res(self.solver.index_out(name), memoryview(array))

    def solve(self, thrust: float) -> float:
        """The time of capture."""
        self.thrust[:] = thrust
        self.run()
        return float(self.x[-3])
