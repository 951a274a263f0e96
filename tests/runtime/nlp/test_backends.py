import ctypes
import importlib
import math
import re
import signal
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gamegen.runtime import nlp as backends
from gamegen.runtime.nlp import dispatch, ipopt_library

from ..nlps import algebraic, brachistochrone, disc, solve


def test_inequality_row_and_the_sign_of_its_multiplier(kernels, backend, capfd):
    result = solve(disc(kernels), [3, 0], backend)
    assert (result.status, result.backend) == ("converged", backend)
    assert_allclose(result.iterate.x, -math.sqrt(0.5), atol=1e-8)
    assert_allclose(result.iterate.y, math.sqrt(0.5), atol=1e-8)
    assert capfd.readouterr() == ("", "")


def test_bounds_fixed_variables_and_left_out_rows_may_change(kernels, backend):
    """Minimise |x - (1, 2, 3)|^2 / 2."""
    nlp = algebraic(kernels, 3, [[(1, 0), (1, 1)]], [])
    nlp.proximal_weight[:], nlp.proximal_centre[:] = 1, [1, 2, 3]
    nlp.lower[:], nlp.upper[:] = [2, -5, 7], [np.inf, 1, 7]
    nlp.row_lower[:], nlp.row_upper[:] = -np.inf, np.inf
    first = solve(nlp, [9, 9, 9], backend)
    assert_allclose(np.concatenate(first.iterate), [2, 1, 7, 0, -1, 1, -4], atol=1e-8)

    nlp.lower[:], nlp.upper[:], nlp.row_lower[:], nlp.row_upper[:] = -np.inf, np.inf, 1, 1
    second = solve(nlp, first.iterate, backend)
    assert_allclose(np.concatenate(second.iterate), [0, 1, 3, 1, 0, 0, 0], atol=1e-8)
    assert first.status == second.status == "converged"


def test_collocation_cold_then_warm(kernels, backend):
    nlp, start = brachistochrone(kernels, 10)
    result = solve(nlp, start, backend)
    assert solve(nlp, result.iterate, backend).iterations == 0
    for gravity in 1, 1.01, 0.99, 1.2, 3:
        nlp.parameters[0] = gravity
        result = solve(nlp, result.iterate, backend)
        assert result.status == "converged"
        assert result.objective == pytest.approx(math.pi / math.sqrt(gravity), abs=2e-8)
        assert max(nlp.residuals(*result.iterate)[1:4]) <= 1e-9


def test_a_solve_goes_on_after_its_factors_are_freed(kernels):
    nlp, start = brachistochrone(kernels, 10)
    iterate = solve(nlp, start).iterate
    nlp.shed(0)
    nlp.parameters[0] = 1.01
    assert solve(nlp, iterate).objective == pytest.approx(math.pi / math.sqrt(1.01), abs=2e-8)


def test_warm_start_changes_its_active_set(kernels, backend):
    nlp = algebraic(kernels, 1, [], [(0.5, "square", 0), (-1, "parameter", 0)])
    nlp.lower[:] = 0
    iterate = [1.0]
    for target in 0.01, -0.01, 0.02, -2, 3:
        nlp.parameters[0] = target
        iterate = solve(nlp, iterate, backend, tolerance=1e-11).iterate
        assert_allclose([*iterate.x, *iterate.z], [max(target, 0), min(target, 0)], atol=1e-8)


def test_square_system_with_complementarity(kernels, backend):
    """mu s = epsilon and s - mu = 1, with no objective."""
    nlp = algebraic(kernels, 2, [[(1, 0, 1)], [(-1, 0), (1, 1)]])
    nlp.lower[:] = 0
    iterate = [1.0, 1.0]
    for epsilon in 1e-2, 1e-4, 1e-6, 1e-9:
        nlp.row_lower[:] = nlp.row_upper[:] = epsilon, 1
        result = solve(nlp, iterate, backend, tolerance=1e-11)
        iterate = result.iterate
        assert result.status == "converged"
        assert iterate.x[0] == pytest.approx(math.sqrt(0.25 + epsilon) - 0.5, abs=2e-11)


def test_steps_back_from_nan_and_away_from_a_maximum(kernels, backend):
    logarithm = algebraic(kernels, 1, [], [(1, 0), (-1, "log", 0)])
    assert solve(logarithm, [30], backend).iterate.x == pytest.approx(1, abs=1e-8)
    wells = algebraic(kernels, 1, [], [(1, "fourth", 0), (-2, "square", 0)])
    assert abs(solve(wells, [0.01], backend).iterate.x) == pytest.approx(1, abs=1e-8)


