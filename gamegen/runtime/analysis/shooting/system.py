"""The unknowns of the boundary value problem, their sizes, and their values by collocation.

With no inequality active, a game's problem is to minimise φ + ∫ L dτ over τ in [0, 1], subject to
y' = F(y, z, c), g(y, z, c) = 0 and e(y(0), y(1), z(1), c) + ∫ q dτ = 0. Its owner's conditions add
the adjoints p and the multipliers η of g and w of e. A Nash system has no owner and none of these.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Integers
from ...game.description import Row, Variable
from ...game.keys import TF, Key, Kind
from ...openloop.transcription.points import Points
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .branches import depths

VANISHING = 1e-6
"""An adjoint below this share of its usual size is taken for zero."""

LEAST_SHARE = 1e-3


class System:
    """Three groups of unknowns, each divided by its sizes, with a column for each point.

    They are `differential` (y, p), `algebraic` (z, η) and `constants` (c, w). Inequalities are left
    out, with their slacks and multipliers. `y`, `z` and `c` index the point kernel's variables,
    `g` and `q` its values, and `e` the end kernel's values.
    """

    def __init__(self, model: Model, seed: Trajectory, scales: Scales) -> None:
        game = model.game
        self.model, self.seed, self.scales = model, seed, scales
        self.problem = problem = game.problem
        self.owned = problem.owner is not None
        self.cost_size = scales.cost(problem.owner)
        self.parameters = model.inputs.holding(seed.constants).copy()
        self.parameters[game.first_weight :] = [1 / scales[key] for key in game.weights]

        points = Points(problem, model.inputs, seed)
        kinks = depths(game, points.variables, points.data, points.parameters)
        self.branches = {min(kink, key=lambda key: kink[key].sum()) for kink in kinks}
        """The restrictions of the branches that the kinks are on."""
        idle = {
            restriction.key.as_a(kind)
            for restriction in game.path + game.end
            for kind in (Kind.RESTRICTION, Kind.SMOOTHING, Kind.MULTIPLIER, Kind.SLACK)
            if not restriction.equality
        }
        idle -= {*self.branches, *(key.multiplier for key in self.branches)}
        idle |= {constant.key for constant in problem.constants if constant.key.kind is Kind.SHIFT}

        def kept(group: Sequence[Row | Variable], first: int = 0) -> Integers:
            return first + np.flatnonzero([member.key not in idle for member in group])

        ny = len(problem.differential)
        self.keys = [variable.key for variable in problem.variables]
        self.y: Integers = np.arange(ny)
        self.z = kept(problem.algebraic, ny)
        self.c = kept(problem.constants, len(problem.moving))
        self.g = kept(problem.path_rows, ny)
        self.q = kept(problem.integral_rows, ny + len(problem.path_rows))
        # Rows with an integral come first, so the constants that the rates read are a prefix.
        order = sorted(kept(problem.end_rows), key=lambda i: not problem.end_rows[i].integral)
        self.e = np.array(order, dtype=np.intp)
        self.path_rows = [problem.path_rows[i - ny] for i in self.g]
        self.end_rows = [problem.end_rows[i] for i in self.e]
        self.n_driving = len(self.c) + len(self.q) * self.owned

        self.sizes: Floats = np.array([scales[key] for key in self.keys])[:, None]
        self.g_sizes = np.array([scales[row.key] for row in self.path_rows])[:, None]
        self.e_sizes: Floats = np.array([scales[row.key] for row in self.end_rows])[:, None]
        self.p_sizes: Floats = self.cost_size / self.sizes[self.y]
        if self.owned:
            # A state that hardly moves makes its adjoint's usual size far too large, and a nudge of
            # that size would swing a control right round where the adjoints vanish.
            shares = np.abs(seed.stack(problem.adjoints)).max(axis=(1, 2))[:, None] / self.p_sizes
            self.p_sizes *= np.where(shares > VANISHING, np.maximum(shares, LEAST_SHARE), 1.0)

    def variables(self, differential: Floats, algebraic: Floats, constants: Floats) -> Floats:
        """The point kernel's variables."""
        variables = np.zeros((len(self.keys), differential.shape[1]))
        variables[self.y] = differential[: len(self.y)]
        variables[self.z] = algebraic[: len(self.z)]
        variables[self.c] = constants[: len(self.c)]
        variables *= self.sizes
        return variables

    def adjoints(self, differential: Floats) -> Floats:
        return differential[len(self.y) :] * self.p_sizes

    def end_multipliers(self, constants: Floats) -> Floats:
        """As many of w as `constants` holds."""
        scaled = constants[len(self.c) :]
        return scaled * (self.cost_size / self.e_sizes[: len(scaled)])

    def clock(self, tau: Floats) -> Floats:
        """The point kernel's data, for t = τ tf."""
        data = np.zeros((self.problem.point.n_data, tau.size))
        data[1], data[3] = tau, 1.0
        return data

    def model_points(self, tau: Floats, variables: Floats) -> Floats:
        """The same points as `Model` reads them."""
        points = np.empty((self.model.n_rows, tau.size))
        points[1] = variables[self.keys.index(TF)] if TF in self.keys else self.seed.tf
        points[0] = tau * points[1]
        points[2:] = variables[[self.keys.index(key) for key in self.model.keys]]
        return points

    def seed_differential(self, tau: Floats) -> Floats:
        y = self._seed_at([self.keys[i] for i in self.y], tau) / self.sizes[self.y]
        if not self.owned:
            return y
        return np.vstack([y, self._seed_at(self.problem.adjoints, tau) / self.p_sizes])

    def seed_algebraic(self, tau: Floats) -> Floats:
        z = self._seed_at([self.keys[i] for i in self.z], tau) / self.sizes[self.z]
        if not self.owned:
            return z
        densities = self._seed_at([row.multiplier for row in self.path_rows], tau)
        densities *= self.problem.path_signs[self.g - len(self.y), None]
        return np.vstack([z, densities * self.seed.mesh.duration * self.g_sizes / self.cost_size])

    def seed_constants(self) -> Floats:
        c = np.array([self.seed.constant(self.keys[i]) for i in self.c]) / self.sizes[self.c, 0]
        w = np.array([self.seed.constant(row.multiplier) for row in self.end_rows])
        w *= self.problem.end_signs[self.e]
        return np.concatenate([c, w * self.e_sizes[:, 0] / self.cost_size] if self.owned else [c])

    def _seed_at(self, keys: list[Key], tau: Floats) -> Floats:
        mesh = self.seed.mesh
        return self.seed.at(keys, mesh.start * (1 - tau) + mesh.end * tau)
