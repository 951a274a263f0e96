"""Compute the one-player problems' values without gamegen's solver, to check the table.

The best of a few starts on a coarse mesh is refined where the path is rough, and then once more
with every interval halved. The change in that last step estimates the error.
"""

import argparse
import sys
import time
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.integrate import solve_ivp

from gamegen.model import load_model

from .cases import RIGHT, Answer, chosen_cases, judge, relative_error
from .transcription import FINE, ROUGH, Path, Problem, Transcription, control_times, point_times

LINE = "{:24} {:>16} {:>9} {:>8} {:>8} {:>7}  {}"


@dataclass(frozen=True)
class Plan:
    """A case's `reference` table, which the opening comment of expected.toml explains."""

    intervals: int = 40
    starts: int = 4
    rounds: int = 4
    crowd: int = 0
    fly: bool = False
    joint: bool = False
    guess: dict[str, float | list[float]] = field(default_factory=dict)


def spread(guesses: list, times: np.ndarray) -> np.ndarray:
    """A row for each guess, whose values lie evenly over the horizon."""
    rows = [np.interp(times, np.linspace(0, 1, np.size(g)), np.ravel(g)) for g in guesses]
    return np.reshape(rows, (len(guesses), len(times)))


def first_guess(problem: Problem, plan: Plan) -> Path:
    """The plan's guesses, else the file's, else straight lines to the end conditions."""
    model, role = problem.model, problem.role
    edges = np.linspace(0, 1, plan.intervals + 1)
    for _ in range(plan.crowd):
        edges = (1 - np.cos(np.pi * edges)) / 2

    def decided(decisions) -> list:
        inside = [
            (low + high) / 2 if np.isfinite([low, high]).all() else np.clip(0.1, low, high)
            for low, high in problem.bounds(decisions).T
        ]
        return [
            plan.guess.get(d.name, d.guess or x) for d, x in zip(decisions, inside, strict=True)
        ]

    tf = problem.number(model.horizon.fixed, plan.guess.get("tf", model.horizon.guess or 1.0))
    constants = np.append(decided(role.choices), tf)
    lines = []
    for state, start in zip(
        model.states, problem.initial(0, 0, 0, constants).elements(), strict=True
    ):
        gaps = [(state.symbol - e.expression).subs(problem.values) for e in problem.ends]
        goal = next((float(gap) for gap in gaps if gap.is_number), start)
        lines.append(plan.guess.get(state.name, state.guess or [start, goal]))
    controls = spread(decided(role.controls), control_times(edges))
    path = Path(edges, spread(lines, point_times(edges)), controls, constants)
    return flown(problem, path) if plan.fly else path


def flown(problem: Problem, path: Path) -> Path:
    """The path with the states that its controls give."""
    tf, knots = path.constants[-1], control_times(path.edges)

    def rates(share: float, states: np.ndarray) -> np.ndarray:
        controls = [np.interp(share, knots, row) for row in path.controls]
        return tf * problem.rates(tf * share, states, controls, path.constants).full().ravel()

    start, times = problem.initial(0, 0, 0, path.constants).elements(), point_times(path.edges)
    flight = solve_ivp(rates, (0, 1), start, "LSODA", times.clip(0, 1), rtol=1e-6, atol=1e-10)
    return replace(path, states=flight.y)


def shaken(path: Path, random: np.random.Generator) -> Path:
    def shake(rows: np.ndarray, share: float) -> np.ndarray:
        sizes = np.abs(rows).max(axis=1, keepdims=True)
        waves = spread(list(random.normal(size=(len(rows), 7))), np.linspace(0, 1, rows.shape[1]))
        return rows + share * np.where(sizes > 0, sizes, 1) * waves

    constants = path.constants * np.exp(0.3 * random.normal(size=len(path.constants)))
    return Path(path.edges, shake(path.states, 0.3), shake(path.controls, 1), constants)