def test_redundant_rows(kernels, backend):
    circle = [(1, "square", 0), (1, "square", 1), (1, "square", 2)]
    nlp = algebraic(kernels, 3, [circle, circle], [(1, 0), (2, 1), (2, 2)])
    nlp.row_lower[:] = nlp.row_upper[:] = 9
    importlib.import_module("scipy.optimize")  # That adds filters of its own.
    filters, seen = list(warnings.filters), []
    result = solve(nlp, [-1, -1, 0], backend, tick=lambda: seen.append(list(warnings.filters)))
    assert result.status == "converged"
    assert_allclose(result.iterate.x, [-1, -2, -2], atol=1e-8)
    # Another thread would see any change to the filters, however brief.
    assert all(during == filters for during in seen) and (seen or backend != "trust-constr")


@pytest.mark.parametrize("backend", ["newton", "ipopt"], indirect=True)
def test_rows_that_are_dependent_only_to_rounding(kernels, backend):
    random = np.random.default_rng(0)
    for factor in random.uniform(0.3, 3, 10):
        spheres = [[(weight, "square", j) for j in range(3)] for weight in (1, factor)]
        nlp = algebraic(kernels, 3, spheres, [(1, 0), (2, 1), (2, 2)])
        nlp.row_lower[:] = nlp.row_upper[:] = 9, 9 * factor
        result = solve(nlp, random.normal(-1, 1, 3), backend)
        assert result.status == "converged"
        assert_allclose(result.iterate.x, [-1, -2, -2], atol=1e-8)


def test_restoration_escapes_where_the_line_search_jams(kernels):
    """Waechter and Biegler's counterexample to line-search interior-point methods."""
    nlp = algebraic(kernels, 3, [[(1, "square", 0), (-1, 1)], [(1, 0), (-1, 2)]], [(1, 0)])
    nlp.lower[1:] = 0
    nlp.row_lower[:] = nlp.row_upper[:] = -1, 1
    result = solve(nlp, [-3, 1, 1])
    assert result.status == "converged"
    assert_allclose(result.iterate.x, [1, 2, 0], atol=1e-8)


def test_failures_are_named(kernels, backend):
    nlp = disc(kernels)
    assert solve(nlp, [3, 0], backend, max_iterations=1).status == "iteration_limit"
    assert solve(nlp, [3, 0], backend, deadline=time.monotonic()).status == "time_limit"

    nlp.lower[0] = 2
    result = solve(nlp, [3, 0], backend, max_iterations=100)
    # trust-constr has no test for infeasibility.
    vague = ("stalled", "iteration_limit")
    assert result.status in (vague if backend == "trust-constr" else ("infeasible",))
    assert result.violation > 0.5
    nlp.upper[0] = 1
    assert solve(nlp, [3, 0], backend).status == "infeasible"

    assert solve(algebraic(kernels, 1, [], [(-1, "square", 0)]), [1], backend).status == "diverged"
    result = solve(algebraic(kernels, 1, [], [(1, "log", 0)]), [-1], backend)
    assert (result.status, result.iterate.x[0]) == ("invalid_number", -1)


def test_nothing_left_to_choose(kernels, backend):
    nlp = disc(kernels)
    nlp.lower[:] = nlp.upper[:] = 0.5
    result = solve(nlp, [0, 0], backend)
    assert (result.status, result.objective) == ("converged", 1)
    nlp.lower[:] = nlp.upper[:] = 2
    assert solve(nlp, [0, 0], backend).status != "converged"


def test_bad_arguments(kernels, backend):
    nlp = disc(kernels)
    with pytest.raises(ValueError, match="no_such_option"):
        solve(nlp, [0, 0], backend, options={"no_such_option": 1})
    with pytest.raises(ValueError, match="shape"):
        solve(nlp, [0, 0, 0], backend)
    with pytest.raises(ValueError, match="tolerance"):
        solve(nlp, [0, 0], backend, tolerance=0)
    assert solve(nlp, [0, 0], backend).status == "converged"


def test_verbose_writes_to_standard_error(kernels, backend, capfd):
    solve(disc(kernels), [0, 0], backend, verbose=True)
    out, err = capfd.readouterr()
    assert not out
    assert err.startswith(backend)


