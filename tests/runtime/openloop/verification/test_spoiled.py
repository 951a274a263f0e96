"""Answers that are spoiled on purpose, a little past the tolerance, fail the checks."""

from dataclasses import replace

import numpy as np
import pytest

NAMES = ["singular_arc", "battery_small", "periodic_digester", "goddard", "moon_lander"]


@pytest.fixture
def spoiled(field, inside):
    """The checks that fail when `spoil` has changed the solved NLP or its iterate."""

    def judge(name, spoil):
        built, _ = field(name)
        runtime = inside(built)
        context = runtime.context()
        return runtime.failed_checks(context, spoil(runtime, context, built.solve()._record.source))

    return judge


@pytest.mark.parametrize("name", NAMES)
def test_controls_that_do_not_give_the_states(spoiled, name):
    def weaker(runtime, context, solved):
        x = solved.iterate.x.copy()
        x[solved.transcription.layout.algebraic[0]] *= 1 - 1e-3
        return replace(solved, iterate=solved.iterate._replace(x=x))

    assert "dynamics" in spoiled(name, weaker)


@pytest.mark.parametrize("name", NAMES[:2] + NAMES[3:])
def test_a_true_path_that_is_a_little_worse(spoiled, name):
    """It is the optimum within narrower bounds, so only the checks of optimality can object."""

    def cramped(runtime, context, solved):
        transcription, x = solved.transcription, solved.iterate.x
        nlp, columns = transcription.nlp, transcription.layout.algebraic[0]
        lower, upper = nlp.lower.copy(), nlp.upper.copy()
        reach = 0.9 * np.abs(x[columns]).max() if name != "battery_small" else 0.25
        nlp.lower[columns], nlp.upper[columns] = np.clip(
            [lower[columns], upper[columns]], -reach, reach
        )
        cold = runtime.module("openloop.profiles").COLD
        worse = runtime.optimise(context, transcription, solved.iterate, cold)
        nlp.lower[:], nlp.upper[:] = lower, upper
        assert worse.cost > solved.cost + 2e-5 * transcription.cost_size
        return worse

    assert spoiled(name, cramped) & {"hamiltonian", "best_response"}
