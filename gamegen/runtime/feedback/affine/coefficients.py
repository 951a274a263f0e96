"""The matrices of a linear-quadratic game, as `native/sweeps/backward.h` names them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...simulation.model import Model
from .expansion import dense, variables_of


class Coefficients(NamedTuple):
    """In y = (x − x(0), 1, u). `moves` are A and then each E, and `costs` each player's W."""

    moves: Floats
    costs: Floats

    @classmethod
    def at(cls, model: Model, time: float) -> "Coefficients":
        n, players, kernel = model.n_states, model.n_players, model.game.kernels["model_point"]
        values = np.append(model.inputs.slots[:n], np.zeros(len(model.game.controls)))
        variables = variables_of(np.full(players, time), np.tile(values, (players, 1)))
        weights = np.eye(kernel.n_values, players, -n)
        levels, jacobian, hessian = dense(kernel, variables, model.inputs.vector, weights)
        # The pace is 1 and multiplies the costs, so it stands in for the constant.
        order = np.r_[2 : 2 + n, 1, 2 + n : len(variables)]
        costs, slopes = hessian[:, order[:, None], order], jacobian[0][:, order]
        costs[:, n, n], slopes[:, n] = 2 * levels[0, n : n + players], levels[0]
        moves = np.zeros((1 + model.game.noises, n + 1, len(order)))
        moves[0, :n], moves[1:, :n] = slopes[:n], slopes[n + players :].reshape(-1, n, len(order))
        return cls(moves, costs)

    def under(self, gains: Floats) -> "Coefficients":
        """The same in z alone, under the strategies u = gains z."""
        closed = np.vstack([np.eye(gains.shape[1]), gains])
        return Coefficients(self.moves @ closed, closed.T @ self.costs @ closed)

    def with_noise(self, values: Floats) -> Floats:
        """The costs, and what the noise adds to them where the players have these values."""
        return sum((size.T @ values @ size for size in self.moves[1:]), self.costs)
