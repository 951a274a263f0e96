"""The linear-quadratic game that a game is near a path, and the two sweeps over it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...errors import Failure
from ...game.compiled import CompiledGame
from ...native import Kernel, _core
from ...simulation.model import Model
from ..record import Path
from .strategies import Affine

STABLE = 1e-2
"""A step's relative error past which it is cut. That only keeps it stable."""

_BLOWN_UP = 1


class BlowUp(Failure):
    """The Riccati equations have no solution back past this `time`."""

    def __init__(self, model: Model, time: float, *, is_convex: bool, player: int) -> None:
        when = model.inputs.time_text(time)
        if is_convex:
            message = f"the Riccati equations blow up at {when}, on their way back from the end"
        elif player < 0:
            message = f"the players' conditions do not determine their controls at {when}"
        else:
            name = model.game.players[player].name
            message = f"the Hamiltonian of {name!r} has no minimum in its controls at {when}"
        super().__init__("unbounded", message)
        self.time = time


class Dense(NamedTuple):
    """Values [point, output], the Jacobian [point, output, variable] and a weighted Hessian."""

    values: Floats
    jacobian: Floats
    hessian: Floats


def dense(kernel: Kernel, variables: Floats, parameters: Floats, weights: Floats) -> Dense:
    values, first, second = kernel.derivatives(variables, None, parameters, weights)
    size, count = variables.shape
    jacobian, hessian = np.zeros((count, len(values), size)), np.zeros((count, size, size))
    rows, columns = kernel.hessian_pattern
    jacobian[:, *kernel.jacobian_pattern] = first.T
    hessian[:, rows, columns] = hessian[:, columns, rows] = second.T
    return Dense(values.T, jacobian, hessian)


def variables_of(times: Floats, values: Floats, pace: float = 1.0) -> Floats:
    """What `model_point` and `model_final` read, from states and controls [point, variable]."""
    variables = np.empty((2 + values.shape[1], len(times)))
    variables[0], variables[1], variables[2:] = times, pace, values.T
    return variables


class Expansion:
    """One game at one set of inputs. `sizes` are those of the states, for the steps' errors."""

    def __init__(self, model: Model, sizes: Floats) -> None:
        self.model, self.sizes, game = model, sizes, model.game
        self._point, self._final = game.kernels["model_point"], game.kernels["model_final"]
        self.bounds = model.low[:, 0], model.high[:, 0]
        self.start: Floats = model.inputs.slots[: model.n_states]

    def table(self, path: Path, costates: Floats | None, damping: Floats | None = None) -> Floats:
        """The coefficients about the `path`, [source, point], in the order of `_shape`.

        The `costates` [player, state, point] weigh the rates' curvature. With none, the path
        stands still, and its rates count in full. `damping` [control, point] is added to the
        curvature of each player's cost in its own controls.
        """
        model, n = self.model, self.model.n_states
        variables, hessians = variables_of(path.times, path.values), []
        for player in range(model.n_players):
            weights = np.zeros((self._point.n_values, variables.shape[1]))
            weights[:n], weights[n + player] = 0.0 if costates is None else costates[player], 1.0
            values, jacobian, hessian = self._point.derivatives(
                variables, None, model.inputs.vector, weights
            )
            hessians.append(hessian)
        if costates is not None:
            values[:n] = 0.0
        controls = variables[2 + n :]
        damping = np.zeros_like(controls) if damping is None else damping
        return np.concatenate([controls, damping, values, jacobian, *hessians])

    def final_values(self, path: Path) -> Floats:
        """Each player's P at the end of the path."""
        players, n = self.model.n_players, self.model.n_states
        variables = variables_of(path.edges[-1:], path.values[-1:]).repeat(players, axis=1)
        weights = np.eye(self._final.n_values, players)
        costs, slopes, curvatures = dense(self._final, variables, self.model.inputs.vector, weights)
        values, states = np.empty((players, n + 1, n + 1)), self.model.states
        values[:, :n, :n], values[:, n, n] = curvatures[:, states, states], 2 * costs[0, :players]
        values[:, n, :n] = values[:, :n, n] = slopes[0, :players, states]
        return values

    def backward(
        self,
        path: Path,
        table: Floats,
        final: Floats,
        discounts: Floats | None = None,
        tolerance: float = STABLE,
    ) -> tuple[Affine, Floats]:
        """The strategies, and the steps that each interval took. Raises `BlowUp`."""
        model, n, none = self.model, self.model.n_states, np.zeros(self.model.n_players)
        limits = *self.bounds, none if discounts is None else discounts, self.sizes, tolerance
        code, time, player, values, gains, reactions, steps = _shape(model.game).sweep(
            table, path.edges, final, *limits
        )
        if code:
            raise BlowUp(model, time, is_convex=code == _BLOWN_UP, player=player)
        gains[:, :, n] += path.values[:, n:]
        origin = np.ascontiguousarray(path.values[:, :n])
        led = None if model.game.leader is None else reactions
        return Affine(path.edges, origin, gains, values, none, led), steps

    def forward(self, strategies: Affine, tolerance: float = STABLE) -> tuple[Path, Floats, Floats]:
        """The play from the initial state, its costs, and the steps that each interval took."""
        model, edges = self.model, strategies.edges
        given = self._point, model.inputs.vector, model.n_players, edges, self.start
        arrays = strategies.origin, strategies.gains
        found = _core.sweep_forward(*given, *arrays, *self.bounds, self.sizes, tolerance)
        if found is None:
            raise Failure("no_convergence", "the play blows up, or leaves the game's domain")
        values, running, steps = found
        final = variables_of(edges[-1:], values[-1:])
        terminal = self._final.values(final, None, model.inputs.vector)[: model.n_players, 0]
        return Path(edges, values), running + terminal, steps


@lru_cache(maxsize=16)
def _shape(game: CompiledGame) -> _core.Riccati:
    """Where the rows of a table belong, among y = (states, 1, controls)."""
    kernel, n, m = game.kernels["model_point"], len(game.states), len(game.controls)
    players, owners = len(game.players), np.array([control.player for control in game.controls])
    place = np.concatenate([[-1, -1], np.arange(n), n + 1 + np.arange(m)])
    (outputs, columns), (rows, across) = kernel.jacobian_pattern, kernel.hessian_pattern
    first_slope = 2 * m + kernel.n_values
    curved = np.flatnonzero(across >= 2)

    def affine(first: int, count: int) -> Integers:
        """These outputs' slopes and values, as rows (output, place in y, source)."""
        (slopes,) = np.nonzero((first <= outputs) & (outputs < first + count) & (columns >= 2))
        moving = [outputs[slopes] - first, place[columns[slopes]], first_slope + slopes]
        fixed = [np.arange(count), np.full(count, n), 2 * m + first + np.arange(count)]
        return np.hstack([moving, fixed]).T

    def cost(player: int) -> Integers:
        linear, (own,) = affine(n + player, 1), np.nonzero(owners == player)
        linear[:, 0] = n
        sources = first_slope + len(outputs) + player * len(rows) + curved
        square = np.array([place[rows[curved]], place[across[curved]], sources]).T
        return np.vstack([linear, square, np.array([n + 1 + own, n + 1 + own, m + own]).T])

    moves = [affine(0, n), *(affine(n + players + k * n, n) for k in range(game.noises))]
    leader = -1 if game.leader is None else game.leader
    return _core.Riccati(n, owners, players, leader, moves + list(map(cost, range(players))))
