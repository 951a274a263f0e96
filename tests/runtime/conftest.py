"""Fixtures that reach inside a generated package's runtime."""

import importlib
import sys

import numpy as np
import pytest

from gamegen.runtime import nlp as backends

from .nlps import compile_kernels


class Runtime:
    """The classes and functions of a package's own copy of the runtime, by their names."""

    def __init__(self, package):
        self.package = package

    def __getattr__(self, name):
        prefix = f"{self.package.__name__}.runtime."
        modules = [module for path, module in list(sys.modules.items()) if path.startswith(prefix)]
        (found,) = {
            vars(module)[name]
            for module in modules
            if getattr(vars(module).get(name), "__module__", None) == module.__name__
        }
        return found

    def module(self, name):
        return importlib.import_module(f"{self.package.__name__}.runtime.{name}")

    def context(self, values=None, **settings):
        return self.Context.of(self.Inputs(self.package._GAME, values), self.Settings(**settings))

    def key(self, name):
        return self.package._GAME.keys.get(name) or self.Key.parse(name)

    def mesh(self, edges, scheme="gauss"):
        return self.Mesh(self.scheme_named(scheme), np.array(edges, dtype=float))

    def path(self, edges, smooth, controls, constants=None):
        """A trajectory from numbers and functions of time, by name."""

        def functions(given):
            return {
                self.key(name): f if callable(f) else lambda t, f=f: f + 0 * t
                for name, f in given.items()
            }

        constants = {self.key(name): value for name, value in (constants or {}).items()}
        return self.Trajectory.sampled(
            self.mesh(edges), functions(smooth), functions(controls), constants
        )

    def posed(self, context, start, **options):
        """The game's NLP on the mesh of `start`, and that as its iterate."""
        scales = self.rescaled(context.model, start, context.scaler.typical)
        transcription, start = self.pose(context, context.game.problem, start, scales, **options)
        return transcription, self.encode(transcription, start)

    def failed_checks(self, context, solved):
        answer, limits = self.Answer(solved), (solved.scales, 1e-5)
        self.check_motion(context, solved, *limits, answer.verdict)
        self.check_optimality(context, self.Pool(context), answer, *limits)
        return {name for name, check in answer.verdict.checks.items() if not check.passed}


@pytest.fixture
def inside():
    """Gives a package's `Runtime`. Warnings are off, as they are in a whole solve."""
    with np.errstate(all="ignore"):
        yield Runtime


@pytest.fixture
def stationary(inside):
    """Converge from given functions of time, with no search, and return what the checks say."""

    def judge(package, values, tf, smooth, controls, constants=None):
        runtime = inside(package)
        context = runtime.context(values)
        start = runtime.path(np.linspace(0, tf, 11), smooth, controls, constants)
        transcription, iterate = runtime.posed(context, start)
        # Newton's method on the first-order conditions alone, which cannot tell a minimum.
        iterate = first_order(transcription.nlp, iterate)
        solved = runtime.Solved(transcription, context.inputs, iterate, 0, "")
        objectives = context.model.as_written(context.model.costs(solved.trajectory))
        return objectives, runtime.failed_checks(context, solved)

    return judge


def first_order(nlp, iterate):
    x, y = iterate.x, iterate.y
    for _ in range(12):
        jacobian, hessian = np.zeros((nlp.m, nlp.n)), np.zeros((nlp.n, nlp.n))
        np.add.at(jacobian, nlp.jacobian_pattern, nlp.jacobian(x))
        np.add.at(hessian, nlp.hessian_pattern, nlp.hessian(x, y))
        hessian += hessian.T - np.diag(hessian.diagonal())
        residual = np.append(nlp.gradient(x) + y @ jacobian, nlp.evaluate(x)[1] - nlp.row_lower)
        if np.abs(residual).max() < 1e-11:
            return iterate._replace(x=x, y=y)
        matrix = np.block([[hessian, jacobian.T], [jacobian, np.zeros((nlp.m, nlp.m))]])
        step = np.linalg.lstsq(matrix, -residual)[0]
        x, y = x + step[: nlp.n], y + step[nlp.n :]
    raise AssertionError("the start is not near a stationary point")


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    return compile_kernels(tmp_path_factory.mktemp("kernels"))


@pytest.fixture(params=["newton", "ipopt", "trust-constr"])
def backend(request):
    if request.param == "ipopt" and not backends.ipopt_available():
        pytest.skip(backends.ipopt_problem())
    return request.param
