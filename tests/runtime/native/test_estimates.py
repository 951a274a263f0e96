"""The core's passes for error estimates, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.native._core import defects, influences, overshoots
from gamegen.runtime.trajectories.schemes import SCHEMES, Basis, gauss_points

EDGES = np.array([0.0, 0.5, 2.0, 2.25])
WIDTHS = np.diff(EDGES)


def at(fractions):
    return EDGES[:-1, None] + WIDTHS[:, None] * fractions


def test_a_defect_is_the_integral_of_the_error_in_the_rate():
    knots, probes, places = SCHEMES["gauss"].knots, Basis(gauss_points(7)), np.array([0.3, 1.0])
    curves = np.array([at(knots.points) ** 3] * 3)
    rates = 3 * at(probes.points) ** 2 + np.array([0.0, -0.1, 0.0])[:, None, None]
    rates[2, 1, 4] = np.nan
    rises = knots.values(places) - knots.values(np.zeros(1))
    found = defects(curves, rates, WIDTHS, rises, probes.integrals(places), [1.0, 2.0, 1.0])
    assert_allclose(found, [[0, 0, 0], 0.05 * WIDTHS, [0, np.inf, 0]], atol=1e-11)


@pytest.mark.parametrize("method", SCHEMES)
def test_a_power_one_too_high_overshoots_by_its_interpolation_error(method):
    """Through s nodes, t^s is missed by the product of the distances from them."""
    c, inside = SCHEMES[method].c, 1e-9
    nodes, open_edges = at(c) ** len(c), np.array([1, 0, 0, 1], dtype=np.uint8)
    assert_allclose(overshoots(nodes, WIDTHS, open_edges, c, inside), inside * WIDTHS ** len(c))
    nodes[2] += 1
    open_edges[2] = 1
    found = overshoots(nodes, WIDTHS, open_edges, c, inside)
    assert_allclose(found, inside * WIDTHS ** len(c) * [1, 1, 0])


def test_the_influences_of_the_factors_of_a_product(kernels):
    x = np.array([[1.0, 2, 3, -4], [5, -6, 7, 8]])
    _, jacobian, _ = kernels["product"].derivatives(x, None, [])
    weights, worth = np.array([[1.0, 1, 2, 2]]), np.array([[1.0, 0.5]])
    gradient, leverage, felt = influences(kernels["product"], jacobian, weights, [2.0], worth)
    assert_allclose(gradient.reshape(2, 4), weights * x[::-1])
    assert_allclose(leverage, [[3, 4], [1, 2]])
    assert_allclose(felt, [[3, 2], [1, 1]])
