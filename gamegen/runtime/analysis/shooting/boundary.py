"""The conditions at the two ends. With Φ = φ + w·e,

e + ∫ q = 0        Φ_c + ∫ K_c = 0        p(0) = −Φ_y(0)        p(1) = Φ_y(1)
"""

import numpy as np

from ...arrays import Floats
from ...game.keys import Key, Kind
from ...native import Kernel
from .system import System


class Boundary:
    """Residuals less their integrals. Rows that have one are `integral_rows`, in `Flow`'s order."""

    def __init__(self, system: System) -> None:
        self.system = system
        problem = system.problem
        self._final = [system.keys.index(key) for key in problem.final_algebraic]
        stationary = len(system.e) + np.arange(len(system.c) * system.owned)
        self.integral_rows = np.append(np.arange(len(system.q)), stationary)
        self._levels = np.array([self._level(row.key) for row in system.end_rows])[:, None]

    def residuals(self, first: Floats, last: Floats, final: Floats, constants: Floats) -> Floats:
        """`first` and `last` are (y, p) at the two ends, and `final` is (z, η) at the last."""
        system, problem = self.system, self.system.problem
        y, c, moving = system.y, system.c, len(problem.moving)
        at_end = system.variables(last, final, constants)
        read = [*y, *self._final, *range(moving, len(at_end))]
        variables = np.vstack([first[y] * system.sizes[y], at_end[read]])
        values, jacobian = _dense(problem.end, variables, None, system.parameters)
        rows: Floats = (values[system.e] - self._levels) / system.e_sizes
        if not system.owned:
            return rows

        w = system.end_multipliers(constants)
        gradient = jacobian[-1] + np.einsum("rp,rvp->vp", w, jacobian[system.e])
        end_gradient = np.zeros_like(at_end)
        end_gradient[read] = gradient[len(y) :]
        if self._final and len(system.g):
            end_gradient += self._through_algebraic(at_end, end_gradient)
        return np.vstack(
            [
                rows,
                end_gradient[c] * system.sizes[c] / system.cost_size,
                (system.adjoints(first) + gradient[y]) / system.p_sizes,
                (system.adjoints(last) - end_gradient[y]) / system.p_sizes,
            ]
        )

    def _through_algebraic(self, at_end: Floats, gradient: Floats) -> Floats:
        """The part of Φ's gradient that comes from z(1) following y(1) and c along g = 0."""
        system = self.system
        clock = system.clock(np.ones(at_end.shape[1]))
        _, jacobian = _dense(system.problem.point, at_end, clock, system.parameters)
        slopes = jacobian[system.g] / system.g_sizes[:, :, None]
        if not np.isfinite(slopes).all():
            return gradient * np.nan
        in_z = (slopes * system.sizes)[:, system.z].transpose(2, 1, 0)
        wanted = -(gradient * system.sizes)[system.z]
        multipliers = np.einsum("pgz,zp->gp", np.linalg.pinv(in_z), wanted)
        return np.asarray(np.einsum("gp,gvp->vp", multipliers, slopes))

    def _level(self, key: Key) -> float:
        """A row ‖ν‖² = c only fixes the scale of a follower's costates, so c is the seed's."""
        system = self.system
        if key.kind is not Kind.NORM:
            return 0.0
        ends = [system.keys[i] for i in system.c if system.keys[i].is_multiplier_of(key.player)]
        return sum((system.seed.constant(end) / system.scales[end]) ** 2 for end in ends)


def _dense(
    kernel: Kernel, variables: Floats, data: Floats | None, parameters: Floats
) -> tuple[Floats, Floats]:
    """The kernel's values, and their Jacobian [value, variable, point]."""
    values, nonzeros, _ = kernel.derivatives(variables, data, parameters)
    jacobian = np.zeros((kernel.n_values, *variables.shape))
    jacobian[kernel.jacobian_pattern] = nonzeros
    return values, jacobian