def split(path: Path, pieces: np.ndarray) -> Path:
    """The same path with each interval cut into so many pieces."""
    cuts = zip(path.edges[:-1], path.edges[1:], pieces, strict=True)
    edges = np.append(np.concatenate([np.linspace(a, b, n + 1)[:-1] for a, b, n in cuts]), 1)

    def resample(rows: np.ndarray, times) -> np.ndarray:
        old, new = times(path.edges), times(edges)
        return np.reshape([np.interp(new, old, row) for row in rows], (len(rows), len(new)))

    states, controls = resample(path.states, point_times), resample(path.controls, control_times)
    return replace(path, edges=edges, states=states, controls=controls)


def roughest(path: Path) -> np.ndarray:
    """The fifth of the intervals in which the controls jump or the states bend the most."""
    widths = np.diff(path.edges)
    controls = path.controls / (np.ptp(path.controls, axis=1, keepdims=True) + 1e-6)
    steps = np.abs(np.diff(controls, prepend=controls[:, :1], append=controls[:, -1:])).sum(axis=0)
    states = path.states / (np.ptp(path.states, axis=1, keepdims=True) + 1e-6)
    slopes = np.diff(states) / np.diff(point_times(path.edges))
    bends = np.ptp(slopes.reshape(len(states), -1, 3), axis=2).max(axis=0)
    roughness = widths * (steps[:-1:2] + steps[1::2] + steps[2::2] + bends / 4)
    return roughness >= np.quantile(roughness, 0.8)


def optimum(problem: Problem, plan: Plan) -> tuple[list[float], Path, Path]:
    """Each start's objective, and the best one's path on the last two meshes."""
    guess, random = first_guess(problem, plan), np.random.default_rng(0)
    coarse = Transcription(problem, guess, FINE | ROUGH if plan.fly else ROUGH)
    starts = [guess, *(shaken(guess, random) for _ in range(plan.starts - 1))]
    found = [path for path in map(coarse.solve, starts) if path]
    if not found:
        raise ArithmeticError("no start converged")
    paths = [(max if problem.role.maximizes else min)(found, key=lambda path: path.objective)]
    for remaining in range(plan.rounds, -1, -1):
        last = paths[-1]
        pieces = 1 + 2 * roughest(last) if remaining else np.full(len(last.edges) - 1, 2)
        start = split(last, pieces)
        if not (path := Transcription(problem, start, FINE).solve(start)):
            raise ArithmeticError(f"no convergence on {pieces.sum()}, from {last.objective}")
        paths.append(path)
    return [path.objective for path in found], *paths[-2:]


def main() -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help="problems or groups; default all")
    cases = chosen_cases(parser, parser.parse_args().names)
    print(LINE.format("problem", "value", "intervals", "change", "to table", "seconds", "starts"))
    disputed = []
    for case in cases:
        plan = Plan(**case.reference)
        if case.is_game or case.is_feedback or len(case.objectives) != 1 or not plan.starts:
            continue
        began, (known,) = time.perf_counter(), case.objectives.values()
        try:
            values, coarse, fine = optimum(Problem(load_model(case.path)), plan)
        except ArithmeticError as error:
            print(f"{case.name:24} {error}", flush=True)
            disputed.append(case.name)
            continue
        cells = (
            f"{fine.objective:.10g}",
            len(fine.edges) - 1,
            f"{relative_error(coarse.objective, fine.objective):.0e}",
            f"{relative_error(fine.objective, known):.0e}",
            f"{time.perf_counter() - began:.1f}",
            " ".join(dict.fromkeys(f"{value:.5g}" for value in sorted(values))),
        )
        print(LINE.format(case.name, *cells), flush=True)
        objectives = dict.fromkeys(case.objectives, fine.objective)
        answer = Answer("solved", verified=True, objectives=objectives, tf=fine.constants[-1])
        if judge(case, answer).outcome != RIGHT:
            disputed.append(case.name)
    if disputed:
        print(f"These values are not confirmed: {', '.join(disputed)}.", file=sys.stderr)
    return bool(disputed)


if __name__ == "__main__":
    sys.exit(main())
