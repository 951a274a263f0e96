"""The frontal factorisation, against dense linear algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.native import Nlp, Term
from gamegen.runtime.native._core import Kkt

from ..nlps import brachistochrone, dense


def random_nlp(kernels, rng, stages, width, density):
    """A quadratic NLP with a border, and its Hessian and Jacobian as dense matrices."""
    variable_stage = np.r_[np.repeat(range(stages), width), -1, -1]
    row_stage = np.r_[np.repeat(range(stages), rng.integers(width)), -1]
    n, m = len(variable_stage), len(row_stage)

    def banded(first):
        near = (abs(first[:, None] - variable_stage) <= 1) | (first[:, None] < 0)
        present = (near | (variable_stage < 0)) & (rng.random(near.shape) < density)
        return present * rng.normal(size=near.shape)

    triangle, jacobian = np.tril(banded(variable_stage), -1), banded(row_stage)
    for stage in range(-1, stages):
        rows, columns = np.flatnonzero(row_stage == stage), np.flatnonzero(variable_stage == stage)
        jacobian[rows, columns[: len(rows)]] = 2
    pairs, count = np.nonzero(triangle), np.count_nonzero(triangle)
    term = Term(kernels["product"], pairs, [1, 1], None, [m] * count, range(count), triangle[pairs])
    linear = *np.nonzero(jacobian), jacobian[jacobian != 0]
    return Nlp(n, m, linear, [term], [], variable_stage, row_stage), triangle + triangle.T, jacobian


@pytest.mark.parametrize("seed", range(30))
def test_inertia_and_solution(kernels, seed):
    rng = np.random.default_rng(seed)
    stages, width = (3, 50) if seed % 10 == 0 else rng.integers(1, 12, size=2)
    nlp, hessian, jacobian = random_nlp(kernels, rng, stages, width, rng.uniform(0.1, 0.9))
    n, m = nlp.n, nlp.m
    kkt = Kkt(nlp, np.zeros(n), np.zeros(m))
    # Each new diagonal spoils some of the pivots that the last one chose.
    for _ in range(4):
        sizes = 10 ** rng.uniform(-4, 4, n) * rng.choice([-1, 1, 1], n)
        diagonal = np.r_[sizes, -rng.choice([0, 0, 1], m)]
        matrix = np.block([[hessian, jacobian.T], [jacobian, np.zeros((m, m))]]) + np.diag(diagonal)
        assert kkt.factor(diagonal) == np.count_nonzero(np.linalg.eigvalsh(matrix) < 0) - m
        right = matrix @ rng.normal(size=n + m)
        solution, residual = kkt.solve(right)
        assert residual < 1e-11
        assert_allclose(matrix @ solution, right, atol=1e-10 * abs(right).max())


def test_singular_matrix_shows_in_the_residual():
    nlp = Nlp(2, 2, ([0, 0, 1, 1], [0, 1, 0, 1], [1, 2, 3, 6]), [], [], [0, 0], [0, 0])
    kkt = Kkt(nlp, [0, 0], [0, 0])
    assert kkt.factor([1, 1, 0, 0]) == 0
    solution, residual = kkt.solve([0, 0, 5, 15])
    assert residual < 1e-14
    assert_allclose(solution[:2], [1, 2])
    assert kkt.solve([0, 0, 5, 0])[1] > 0.1


def test_more_unpivotable_nodes_than_may_wait():
    """Each variable meets only the one row in the border, so all but one are null."""
    n = 200
    nlp = Nlp(n, 1, ([0] * n, range(n), [1] * n), [], [], range(n), [-1])
    kkt = Kkt(nlp, np.zeros(n), [0])
    assert kkt.factor(np.zeros(n + 1)) == 0
    solution, residual = kkt.solve(np.ones(n + 1))
    assert residual < 1e-14
    assert_allclose([solution[:n].sum(), solution[n]], 1)


def test_fixed_variables_are_left_out_and_fill_is_linear(kernels):
    sizes = {}
    for intervals in 200, 20:
        nlp, x = brachistochrone(kernels, intervals)
        kkt = Kkt(nlp, x, np.zeros(nlp.m))
        kkt.factor(np.r_[np.ones(nlp.n), np.zeros(nlp.m)])
        sizes[intervals] = kkt.factor_size
    assert sizes[200] < 13 * sizes[20]

    free = nlp.lower != nlp.upper
    jacobian = dense(nlp.jacobian_pattern, nlp.jacobian(x), (nlp.m, nlp.n))
    step = kkt.solve(np.r_[np.zeros(nlp.n), np.ones(nlp.m)])[0][: nlp.n]
    assert not step[~free].any()
    assert_allclose(step[free], np.linalg.pinv(jacobian[:, free]).sum(axis=1), atol=1e-8)


def repeating_nlp(kernels, rng, stages):
    """Each stage has an edge, and inner states that its own rows fix. The values all differ."""
    edge, states, controls = 2, 5, 2
    width, height = edge + states + controls, states + edge
    n, m = stages * width + edge + 1, stages * height
    pattern = rng.random((height, width)) < 0.5
    curved = np.tril(rng.random((width, width)) < 0.4, -1)
    jacobian, triangle = np.zeros((m, n)), np.zeros((n, n))
    for k in range(stages):
        rows, columns = np.arange(height) + k * height, np.arange(width) + k * width
        jacobian[np.ix_(rows, columns)] = pattern * rng.uniform(-0.3, 0.3, pattern.shape)
        jacobian[rows, np.r_[columns[edge:-controls], columns[:edge] + width]] = 1
        jacobian[rows, -1] = rng.normal(size=height)
        triangle[np.ix_(columns, columns)] = curved * rng.normal(size=curved.shape)
    pairs, count = np.nonzero(triangle), np.count_nonzero(triangle)
    term = Term(kernels["product"], pairs, [1, 1], None, [m] * count, range(count), triangle[pairs])
    own_rows = np.arange(m) % height < states
    stages_of = np.r_[np.arange(n - 1) // width, -1], np.arange(m) // height + ~own_rows
    inner = np.r_[np.arange(n - 1) % width >= edge, False, own_rows].astype(int)
    linear = *np.nonzero(jacobian), jacobian[jacobian != 0]
    matrix = np.block([[triangle + triangle.T, jacobian.T], [jacobian, np.zeros((m, m))]])
    return Nlp(n, m, linear, [term], [], *stages_of, inner), matrix


def assert_factorises(kkt, matrix, diagonal, m):
    matrix = matrix + np.diag(diagonal)
    assert kkt.factor(diagonal) == np.count_nonzero(np.linalg.eigvalsh(matrix) < 0) - m
    right = matrix @ np.cos(np.arange(len(matrix)))
    assert_allclose(matrix @ kkt.solve(right)[0], right, atol=1e-10 * abs(right).max())


@pytest.mark.parametrize("stages", range(3, 14))
def test_stages_of_one_shape_go_in_lanes(kernels, stages):
    rng = np.random.default_rng(stages)
    nlp, matrix = repeating_nlp(kernels, rng, stages)
    kkt = Kkt(nlp, np.zeros(nlp.n), np.zeros(nlp.m), strict=False)
    # The last breaks the zeros that the first one's pivots rely on.
    for signs, row_shift in ([1], 0), ([1, -1], 0), ([1], 0.1):
        diagonal = rng.uniform(5, 9, nlp.n) * rng.choice(signs, nlp.n)
        assert_factorises(kkt, matrix, np.r_[diagonal, np.full(nlp.m, -row_shift)], nlp.m)
        assert kkt.condensed > stages / 2


def test_a_stage_with_an_unstable_pivot_is_left_to_the_front(kernels):
    nlp, matrix = repeating_nlp(kernels, np.random.default_rng(0), 9)
    kkt = Kkt(nlp, np.zeros(nlp.n), np.zeros(nlp.m), strict=False)
    usual = np.r_[np.full(nlp.n, 3.0), np.zeros(nlp.m)]
    # This diagonal makes the second stage's inner block singular, and the whole matrix is not.
    block = np.r_[11:18, nlp.n + 7 : nlp.n + 12]
    inverse, spoilt = np.linalg.inv((matrix + np.diag(usual))[np.ix_(block, block)]), usual.copy()
    spoilt[17] -= 1 / inverse[6, 6]
    for diagonal, condensed in (usual, 9), (spoilt, 8), (usual, 9):
        assert_factorises(kkt, matrix, diagonal, nlp.m)
        assert kkt.condensed == condensed


def test_a_front_wide_enough_for_the_panel(kernels):
    rng = np.random.default_rng(1)
    nlp, hessian, jacobian = random_nlp(kernels, rng, 3, 130, 0.6)
    n, m = nlp.n, nlp.m
    diagonal = np.r_[10 * rng.normal(size=n), np.zeros(m)]
    matrix = np.block([[hessian, jacobian.T], [jacobian, np.zeros((m, m))]]) + np.diag(diagonal)
    kkt, wanted = Kkt(nlp, np.zeros(n), np.zeros(m)), rng.normal(size=n + m)
    assert kkt.factor(diagonal) == np.count_nonzero(np.linalg.eigvalsh(matrix) < 0) - m
    assert_allclose(kkt.solve(matrix @ wanted)[0], wanted, atol=1e-8)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_old_pivots_are_taken_again_around_a_stage_that_changes(kernels, seed, strict):
    rng = np.random.default_rng(seed)
    nlp, matrix = repeating_nlp(kernels, rng, 9)
    kkt = Kkt(nlp, np.zeros(nlp.n), np.zeros(nlp.m), strict=strict)
    diagonal = np.r_[rng.uniform(5, 9, nlp.n) * rng.choice([1, -1], nlp.n), np.zeros(nlp.m)]
    for stage in rng.integers(9, size=12):
        diagonal *= rng.uniform(0.99, 1.01, len(diagonal))
        assert_factorises(kkt, matrix, diagonal, nlp.m)
        diagonal[9 * stage : 9 * stage + 2] = 10 ** rng.uniform(-7, 3, 2)


def test_a_front_that_thins_out_before_it_fills(kernels):
    """Four variables in five go at once, and leave the dense rest scattered over the front."""
    rng, n = np.random.default_rng(2), 700
    dense_part = np.arange(n) % 5 == 0
    triangle = np.tril(np.outer(dense_part, dense_part) + np.eye(n, k=-1), -1)
    triangle *= rng.normal(size=(n, n))
    pairs, count = np.nonzero(triangle), np.count_nonzero(triangle)
    term = Term(kernels["product"], pairs, [1, 1], None, [0] * count, range(count), triangle[pairs])
    kkt = Kkt(Nlp(n, 0, ([], [], []), [term], [], [0] * n, []), np.zeros(n), [])
    for _ in range(2):
        assert_factorises(kkt, triangle + triangle.T, 5 * rng.normal(size=n), 0)
