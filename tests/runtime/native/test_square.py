"""Square systems with complementary pairs, against a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.native import Nlp, Term, root_slope
from gamegen.runtime.native._core import run_square
from gamegen.runtime.openloop.transcription.complementarity import Pairs

AIMS, EPSILON = np.array([-2, -1e-3, 0, 0.5, 3]), 1e-8
ROOTS = np.sqrt(AIMS**2 + 4 * EPSILON)


@pytest.fixture
def system(kernels):
    """The x ≥ 0 nearest to each aim: x − μ = aim, x − s = 0 and μs = ε."""
    x, mu, s = balance, limit, product = np.arange(15).reshape(5, 3).T
    linear = np.r_[balance, balance, limit, limit], np.r_[x, mu, x, s], np.repeat([1, -1] * 2, 5)
    term = Term(kernels["product"], [mu, s], [1, 1], None, product, range(5), np.ones(5))
    nlp = Nlp(15, 15, linear, [term], [], np.arange(15) // 3, np.arange(15) // 3)
    nlp.row_lower[balance] = nlp.row_upper[balance] = AIMS
    nlp.row_lower[product] = nlp.row_upper[product] = EPSILON
    nlp.lower[mu] = nlp.lower[s] = 0
    return nlp, Pairs(limit, product, mu, s, np.ones(5))


def solved(nlp, pairs, steps=30):
    return run_square(nlp, np.ones(15), pairs, EPSILON, 1e-4, 1e-13, steps, 60, False, None)


def test_the_root_and_its_slope(system):
    status, root, _ = solved(*system)
    assert status == "converged"
    assert_allclose(root[::3], (AIMS + ROOTS) / 2, atol=1e-8)
    slope = root_slope(system[0], root, np.tile([1, 0, 0], 5))
    assert_allclose(slope[::3], (1 + AIMS / ROOTS) / 2, atol=1e-4)


def test_the_steps_are_limited(system):
    assert solved(*system, steps=2)[::2] == ("iteration_limit", 2)


def test_a_system_that_is_not_square_is_declined(system):
    nlp, _ = system
    nlp.row_upper[0] = np.inf
    assert solved(*system)[::2] == ("stalled", 0)
    assert root_slope(nlp, np.ones(15), np.ones(15)) is None
