"""The whole of a fit: choose an equilibrium, descend along it, and compare it with the others."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..errors import Failure, InputError, OutOfTime, unless_it_fails
from ..game.inputs import Inputs
from ..game.names import named
from ..record import Outcome, Record
from ..solution import Solution, returned
from .branch import Branch
from .descent import Descent, Point
from .observations import Observations, Unknowns
from .regression import Noise, Regression
from .result import Fit

BETTER = 10.0
"""Another equilibrium fits better if its deviance is lower by this, and by a twentieth a value."""

ENOUGH = 50
"""With fewer observations, residuals that look like noise do not rule out a better equilibrium."""

ENTANGLED = 0.995
"""Two unknowns whose errors are more closely correlated are named in the message."""


@np.errstate(all="ignore")
def fit(
    branch: Branch,
    inputs: Inputs,
    observations: Observations,
    unknowns: Unknowns,
    warm_start: Record | None,
) -> Fit:
    """A `warm_start` picks the equilibrium. Otherwise the observations do."""
    _require_a_question(inputs, observations, unknowns)
    z, descent = np.zeros(len(unknowns.names)), None
    try:
        starts = _starts(branch, unknowns.values(z), warm_start)
        accuracy = branch.settings.tolerance * (0.1 if inputs.game.region else 10)
        noise = Noise(observations, observations.sizes(starts[0]), accuracy)
        descent = Descent(branch, observations, unknowns, noise)
        starts.sort(key=lambda start: noise.deviance(observations.residuals(start)))
        point, rival = _first_to_settle(descent, starts), None
    except OutOfTime:
        limit = branch.settings.time_limit
        failure = Failure("time_limit", f"The fit took more than {limit:g} s. Raise time_limit.")
        return _failed(branch, inputs, unknowns, descent, failure)
    except Failure as failure:
        return _failed(branch, inputs, unknowns, descent, failure)
    with suppress(OutOfTime):
        rival = _better_equilibrium(descent, point) if branch.settings.search else None
        if rival is not None and warm_start is None:
            other = unless_it_fails(descent.run, point.z, rival)
            if other and noise.deviance(other.residuals) < _deviance(descent, rival) + BETTER:
                point, rival = other, None
    return _result(descent, point, rival)


def _require_a_question(inputs: Inputs, observations: Observations, unknowns: Unknowns) -> None:
    game, count, last = inputs.game, len(observations.series), observations.elapsed.max()
    if count < len(unknowns.names) + (observations.noise is None):
        raise InputError(
            f"there are {count} observed values for {len(unknowns.names)} unknowns. Give more "
            "values than unknowns, or as many and their noise."
        )
    if game.horizon.free or game.horizon.infinite or last <= inputs.fixed_tf * (1 + 1e-9):
        return
    nudged = unknowns.values(np.linspace(1e-6, 2e-6, len(unknowns.names)))
    if Inputs(game, inputs.values | nudged, inputs.start_time).fixed_tf == inputs.fixed_tf:
        raise InputError(
            f"observed has {inputs.time_text(last)}, after the game ends at "
            f"{inputs.time_text(inputs.fixed_tf)}. Leave out later rows, or lengthen the horizon."
        )


def _starts(branch: Branch, values: dict[str, float], warm_start: Record | None) -> list[Record]:
    if warm_start is None and not branch.settings.search:
        raise InputError(
            "with search=False, a fit needs a warm_start. Give one, or allow a search."
        )
    found = branch.search(values) if warm_start is None else [branch.solve(values, warm_start)]
    if not found[0].has_values:
        raise Failure(
            found[0].outcome.status,
            "The fit cannot start, as the game has no solution at the starting values. Give others "
            f"in values. {found[0].message}",
        )
    return found


def _first_to_settle(descent: Descent, starts: list[Record]) -> Point:
    """If none does, the failure is that of the nearest."""
    z = np.zeros(len(descent.unknowns.names))
    try:
        return descent.run(z, starts[0])
    except Failure:
        reached = descent.latest
        for start in starts[1:]:
            if point := unless_it_fails(descent.run, z, start):
                return point
        descent.latest = reached
        raise


def _deviance(descent: Descent, record: Record) -> float:
    return descent.noise.deviance(descent.observations.residuals(record))


def _better_equilibrium(descent: Descent, point: Point) -> Record | None:
    """If the residuals are nothing but noise, no other can be better, and none is sought."""
    noise, observations, residuals = descent.noise, descent.observations, point.residuals
    misfits = noise.is_patterned(residuals) or noise.excess(residuals, len(point.z))
    if len(residuals) >= ENOUGH and not misfits:
        return None
    values = descent.unknowns.values(point.z)
    found = descent.branch.search(values)
    if misfits and not descent.branch.game.region:
        found += descent.branch.search(values, observations.as_guess(point.record.duration))
    bar = noise.deviance(residuals) - max(BETTER, 0.05 * len(residuals))
    own = noise.floors[observations.series]
    better = [
        record
        for record in found
        if record.has_values
        and _deviance(descent, record) < bar
        # The same equilibrium on another mesh may also be nearer to exact data.
        and (np.abs(observations.residuals(record) - residuals) > 100 * own).any()
    ]
    return min(better, key=lambda record: _deviance(descent, record), default=None)


def _result(descent: Descent, point: Point, rival: Record | None) -> Fit:
    observations, unknowns, game = descent.observations, descent.unknowns, descent.branch.game
    regression = descent.regression(point)
    covariance = regression.covariance() * np.outer(unknowns.sizes, unknowns.sizes)
    state = "verified" if point.record.outcome.verified else "not checked"
    lines = [f"Fitted to {len(point.residuals)} observed values. The equilibrium is {state}."]
    if rival is not None:
        lines.append(
            "Another equilibrium fits better, and is the fit's alternative. To follow it, give it "
            "as warm_start."
        )
    lines += [*_on_the_unknowns(unknowns, point, regression), *_on_the_misfit(descent, point)]
    return Fit(
        values=named(game, unknowns.values(point.z).items()),
        standard_errors=named(
            game, zip(unknowns.names, np.sqrt(covariance.diagonal()).tolist(), strict=True)
        ),
        covariance=covariance,
        indistinguishable=[tuple(unknowns.names[i] for i in g) for g in regression.groups()],
        observed={"t": observations.times}
        | dict(zip(observations.names, observations.table, strict=True)),
        residuals=observations.by_name(point.residuals),
        noise=named(game, zip(observations.names, regression.deviations.tolist(), strict=True)),
        solution=Solution(point.record),
        alternative=None if rival is None else Solution(rival),
        message=" ".join(lines),
    )


def _on_the_unknowns(unknowns: Unknowns, point: Point, regression: Regression) -> Iterator[str]:
    names, covariance = list(map(repr, unknowns.names)), regression.covariance()
    for *others, last in ([names[i] for i in group] for group in regression.groups()):
        if others:
            yield f"The data cannot tell {', '.join(others)} and {last} apart. Fix one of them."
        else:
            yield f"The data do not depend on {last} here, so they say nothing of it."
    errors = np.sqrt(covariance.diagonal())
    correlations = np.triu(covariance / np.outer(errors, errors), 1)
    for i, j in np.argwhere(np.abs(correlations) > ENTANGLED)[:3]:
        yield (
            f"The data can hardly tell {names[i]} and {names[j]} apart: their errors have a "
            f"correlation of {correlations[i, j]:.4f}."
        )
    gaps = np.abs(np.array(unknowns.bounds) - point.z - regression.step).min(axis=0)
    for index in np.flatnonzero(gaps < 1e-8):
        yield f"{names[index]} is at a bound, which its standard error does not allow for."


def _on_the_misfit(descent: Descent, point: Point) -> Iterator[str]:
    noise, record = descent.noise, point.record
    if ratio := noise.excess(point.residuals, len(point.z)):
        yield (
            f"The residuals are {ratio:.3g} times the noise that was given, so the standard errors "
            "are too small."
        )
    if noise.is_patterned(point.residuals):
        yield (
            "The residuals follow a pattern in time: the game does not explain the data, or the "
            "noise is not independent. Do not rely on the standard errors."
        )
    if record.inputs.game.noises:
        yield "The standard errors are for noise in the measurements, and not in the dynamics."
    if late := int((descent.observations.elapsed > 1.001 * record.duration).sum()):
        yield (
            f"The solution ends at {record.inputs.time_text(record.duration)}, and its last values "
            f"stand in at {late} later times."
        )


def _failed(
    branch: Branch, inputs: Inputs, unknowns: Unknowns, descent: Descent | None, failure: Failure
) -> Fit:
    count, settings = len(unknowns.names), branch.settings
    point = descent and descent.latest
    values = unknowns.values(point.z if point else np.zeros(count))
    shown = ", ".join(f"{name} = {value:.6g}" for name, value in values.items())
    message = f"{failure.message} The fit stopped at {shown}."
    effort = settings.backend, settings.method, settings.tolerance, 0, 0.0
    record = Record(inputs, Outcome(failure.status, message, {}, False, *effort))
    return Fit(
        values=values,
        standard_errors=dict.fromkeys(values, np.nan),
        covariance=np.full((count, count), np.nan),
        indistinguishable=[],
        observed={},
        residuals={},
        noise={},
        solution=returned(record, strict=settings.strict),
        alternative=None,
        message=message,
    )
