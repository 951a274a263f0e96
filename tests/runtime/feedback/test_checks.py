"""Each check of strategies passes the true ones, and fails on spoiled gains."""

from dataclasses import replace

import numpy as np
import pytest


@pytest.fixture
def failed(inside):
    """Which checks fail, once the first control's gain is multiplied by this."""

    def run(package, check, factor, **options):
        runtime, equilibrium = inside(package), package.solve()._record.equilibrium
        gains, states = equilibrium.strategies.gains.copy(), len(package._GAME.states)
        gains[:, 0, :-1] *= factor
        # The play from the start stays as it was.
        lost = equilibrium.strategies.gains[:, 0, :states] - gains[:, 0, :states]
        origin = equilibrium.strategies.origin[:, :states]
        gains[:, 0, -1] += (lost * (equilibrium.path.values[:, :states] - origin)).sum(axis=1)
        spoiled = equilibrium._replace(strategies=replace(equilibrium.strategies, gains=gains))
        units = runtime.Units(np.ones(equilibrium.path.values.shape[1]), np.abs(equilibrium.costs))
        verdict = runtime.Verdict()
        getattr(runtime, check)(runtime.context(), spoiled, units, verdict, **options)
        return {name for name, each in verdict.checks.items() if not each.passed}

    return run


@pytest.mark.parametrize(
    ("check", "name"), [("check_disturbed", "strategies"), ("check_own_riccati", "best_response")]
)
def test_in_a_linear_quadratic_game(failed, tug, check, name):
    assert failed(tug, check, 1.0) == set()
    assert failed(tug, check, 1.02) == {name}


@pytest.mark.parametrize(
    ("check", "name"), [("check_disturbed", "strategies"), ("check_responses", "best_response")]
)
def test_about_a_path(failed, cola, check, name):
    assert failed(cola[0], check, 1.0) == set()
    assert failed(cola[0], check, 1.1) == {name}


def test_in_a_guidance_law(failed, runner):
    assert failed(runner, "check_disturbed", 1.0, share=0.8) == set()
    assert failed(runner, "check_disturbed", 0.3, share=0.8) == {"strategies"}


def test_a_control_off_its_hamiltonians_minimum(cola, inside):
    runtime, equilibrium = inside(cola[0]), cola[1]._record.equilibrium
    path = equilibrium.path._replace(values=equilibrium.path.values * [1, 1.2, 1])
    verdict, units = runtime.Verdict(), runtime.Units(np.ones(3), np.ones(2))
    runtime.check_hamiltonians(runtime.context(), equilibrium._replace(path=path), units, verdict)
    assert "'u' does not minimise" in verdict.failure.message