def test_ipopt_path_that_does_not_load(kernels, monkeypatch, tmp_path):
    monkeypatch.setenv("GAMEGEN_IPOPT", str(tmp_path / "missing.so"))
    assert not backends.ipopt_available()
    with pytest.raises(RuntimeError, match="GAMEGEN_IPOPT"):
        solve(disc(kernels), [0, 0], "ipopt")


@pytest.mark.parametrize("backend", ["newton", "ipopt"], indirect=True)
def test_threads(kernels, backend):
    problems = [brachistochrone(kernels, 30) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda problem: solve(*problem, backend), problems))
        with problems[0][0], pytest.raises(RuntimeError, match="its own solver"):
            pool.submit(solve, *problems[0], backend).result()
    for result in results:
        assert result.objective == pytest.approx(math.pi, abs=1e-8)


def test_interrupt_leaves_the_nlp_usable(kernels, backend):
    nlp, start = brachistochrone(kernels, 3000 if backend == "newton" else 200)
    before = nlp.evaluate(start)[1]

    def solve_until_interrupted():
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            solve(nlp, start, backend)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_until_interrupted()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert_array_equal(nlp.evaluate(start)[1], before)
    assert solve(nlp, start, backend, max_iterations=1).status == "iteration_limit"


def test_large_multipliers_do_not_fill_in_ipopts_factors(kernels, tmp_path):
    """Minimise weight * sum(x^2 + u^2) with x' = x + u from x = 1: the golden ratio times that."""
    steps, log, sizes = 100, tmp_path / "ipopt.log", []
    rows = [[(1, 2 * k + 2), (-1, 2 * k), (-1, 2 * k + 1)] for k in range(steps)]
    for weight in 100, 1e6:
        cost = [(weight, "square", j) for j in range(2 * steps + 1)]
        nlp = algebraic(kernels, len(cost), rows, cost)
        nlp.lower[0] = nlp.upper[0] = 1
        options = {"output_file": str(log), "file_print_level": 6}
        result = solve(nlp, np.zeros(nlp.n), "ipopt", tolerance=1e-14 * weight, options=options)
        assert_allclose(result.objective / weight, (1 + math.sqrt(5)) / 2, rtol=1e-12 * weight)
        sizes.append(max(map(int, re.findall(r"INFO\(9\)\) = (\d+)", log.read_text()))))
    assert sizes[0] == sizes[1]


def test_rejected_ipopt_option_prints_nothing(kernels, capfd):
    for options in {"no_such_option": 1}, {"max_iter": 0.5}, {"mu_strategy": "sideways"}:
        with pytest.raises(ValueError, match="does not accept"):
            solve(disc(kernels), [0, 0], "ipopt", options=options)
    result = solve(disc(kernels), [0, 0], "ipopt", options={"max_iter": 50.0, "mu_init": 1})
    assert result.status == "converged"
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["ipopt", "trust-constr"], indirect=True)
@pytest.mark.parametrize("cause", ["interrupt", "deadline"])
def test_a_stuck_back_end_is_left_behind(kernels, backend, cause, monkeypatch):
    nlp, start = brachistochrone(kernels, 100)
    real, release, results = dispatch._BACKENDS[backend], threading.Event(), []

    def stuck(nlp, start, settings):
        if cause == "interrupt":
            signal.raise_signal(signal.SIGINT)
        release.wait(60)
        results.append(real(nlp, start, settings._replace(deadline=math.inf)))
        return results[0]

    monkeypatch.setitem(dispatch._BACKENDS, backend, stuck)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        if cause == "interrupt":
            with pytest.raises(KeyboardInterrupt):
                solve(nlp, start, backend)
        else:
            assert solve(nlp, start, backend, deadline=time.monotonic()).status == "time_limit"
        assert not results
    finally:
        release.set()
        signal.signal(signal.SIGINT, previous)
    assert solve(nlp, start).objective == pytest.approx(math.pi, abs=1e-7)
    assert (results[0].status, results[0].iterations) == ("time_limit", 0)


def test_ipopt_is_called_by_one_thread_at_a_time():
    library = ipopt_library.find_ipopt()
    if isinstance(library, str):
        pytest.skip(library)

    def gets_a_turn():
        with library.turn(deadline=0.0) as granted:
            return granted

    with ThreadPoolExecutor(1) as other:
        with library.turn(deadline=np.inf):
            assert not other.submit(gets_a_turn).result()
        assert other.submit(gets_a_turn).result()
