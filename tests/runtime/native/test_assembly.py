import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gamegen.runtime.native import Curves, Kernel, Nlp, Term

from ..nlps import dense


def differences(function, x, step=1e-6):
    columns = [(function(x + move) - function(x - move)) / 2 for move in step * np.eye(len(x))]
    return np.transpose(columns) / step


def test_kernel_accepts_any_array_like(kernels):
    product = kernels["product"]
    strided = np.arange(8.0).reshape(2, 4)[:, ::2]
    for variables in strided, strided.tolist(), strided.astype(int), strided.astype(">f8"):
        assert_array_equal(product.values(variables, None, []), [[0, 12]])
    _, jacobian, hessian = product.derivatives(strided, None, [], [[3, 5]])
    assert_array_equal(jacobian, strided[::-1])
    assert_array_equal(hessian, [[3, 5]])
    assert product.derivatives(strided, None, [])[2] is None


def test_empty_dimensions(kernels):
    assert kernels["product"].values(np.empty((2, 0)), None, []).shape == (1, 0)
    assert_array_equal(kernels["constant"].values(np.empty((0, 2)), None, []), [[7, 7]])
    nowhere = Term(kernels["product"], np.empty((2, 0), int), [1, 1], None, [], [], [])
    nlp = Nlp(0, 0, ([], [], []), [nowhere], [], [], [])
    assert nlp.evaluate([])[0] == 0
    assert nlp.hessian([], []).size == nlp.jacobian([]).size == 0


def test_bad_arguments_are_refused(kernels):
    unary = kernels["unary"]

    def term(columns=((0,),), rows=(0,), sources=(0,), curves=None):
        return Term(unary, columns, [1], [[0]], rows, sources, [1], curves)

    def nlp(terms=(), linear=([], [], []), parameters=(1,)):
        return Nlp(1, 1, linear, terms, parameters, [0], [0])

    for attempt in (
        lambda: unary.values([1.0], [[0]], [1]),
        lambda: unary.values([[1.0]], None, [1]),
        lambda: unary.values([[1.0]], [[0, 0]], [1]),
        lambda: unary.values([[1.0]], [[0]], []),
        lambda: unary.derivatives([[1.0]], [[0]], [1], [[1, 1]]),
        lambda: kernels["constant"].derivatives(np.empty((0, 1)), None, []),
        lambda: term(columns=[[-1]]),
        lambda: term(sources=[1]),
        lambda: term(curves=Curves([0, 1], [[[1.0]]], 1, -1)),
        lambda: Curves([1, 0], [[[1.0]]], 1, -1),
        lambda: nlp([term(columns=[[1]])]),
        lambda: nlp([term(rows=[2])]),
        lambda: nlp([term()], parameters=[]),
        lambda: nlp(linear=([0], [1], [1.0])),
        lambda: nlp().evaluate([1, 2]),
        lambda: nlp().hessian([1], []),
    ):
        with pytest.raises(ValueError, match=r"must|needs|without|outside"):
            attempt()
    for attempt in Kernel, lambda: nlp([None]), lambda: term(columns=[[0.5]]):
        with pytest.raises(TypeError):
            attempt()


def test_assembly_matches_its_definition_and_finite_differences(kernels):
    rng = np.random.default_rng(0)
    n, m, points = 7, 4, 5
    columns = np.transpose([rng.permutation(n)[:3] for _ in range(points)])
    scales = np.array([2.0, 0.5, 3.0])
    rows, sources = rng.integers(m + 1, size=30), rng.integers(3 * points, size=30)
    coefficients = rng.normal(size=30)
    linear = rng.integers(m + 1, size=20), rng.integers(n, size=20), rng.normal(size=20)
    term = Term(kernels["bead"], columns, scales, None, rows, sources, coefficients)
    nlp = Nlp(n, m, linear, [term], [1.3], [0] * n, [0] * m)
    nlp.proximal_weight[:], nlp.proximal_centre[:], x = rng.random((3, n))
    y = rng.normal(size=m)

    def outputs(x):
        v, angle, tf = scales[:, None] * x[columns]
        rates = tf * np.array([v * np.sin(angle), v * np.cos(angle), 1.3 * np.cos(angle)])
        total = dense(linear[:2], linear[2], (m + 1, n)) @ x
        total[m] += nlp.proximal_weight @ (x - nlp.proximal_centre) ** 2 / 2
        return total + dense(rows, coefficients * rates.flat[sources], m + 1)

    def jacobian(x):
        return np.vstack([dense(nlp.jacobian_pattern, nlp.jacobian(x), (m, n)), nlp.gradient(x)])

    objective, values = nlp.evaluate(x)
    assert_allclose([*values, objective], outputs(x), rtol=1e-13)
    assert_allclose(jacobian(x), differences(outputs, x), atol=1e-7)
    hessian = dense(nlp.hessian_pattern, nlp.hessian(x, y, 0.7), (n, n))
    expected = differences(lambda x: [*y, 0.7] @ jacobian(x), x)
    assert_allclose(hessian, np.tril(expected), atol=1e-7)


@pytest.mark.parametrize(
    ("tf", "expected"),
    [(-1, (0, 0, 0)), (1, (0.125, 1.5, 12)), (3, (1.25, 2, 8)), (9, (2, 0, 0))],
)
def test_curves_follow_tf_and_hold_outside_their_breaks(kernels, tf, expected):
    """The curve is t^3 on [0, 1], and 1 + (t - 1)^2 on [1, 2]; here t = tf / 2."""
    curves = Curves([0, 1, 2], [[[0, 0, 0, 1], [1, 0, 1, 0]]], first_row=2, tf_variable=0)
    term = Term(kernels["curve"], [[0]], [4], np.zeros((6, 1)), [0], [0], [1], curves)
    term.data[1] = 0.5
    nlp = Nlp(1, 0, ([], [], []), [term], [], [0], [])
    x = [tf / 4]
    value, slope, curvature = expected
    assert nlp.evaluate(x)[0] == value
    assert nlp.gradient(x)[0] == slope
    assert nlp.hessian(x, []).sum() == curvature


@pytest.mark.parametrize("height", range(1, 10))
def test_a_linear_part_that_repeats_along_diagonals(height):
    rng = np.random.default_rng(height)
    matrix = np.kron(rng.normal(size=(3, 4)) * [1, 0, 1, 1], np.eye(height))
    matrix[-1, 0] += 1
    m, n = matrix.shape
    nlp = Nlp(n, m, (*np.nonzero(matrix), matrix[matrix != 0]), [], [], [0] * n, [0] * m)
    x, y = rng.normal(size=n), rng.normal(size=m)
    assert_allclose(nlp.evaluate(x)[1], matrix @ x, atol=1e-14)
    # A fixed variable's multiplier balances its slope.
    nlp.lower[:] = nlp.upper[:] = x
    assert_allclose(nlp.residuals(x, y, np.zeros(n))[4], -matrix.T @ y, atol=1e-14)
