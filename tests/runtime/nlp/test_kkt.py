import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.native import Iterate
from gamegen.runtime.nlp import negative_curvature, tangent

from ..nlps import algebraic, brachistochrone, disc, solve


def test_tangent_in_a_parameter_and_an_active_row(kernels, backend):
    """On a disc of radius sqrt(b), x = -sqrt(b) (p, 1) / hypot(p, 1), and y = hypot / 2 sqrt(b)."""
    nlp = disc(kernels)
    iterate = solve(nlp, [0, 0], backend).iterate
    unit = math.sqrt(2) / 4
    assert_allclose(tangent(nlp, iterate, [1], 0, 0, 0, 0).x, [-unit, unit], atol=1e-7)
    rate = tangent(nlp, iterate, [0], 0, 0, 0, [1])
    assert_allclose([*rate.x, *rate.y], -unit, atol=1e-7)
    assert nlp.parameters[0] == 1


@pytest.mark.parametrize("fixed", [True, False])
def test_tangent_in_a_bound(kernels, backend, fixed):
    """Minimise (a^2 + b^2) / 2 with a + b = 0 and a >= l: b = -l, y = l and z = -2 l."""
    nlp = algebraic(kernels, 2, [[(1, 0), (1, 1)]])
    nlp.proximal_weight[:] = 1
    nlp.lower[:], nlp.upper[0] = [1, -9], 1 if fixed else 5
    iterate = solve(nlp, [2, 2], backend).iterate
    rate = tangent(nlp, iterate, [0], [1, 1], [fixed, 0], [0], [0])
    assert_allclose(np.concatenate(rate), [1, -1, 1, -2, 0], atol=1e-7)


def test_tangent_of_a_collocation_problem(kernels):
    nlp, start = brachistochrone(kernels, 20)
    iterate = solve(nlp, start).iterate
    assert tangent(nlp, iterate, [1], 0, 0, 0, 0).x[-1] == pytest.approx(-math.pi / 2, abs=1e-8)
    assert negative_curvature(nlp, iterate, np.ones(nlp.n), 1e-9) == 0


def test_tangent_refuses_a_parameter_that_is_on_a_jump(kernels):
    """Minimise x^2 / 2 + sign(p) x. At p = 0 the answer jumps from 1 to -1."""
    nlp = algebraic(kernels, 1, [], [(1, "sign", 0)])
    nlp.proximal_weight[:], nlp.parameters[0] = 1, 0
    with pytest.raises(ArithmeticError, match="not smooth"):
        tangent(nlp, solve(nlp, [1]).iterate, [1], 0, 0, 0, 0)
    assert nlp.parameters[0] == 0


def test_tangent_refuses_to_part_two_copies_of_a_row(kernels):
    nlp = algebraic(kernels, 2, [[(1, 0), (1, 1)]] * 2)
    nlp.proximal_weight[:] = 1
    origin = Iterate(*np.zeros((3, 2)))
    assert_allclose(tangent(nlp, origin, 0, 0, 0, [1, 1], [1, 1]).x, 0.5)
    with pytest.raises(ArithmeticError):
        tangent(nlp, origin, 0, 0, 0, [1, 0], [1, 0])


@pytest.mark.parametrize("copies", [1, 3])
def test_curvature_on_the_null_space(kernels, copies):
    """a^2 - 4 b^2 along a = b has curvature -3 in the unit metric, and along a = 3 b it has +1."""
    origin = Iterate(np.zeros(2), np.zeros(copies), np.zeros(2))

    def curvature(slope, metric, floor=1e-8):
        rows = [[(0.1 * k + 0.7, 0), (-slope * (0.1 * k + 0.7), 1)] for k in range(copies)]
        nlp = algebraic(kernels, 2, rows, [(1, "square", 0), (-4, "square", 1)])
        return negative_curvature(nlp, origin, metric, floor)

    assert 3 <= curvature(1, [1, 1]) <= 6
    assert 6 <= curvature(1, [1, 0]) <= 12
    assert curvature(1, [0, 0]) == math.inf
    assert curvature(1, [1, 1], floor=3.1) == curvature(3, [1, 1]) == 0


def test_only_an_active_bound_hides_negative_curvature(kernels):
    nlp = algebraic(kernels, 1, [], [(-1, "square", 0)])
    nlp.lower[:], nlp.upper[:] = -1, 1
    assert negative_curvature(nlp, solve(nlp, [0.5]).iterate, [1], 1e-8) == 0
    top = Iterate(np.zeros(1), np.zeros(0), np.zeros(1))
    assert 2 <= negative_curvature(nlp, top, [1], 1e-8) <= 4
