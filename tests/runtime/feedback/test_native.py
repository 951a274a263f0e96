"""The backward sweep and the look-up in C, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import RegularGridInterpolator

from gamegen.runtime.native import _core


def swept(A, W, owner, leader, low, high, edges):
    """The game with the rates A y and the costs y'W y / 2, for y = (x, 1, u)."""
    n, m, size = len(A), len(owner), A.shape[1]
    table, groups = [0.0] * m, [[]]
    for (row, column), value in np.ndenumerate(A):
        groups[0].append((row, column, len(table)))
        table.append(value)
    for cost in W:
        groups.append([])
        for row, column in zip(*np.tril_indices(size), strict=True):
            groups[-1].append((row, column, len(table)))
            table.append(cost[row, column] / (2 if row == column == n else 1))
    table = np.outer(table, np.ones(2 * len(edges) - 1))
    shape = _core.Riccati(n, owner, len(W), leader, [np.array(group) for group in groups])
    return shape.sweep(table, edges, 0.0, low, high, np.zeros(len(W)), np.ones(n), 1e-9)


@pytest.mark.parametrize(("n", "leader"), [(1, -1), (3, 1), (6, -1), (11, 0), (18, -1), (27, 2)])
def test_rows_of_every_width(n, leader):
    rng, owner = np.random.default_rng(n), np.array([0, 0, 1, 2])
    A, roots = rng.normal(size=(n, n + 5)) / n, rng.normal(size=(3, n + 5, n + 5)) / n
    W = roots @ roots.transpose(0, 2, 1) / 20 + np.eye(n + 5)
    moves, leads = np.vstack([A, np.zeros(n + 5)]), owner == leader

    def slope(_, flat):
        H = W.copy()
        H[:, : n + 1] += flat.reshape(3, n + 1, n + 1) @ moves
        H[:, :, : n + 1] += (flat.reshape(3, n + 1, n + 1) @ moves).transpose(0, 2, 1)
        rows = H[owner, n + 1 + np.arange(4)]
        square = rows[~leads][:, n + 1 :]
        rows[leads] -= (
            np.linalg.solve(square[:, ~leads], square[:, leads]).T @ H[leader, n + 1 :][~leads]
        )
        Z = np.vstack([np.eye(n + 1), -np.linalg.solve(rows[:, n + 1 :], rows[:, : n + 1])])
        return (Z.T @ H @ Z).ravel()

    known = solve_ivp(slope, (0, 0.5), np.zeros(3 * (n + 1) ** 2), rtol=1e-10, atol=1e-12).y[:, -1]
    free = np.full(4, np.inf)
    code, _, _, values, *_ = swept(A, W, owner, leader, -free, free, np.array([0, 0.2, 0.5]))
    assert code == 0 and values[0].ravel() == pytest.approx(known, abs=1e-7)


def test_a_bound_holds_one_control_and_its_rival_answers_that():
    """The conditions are u + v/2 = 3 − x and v + u/2 = 1 − x, and u ≤ 1."""
    W = np.zeros((2, 4, 4))
    W[0, 2], W[1, 3] = [1, -3, 1, 0.5], [1, -1, 0.5, 1]
    W = W + W.transpose(0, 2, 1) - W * np.eye(4)
    gains = swept(np.zeros((1, 4)), W, [0, 1], -1, [-9, -9], [1, 9], np.array([0, 1.0]))[4]
    assert gains[-1] == pytest.approx(np.array([[0, 1], [-1, 0.5]]))


def test_a_zero_on_the_way_down_the_diagonal_is_no_obstacle():
    conditions = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    W = np.zeros((3, 5, 5))
    for player, row in enumerate(conditions):
        W[player, 2 + player] = W[player, :, 2 + player] = [0, -1 - player, *row]
    free = np.full(3, np.inf)
    gains = swept(np.zeros((1, 5)), W, [0, 1, 2], -1, -free, free, np.array([0, 1.0]))[4]
    assert gains[-1, :, 1] == pytest.approx(np.linalg.solve(conditions, [1, 2, 3]))


def test_coefficients_outside_the_game_are_refused():
    with pytest.raises(ValueError, match="outside"):
        _core.Riccati(1, [0], 1, -1, [np.array([[1, 0, 0]]), np.array([[0, 0, 0]])])


def test_the_forward_sweep_plays_a_game(tug):
    solution = tug.solve()
    assert solution["x"] == pytest.approx(np.cos(1 - solution.t) / np.cos(1), rel=1e-7)


def test_fields_are_interpolated_as_scipy_does_and_wrap():
    rng = np.random.default_rng(0)
    fields, places = rng.normal(size=(5, 4, 6, 3)).astype(np.float32), rng.uniform(-1, 7, (3, 50))
    closed = np.concatenate([fields, fields[:, :1]], axis=1).astype(float)
    known = RegularGridInterpolator(
        tuple(map(np.arange, closed.shape[:3])), closed, "linear", False, None
    )
    found = _core.look_up(fields, (False, True, False), places)
    assert pytest.approx(known(np.c_[places[0], places[1] % 4, places[2]]), abs=1e-9) == found.T
