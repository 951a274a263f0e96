"""Piecewise polynomials in the core, against SciPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from gamegen.runtime.native._core import Pieces, basis_values, model_points

EDGES = np.array([0.0, 0.5, 2.0, 2.25])


def test_a_basis_is_its_columns():
    monomials, at = np.random.default_rng(0).normal(size=(4, 4)), np.linspace(-1, 2, 7)
    assert_allclose(basis_values(monomials, at), np.polynomial.polynomial.polyval(at, monomials).T)


def curves():
    """A cubic from the first table, a line from the second, and one that neither has."""
    rng = np.random.default_rng(0)
    cubic, line = rng.normal(size=(3, 4)), rng.normal(size=(3, 2))
    tables = {"cubic": cubic}, {"cubic": line, "line": line}
    pieces = Pieces(["cubic", "line", "absent"], 3, tables, (np.eye(4), np.eye(2)))
    known = [
        PPoly((table / np.diff(EDGES)[:, None] ** np.arange(table.shape[1])).T[::-1], EDGES)
        for table in (cubic, line, 0 * line)
    ]
    return pieces, lambda times: np.array([curve(times) for curve in known])


def test_an_edge_belongs_to_the_next_piece_and_the_ends_are_held():
    pieces, known = curves()
    times = np.r_[EDGES, -1, 0.3, 1.9, 7, np.linspace(0, 2.2, 150)]
    assert_allclose(pieces.at(EDGES, times), known(times.clip(0, 2.25)), atol=1e-14)


def test_every_piece_is_read_at_the_same_fractions():
    (pieces, known), fractions = curves(), np.linspace(0, 0.99, 70)
    times = EDGES[:-1, None] + np.diff(EDGES)[:, None] * fractions
    assert_allclose(pieces.within(fractions), known(times), atol=1e-14)


def test_a_table_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match=r"must have shape \(3, 4\)"):
        Pieces(["a"], 3, ({"a": np.zeros((3, 5))}, {}), (np.eye(4), np.eye(2)))


def test_a_model_s_points_have_their_controls_cut_off_and_keep_a_nan():
    moving = np.array([[5.0, -5, 0], [5, -5, np.nan]])
    points = model_points(np.arange(3.0), 9.0, moving, np.array([-1.0]), np.array([2.0]), [7.0])
    assert_allclose(points, [[0, 1, 2], [9, 9, 9], [5, -5, 0], [2, -1, np.nan], [7, 7, 7]])
