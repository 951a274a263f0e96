"""The rule for steps, on homotopies of one number; and arclength, round the folds of a cubic."""

import math
from functools import partial
from itertools import islice, takewhile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.errors import Failure
from gamegen.runtime.nlp.continuation import (
    FIRST_TRIES,
    Steps,
    as_far_as_possible,
    continuation,
    end_of,
    geometric,
    past_folds,
)
from gamegen.runtime.nlp.modified import linearised

from ..nlps import algebraic, disc, solve


def reaching(most, wall=math.inf, tried=None):
    """A corrector whose solution is the parameter. It fails on a long step, and past the wall."""

    def correct(last, step):
        assert step.at == pytest.approx(last + step.size)
        if tried is not None:
            tried.append(step.at)
        if step.size > most or step.at > wall:
            raise Failure("no_convergence", "too far")
        return step.at

    return correct


def root(backend, system, guess):
    result = solve(system, guess, backend)
    if result.status != "converged":
        raise Failure("no_convergence", result.status)
    return result.iterate.x


def test_steps_double_and_land_on_the_end():
    assert list(continuation(reaching(9), 0, 10, Steps(1))) == [1, 3, 7, 10]
    assert list(continuation(reaching(9), 0, 7, Steps(1, longest=2))) == [1, 3, 5, 7]


def test_a_step_that_fails_is_shortened_and_taken_from_the_last_solution():
    tried = []
    path = list(continuation(reaching(0.3, tried=tried), 0, 1, Steps(1, shortest=0.01)))
    assert tried[:3] == [1, 0.25, 0.75]
    assert path[-1] == 1 and np.diff([0, *path]).max() <= 0.3


def test_a_wall_ends_the_path_with_its_failure():
    def path():
        return continuation(reaching(1, wall=0.6), 0, 1, Steps(0.5, shortest=0.01))

    with pytest.raises(Failure, match="too far"):
        end_of(path(), 0)
    assert 0.55 < end_of(as_far_as_possible(path()), 0) <= 0.6


def test_a_path_that_cannot_leave_its_start_is_soon_given_up():
    tried = []
    with pytest.raises(Failure):
        list(continuation(reaching(0, tried=tried), 0, 1, Steps(1, shortest=1e-12)))
    assert len(tried) == FIRST_TRIES


def test_an_endless_path_ends():
    with pytest.raises(Failure, match="too many steps"):
        list(continuation(reaching(9), 0, math.inf, Steps.even(1)))


def test_a_geometric_path_falls_to_exactly_its_target():
    values = list(geometric(lambda _, x: x, None, (1e-2, 3e-5), Steps.even(math.log(10))))
    assert values == [pytest.approx(1e-3), pytest.approx(1e-4), 3e-5]
    assert end_of(geometric(lambda _, x: x, None, (1, 1), Steps(1)), "start") == "start"


def test_arclength_passes_both_folds_of_a_cubic(kernels, backend):
    """On x³ − 3x = θ, the level rises to 2, falls to −2, and rises again."""
    rows = [[(1, 0, 1), (-3, 0)], [(1, "square", 0), (-1, 1)]]
    nlp = algebraic(kernels, 2, rows)
    nlp.row_lower[:] = nlp.row_upper[:] = 0
    first, second = (np.array([x, x**2, x**3 - 3 * x]) for x in (-2.0, -1.95))
    path = past_folds(nlp, np.array([0]), np.array([1.0]), (first, second), partial(root, backend))
    x, _, theta = np.array(list(takewhile(lambda point: point[0] < 2.2, path))).T
    assert_allclose(x**3 - 3 * x, theta, atol=1e-7)
    assert (np.diff(x) > 0).all() and x[-1] > 1
    assert (np.diff(theta) < 0).any()


def test_arclength_keeps_to_its_circle(kernels):
    nlp = algebraic(kernels, 2, [[(1, 0)], [(1, "square", 0), (1, "square", 1)]])
    nlp.row_lower[:] = nlp.row_upper[:] = 0, 1
    points = tuple(np.array([math.sin(a), math.cos(a), math.sin(a)]) for a in (0, 0.1))
    path = past_folds(nlp, np.array([0]), np.ones(1), points, partial(root, "newton"))
    angles = np.unwrap([math.atan2(x, y) for x, y, _ in islice(path, 12)])
    assert (np.diff(angles) > 0).all() and angles[-1] > math.pi


def test_a_linearised_row_is_its_tangent(kernels, backend):
    """The disc's tangent at (−0.6, −0.8) is 3x + 4y = −5. With x ≤ 1, x/2 + y is least at x = 1."""
    nlp = disc(kernels)
    nlp.parameters[0], nlp.upper[0] = 0.5, 1
    flat = linearised(nlp, np.array([0]), np.array([-0.6, -0.8]))
    assert_allclose(solve(flat, [0, 0], backend).iterate.x, [1, -2], atol=1e-5)
