"""Compiled values, derivatives and patterns, against SymPy's and SciPy's own."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import CubicSpline

from gamegen.codegen import printing
from gamegen.model.functions import FUNCTIONS
from gamegen.model.record import Table
from gamegen.model.tables import TableCall
from gamegen.runtime.game.tables import Table as Fit

x, y, z, d, p = sp.symbols("x y z d p", real=True)


def dense(kernel, points, data=None, parameters=(), weights=None):
    """Values [value, point], Jacobian [value, variable, point] and the Hessian's lower triangle."""
    points = np.array(points, dtype=float)
    n, count = points.shape
    weights = np.ones((kernel.n_values, count)) if weights is None else weights
    values, first, second = kernel.derivatives(points, data, parameters, weights)
    jacobian, hessian = np.zeros((kernel.n_values, n, count)), np.zeros((n, n, count))
    jacobian[kernel.jacobian_pattern], hessian[kernel.hessian_pattern] = first, second
    return values, jacobian, hessian


def exact(expressions, symbols, columns):
    """`expressions` at each column of numbers, by mpmath."""
    function = sp.lambdify(symbols, list(expressions), "mpmath", cse=True)
    return np.array([[float(value) for value in function(*column)] for column in columns.T]).T


def assert_matches_sympy(kernel, outputs, variables, points, data=None, parameters=()):
    n, count = points.shape
    weights = np.random.default_rng(1).uniform(-1, 1, (len(outputs), count))
    columns, symbols = points, list(variables)
    if data is not None:
        columns, symbols = np.vstack([points, data, np.full(count, *parameters)]), [*symbols, d, p]
    slopes = [output.diff(a) for output in outputs for a in variables]
    curvatures = [slope.diff(a) for slope in slopes for a in variables]
    values = exact(outputs, symbols, columns)
    jacobian = exact(slopes, symbols, columns).reshape(-1, n, count)
    hessians = exact(curvatures, symbols, columns).reshape(-1, n, n, count)
    hessian = np.einsum("kijp,kp,ij->ijp", hessians, weights, np.tri(n))

    expected = (values, jacobian, hessian)
    actual = dense(kernel, points, data, parameters, weights)
    for ours, theirs in zip(actual, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-10, equal_nan=False)
    # The routines that stop short of the Hessian run only the first parts.
    first = kernel.derivatives(points, data, parameters)
    np.testing.assert_allclose(first[0], values, rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(first[1], jacobian[kernel.jacobian_pattern], rtol=1e-9, atol=1e-10)
    alone = kernel.values(points, data, parameters)
    np.testing.assert_allclose(alone, values, rtol=1e-9, atol=1e-10)
    return jacobian, hessian


def test_patterns_hold_exactly_the_nonzeros(compile_kernel):
    outputs = [p * sp.sin(x) - d / y**2, x * z, sp.S(3), sp.S.Zero, d * p, z + sp.exp(y)]
    kernel = compile_kernel(outputs, (x, y, z), data=[d], parameters=[p])
    numbers = np.random.default_rng(0).uniform(0.5, 2, (4, 11))
    matrices = assert_matches_sympy(kernel, outputs, (x, y, z), numbers[:3], numbers[3:], [1.3])
    patterns = kernel.jacobian_pattern, kernel.hessian_pattern
    for matrix, pattern in zip(matrices, patterns, strict=True):
        np.testing.assert_array_equal(pattern, np.nonzero(matrix.any(axis=-1)))


def test_a_point_gets_the_same_answer_in_an_array_of_any_length(compile_kernel):
    kernel = compile_kernel([sp.sin(x * y) / y, sp.exp(x)], (x, y))
    points = np.random.default_rng(0).uniform(0.5, 2, (2, 25))
    whole = dense(kernel, points)
    for count in range(1, 25):
        for part, full in zip(dense(kernel, points[:, -count:]), whole, strict=True):
            np.testing.assert_array_equal(part, full[..., -count:])


KINKED = {sp.Abs, sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Min, sp.Max}


@pytest.mark.parametrize(
    "flags",
    ["", "'-D__builtin_cpu_supports(x)=0'", "-UGG_VECTOR_BITS -UGG_VECTOR_MATH -UGG_OPENMP_SIMD"],
)
def test_every_smooth_function(compile_kernel, monkeypatch, flags):
    monkeypatch.setenv("CFLAGS", flags)
    outputs = [sp.atan2(x, y), sp.atan2(y, -x), (2 + x) ** y, 2**x, sp.log(x + 2, y + 3)]
    for function in sorted(set(FUNCTIONS) - KINKED - {sp.atan2}, key=str):
        if function in (sp.log, sp.acosh, sp.asech):
            outputs.append(function({sp.asech: 0.5}.get(function, 2) + x * y / 3))
        else:
            outside = function in (sp.asec, sp.acsc, sp.acoth)
            outputs.append(function(y / x**2 if outside else x * y))
    points = np.array([[0.3, -0.4, 0.7, -0.75], [0.9, 0.6, -0.8, -0.95]])
    assert_matches_sympy(compile_kernel(outputs, (x, y)), outputs, (x, y), points)


def random_expression(generator, depth):
    """An expression that is real and finite everywhere."""
    if depth == 0:
        return generator.choice([x, y, z, x, y, z, d, p, sp.Rational(-2, 3), sp.pi, sp.Float(0.7)])
    a, b = (random_expression(generator, generator.randrange(n, depth)) for n in (depth - 1, 0))
    choices = [
        lambda: a + b,
        lambda: a - b,
        lambda: a * b,
        lambda: -2 * a * b,
        lambda: a / (2 + sp.cos(b)),
        lambda: a ** generator.choice([2, 3]),
        lambda: (1 + a**2) ** sp.Rational(generator.choice([-3, -2, -1, 1, 3]), 2),
        lambda: (2 + sp.sin(a)) ** sp.cos(b),
        lambda: generator.choice([sp.sin, sp.cos, sp.atan, sp.tanh])(a),
        lambda: sp.log(1 + a**2) * sp.exp(sp.sin(b)),
        lambda: sp.Piecewise((a, generator.choice([x, y]) > z), (b, True)),
    ]
    return generator.choice(choices)()


@pytest.mark.parametrize("seed", range(4))
def test_random_expressions(compile_kernel, monkeypatch, seed):
    # Short parts make many values cross from one C function to the next.
    monkeypatch.setattr(printing, "PART_SIZE", 600 if seed < 2 else 40)
    generator = random.Random(seed)
    outputs = [random_expression(generator, 4) for _ in range(8)]
    kernel = compile_kernel(outputs, (x, y, z), data=[d], parameters=[p], vectorised=seed % 2 == 0)
    numbers = np.random.default_rng(seed).uniform(-1.2, 1.2, (4, 9))
    assert_matches_sympy(kernel, outputs, (x, y, z), numbers[:3], numbers[3:], [0.8])


def test_kinks_and_jumps_are_differentiated_piece_by_piece(compile_kernel):
    u, v = x * y, x + y**2
    # Each expression, and the smooth piece that it equals near the point (a, b).
    pieces = {
        sp.Abs(u): lambda a, b: u if a * b > 0 else -u,
        sp.sign(u) * v: lambda a, b: v if a * b > 0 else -v,
        sp.Heaviside(u) * v: lambda a, b: v if a * b > 0 else 0 * v,
        sp.floor(u) * v: lambda a, b: math.floor(a * b) * v,
        sp.ceiling(u) * v: lambda a, b: math.ceil(a * b) * v,
        sp.frac(u): lambda a, b: u - math.floor(a * b),
        sp.Mod(u, v): lambda a, b: u - math.floor(a * b / (a + b**2)) * v,
        sp.Max(u, v, 1): lambda a, b: max((u, v, sp.S.One), key=lambda e: e.subs({x: a, y: b})),
        sp.Min(u, v): lambda a, b: u if a * b < a + b**2 else v,
        sp.Piecewise(
            (u, (x > 0) & ~((y > 0) & (x > 1))), (v, (x < -2) | (y <= 0)), (u * v, True)
        ): (
            lambda a, b: u if a > 0 and not (b > 0 and a > 1) else v if a < -2 or b <= 0 else u * v
        ),
        sp.Piecewise((u, (x > 0) ^ (y > 0)), (v, True)): lambda a, b: u if a * b < 0 else v,
        # What SymPy's own differentiation leaves: Dirac terms, and Derivative within Subs.
        (sp.sign(x) * v + sp.Heaviside(y) * u).diff(x): lambda a, b: np.sign(a) + int(b > 0) * y,
        (sp.floor(u) * u).diff(x): lambda a, b: math.floor(a * b) * y,
        (sp.Mod(u, 3) * x).diff(x): lambda a, b: 2 * u - 3 * math.floor(a * b / 3),
    }
    kernel = compile_kernel(list(pieces), (x, y))
    for a, b in [(1.7, 1.3), (-2.6, 0.9), (0.4, 0.3), (-0.7, -1.9), (2.2, -0.6), (-0.3, 0.8)]:
        smooth = [sp.S(piece(a, b)) for piece in pieces.values()]
        assert_matches_sympy(kernel, smooth, (x, y), np.array([[a], [b]]))


def test_no_nan_leaks_from_a_branch_that_is_not_taken(compile_kernel):
    root = sp.sqrt(x * y)
    outputs = [
        sp.Piecewise((root * sp.log(x), x > 0), (x * y**2, True)),
        sp.Piecewise((sp.Piecewise((root, y > 0), (sp.log(-y), True)), x > 0), (y, True)) ** 2,
        sp.Piecewise((1 / x, sp.Ne(x, 0)), (y, True)) * sp.Piecewise((root, x > 0), (0, True)),
        sp.Max(x - 1, 0) ** sp.Rational(3, 2) * y,
        sp.sqrt(sp.Max(2 * x - y, 0)),
    ]
    taken = [x * y**2, y**2, *[sp.S.Zero] * 3]
    points = np.array([[-1.0, 0.0], [2.0, 3.0]])
    assert_matches_sympy(compile_kernel(outputs, (x, y)), taken, (x, y), points)


def test_values_at_special_points(compile_kernel):
    outputs = [sp.Heaviside(x), sp.Heaviside(x, 1), sp.sign(x), sp.sinc(x), sp.acot(x), x**p]
    values, jacobian, hessian = dense(
        compile_kernel(outputs, [x], parameters=[p]), [[0]], None, [1]
    )
    assert values.ravel() == pytest.approx([0.5, 1, 0, 1, math.pi / 2, 0])
    assert jacobian.ravel() == pytest.approx([0, 0, 0, 0, -1, 1])
    assert hessian.item() == pytest.approx(-1 / 3)


def test_a_nan_in_the_taken_branch_is_kept(compile_kernel):
    outputs = [sp.sqrt(x), x ** sp.Rational(1, 3), sp.Max(0, sp.log(x)), sp.Min(1, sp.log(x))]
    assert np.isnan(compile_kernel(outputs, [x]).values([[-1.0]], None, [])).all()


def test_arithmetic_is_sympys(compile_kernel):
    third, float17 = sp.Rational(1, 3), 0.12345678901234568
    cases = {
        third * x: -2 / 3,
        sp.Integer(10**30) * x: -2e30,
        sp.Rational(10**400 + 1, 10**399) + x: 8.0,
        float17 * x: -2 * float17,
        sp.Float(5e-324) * x: -1e-323,
        sp.pi * x: -2 * math.pi,
        sp.E + x: math.e - 2,
        sp.gamma(sp.Rational(1, 4)) * x: -2 * math.gamma(0.25),
        sp.EulerGamma * x: -2 * np.euler_gamma,
        x**3: -8.0,
        x**-3: -0.125,
        x**3.0: -8.0,
        x**101: -(2.0**101),
        (-2) ** x: 0.25,
        sp.real_root(4 * x, 3): -2.0,
        sp.Mod(x, 3): 1.0,
        sp.Mod(x**2, -3): -2.0,
        sp.Mod(x, 2): 0.0,
        sp.Mod(10**17 * x**2, 7): float(Fraction(4e17) % 7),
    }
    values = compile_kernel(list(cases), [x]).values([[-2.0]], None, [])
    np.testing.assert_allclose(values.ravel(), list(cases.values()), rtol=3e-16)


def test_a_sum_of_thousands_of_terms(compile_kernel):
    k = np.arange(1, 2001)
    kernel = compile_kernel([sp.Add(*(1 / (x + int(each)) for each in k))], [x], vectorised=False)
    expected = [np.sum(1 / (k + 0.5)), -np.sum((k + 0.5) ** -2), 2 * np.sum((k + 0.5) ** -3)]
    assert [array.item() for array in dense(kernel, [[0.5]])] == pytest.approx(expected, rel=1e-13)


def test_nesting_deeper_than_pythons_stack(compile_kernel):
    expression, value, slope, curvature = x, 0.9, 1.0, 0.0
    for _ in range(1100):
        expression = sp.sin(expression, evaluate=False)
        hash(expression)
        curvature = math.cos(value) * curvature - math.sin(value) * slope**2
        value, slope = math.sin(value), math.cos(value) * slope
    results = dense(compile_kernel([expression], [x], vectorised=False), [[0.9]])
    assert [array.item() for array in results] == pytest.approx([value, slope, curvature])


def test_a_linear_kernel_has_an_empty_hessian(compile_kernel):
    kernel = compile_kernel([2 * x - y, sp.S.Zero], (x, y, z))
    values, jacobian, hessian = kernel.derivatives([[1.0], [5.0], [7.0]], None, [], [[1.0], [1.0]])
    assert (values.tolist(), jacobian.tolist(), hessian.size) == ([[-3], [0]], [[2], [-1]], 0)


def fitted(tables):
    return np.concatenate([Fit(**vars(table)).coefficients(table.values) for table in tables])


def test_tables_on_one_axis_match_scipy_inside_and_past_the_grid(compile_kernel):
    generator = np.random.default_rng(0)
    grids = [np.cumsum(generator.uniform(0.2, 1, size)) for size in (2, 3, 4, 6, 9, 10)]
    splines = [CubicSpline(grid, np.sin(2 * grid)) for grid in grids]
    tables = [Table(str(len(g)), (tuple(g),), tuple(np.sin(2 * g))) for g in grids]
    outputs = [TableCall.at(table.name, x).diff(x, n) for table in tables for n in range(5)]
    at = np.concatenate([np.linspace(-1, 8, 50), *grids])
    values, jacobian, hessian = dense(
        compile_kernel(outputs, [x], tables=tables), [at], parameters=fitted(tables)
    )

    def expected(extra):
        return np.array([spline(at, n + extra) for spline in splines for n in range(5)])

    np.testing.assert_allclose(values, expected(0), atol=1e-9)
    np.testing.assert_allclose(jacobian[:, 0], expected(1), atol=1e-9)
    np.testing.assert_allclose(hessian[0, 0], expected(2).sum(axis=0), atol=1e-9)


def test_a_table_on_two_axes_is_the_tensor_product(compile_kernel):
    generator = np.random.default_rng(0)
    rows, columns = (np.cumsum(generator.uniform(0.3, 1, size)) for size in (5, 7))
    grid = generator.normal(size=(5, 7))
    table = Table("f", (tuple(rows), tuple(columns)), tuple(grid.ravel()))
    call = TableCall.at("f", x, y)
    kernel = compile_kernel([call, call.diff(x, y)], (x, y), tables=[table])
    points = generator.uniform(-0.5, 5.5, (2, 30))
    values, jacobian, hessian = dense(kernel, points, parameters=fitted([table]))

    def expected(i, j):
        across = CubicSpline(rows, grid)
        return np.array([CubicSpline(columns, across(a, i))(b, j) for a, b in points.T])

    for n, (i, j) in product((0, 1), [(1, 0), (0, 1)]):
        np.testing.assert_allclose(values[n], expected(n, n), rtol=1e-9)
        np.testing.assert_allclose(jacobian[n, j], expected(n + i, n + j), rtol=1e-9)
    np.testing.assert_allclose(hessian[1, 0], expected(1, 1) + expected(2, 2), rtol=1e-9)
    assert np.isnan(
        kernel.values([[np.nan, np.inf], [np.inf, np.nan]], None, fitted([table]))
    ).all()
