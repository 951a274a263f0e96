"""Independent values for the feedback games, from their discrete-time versions.

Euler's method makes a game of stages, which dynamic programming solves about a path, again and
again, in plain NumPy. Four step lengths are extrapolated to zero. Only the game file is gamegen's.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import sympy as sp

from gamegen.model import Model, load_model

from .cases import FEEDBACK, chosen_cases, relative_error

STEPS, LEVELS = 100, 4
FADED, LONGEST_STEP = 18, 0.1
"""An infinite horizon ends once the discount is exp(−18), and has steps no longer than this."""


@dataclass
class Stages:
    """The game's functions of (t, states, controls), each with its gradient and Hessian."""

    model: Model

    def __post_init__(self) -> None:
        model = self.model
        values = {parameter.symbol: parameter.value for parameter in model.parameters}
        controls = [(i, c) for i, player in enumerate(model.players) for c in player.controls]
        self.owner = np.array([i for i, _ in controls])
        self.leads = np.array([model.players[i].name == model.leader for i in self.owner])
        self.low = np.array([-np.inf if c.low is None else float(c.low) for _, c in controls])
        self.high = np.array([np.inf if c.high is None else float(c.high) for _, c in controls])
        self.guess = np.array([c.guess[0] if c.guess else 0.0 for _, c in controls])
        self.start = np.array([float(state.initial.subs(values)) for state in model.states])
        self.end = float(model.horizon.fixed.subs(values))
        if model.horizon.infinite:
            self.end = FADED / (min(float(player.discount) for player in model.players) or 1.0)
        z = [state.symbol for state in model.states] + [c.symbol for _, c in controls]

        def compiled(expressions):
            pieces = (sp.sympify(e).subs(values).subs(model.tf, self.end) for e in expressions)
            smooth = sp.Array([e.rewrite(sp.Piecewise) for e in pieces])
            first = sp.derive_by_array(smooth, z)
            arrays = [a.tolist() for a in (smooth, first, sp.derive_by_array(first, z))]
            function = sp.lambdify([model.t, z], arrays, "math", cse=True)
            return lambda t, point: [np.array(a, float).T for a in function(t, point.tolist())]

        signs = [-1 if player.maximizes else 1 for player in model.players]
        pairs = list(zip(signs, model.players, strict=True))
        self.signs, self.rates = np.array(signs), compiled(state.rate for state in model.states)
        self.running = compiled(sign * player.running for sign, player in pairs)
        self.terminal = compiled(sign * player.terminal for sign, player in pairs)
        self.noises = [compiled(noise.sizes) for noise in model.noises]

    def objectives(self, controls):
        """The objectives and the controls at the fixed point that these controls lead to."""
        count, n = len(controls), len(self.start)
        path = np.hstack([np.tile(self.start, (count + 1, 1)), np.vstack([controls, controls[-1]])])
        gains, steps = np.zeros((count, len(self.owner), n)), np.zeros_like(controls)
        is_linear = self.model.horizon.infinite or bool(self.noises)
        for sweep in range(500):
            path = path if is_linear else self._forward(path, gains, steps)
            costs, gains, steps = self._backward(path, 0.0 if is_linear else 10 * 0.5**sweep)
            if is_linear or (np.abs(steps).max() < 1e-6 and sweep > 35):
                break
            steps /= max(2, 2 * np.abs(steps).max())
        return self.signs * costs, path[:-1, n:]

    def _forward(self, old, gains, steps):
        path, n, h = old.copy(), len(self.start), self.end / len(gains)
        for k, (gain, step) in enumerate(zip(gains, steps, strict=True)):
            moved = old[k, n:] + step + gain @ (path[k, :n] - old[k, :n])
            path[k, n:] = np.clip(moved, self.low, self.high)
            path[k + 1, :n] = path[k, :n] + h * self.rates(k * h, path[k])[0]
        return path

    def _backward(self, path, damping):
        n, count, m = len(self.start), len(path) - 1, len(self.owner)
        h, gains, steps = self.end / count, np.empty((count, m, n)), np.empty((count, m))
        level, slope, curve = self.terminal(self.end, path[-1])
        slope, curve = slope[:, :n], curve[:, :n, :n]
        for k in reversed(range(count)):
            (f, fz, fzz), (q, qz, qzz) = self.rates(k * h, path[k]), self.running(k * h, path[k])
            move, gap = np.eye(n, n + m) + h * fz, path[k, :n] + h * f - path[k + 1, :n]
            ahead = slope + curve @ gap
            q, qz = h * q + level + (slope + ahead) @ gap / 2, h * qz + ahead @ move
            qzz = h * qzz + move.T @ curve @ move + h * np.tensordot(ahead, fzz, 1)
            for size, change, _ in (noise(k * h, path[k]) for noise in self.noises):
                q, qz = q + h * size @ curve @ size / 2, qz + h * size @ curve @ change
                qzz = qzz + h * change.T @ curve @ change
            qzz[self.owner, n + np.arange(m), n + np.arange(m)] += h * damping
            gains[k], steps[k] = self._stage(qz, qzz, path[k, n:])
            closed, step = np.vstack([np.eye(n), gains[k]]), np.append(np.zeros(n), steps[k])
            level = q + qz @ step + step @ qzz @ step / 2
            slope, curve = (qz + qzz @ step) @ closed, closed.T @ qzz @ closed
        return level, gains, steps

    def _stage(self, qz, qzz, controls):
        """Each player's conditions in its own controls; a leader's along the reactions."""
        n, own, leads = len(self.start), np.arange(len(controls)), self.leads
        table = np.dstack([qzz, qz])[:, n:]
        rows = table[self.owner, own]
        if leads.any():
            square = rows[~leads][:, n:-1]
            reactions = -np.linalg.solve(square[:, ~leads], square[:, leads])
            rows[leads] += reactions.T @ table[self.owner[leads][0], ~leads]
        for _ in range(2):
            found = -np.linalg.solve(rows[:, n:-1], np.delete(rows, n + own, axis=1))
            allowed = np.clip(controls + found[:, -1], self.low, self.high)
            for u in np.flatnonzero(allowed != controls + found[:, -1]):
                rows[u] = 0
                rows[u, n + u], rows[u, -1] = 1, controls[u] - allowed[u]
        return found[:, :-1], found[:, -1]


def extrapolated(model: Model) -> tuple[dict[str, float], float]:
    """The objectives, and how far the last extrapolation moved them."""
    stages, table = Stages(model), []
    count = max(STEPS, int(stages.end / LONGEST_STEP))
    controls = np.tile(stages.guess, (count, 1))
    for _ in range(LEVELS):
        objectives, controls = stages.objectives(controls)
        table.append(objectives)
        controls = controls.repeat(2, axis=0)
    for order in range(1, LEVELS):
        last, table = table[-1], table[1:] + np.diff(table, axis=0) / (2**order - 1)
    names = [player.name for player in model.players]
    return dict(zip(names, table[0].tolist(), strict=True)), np.abs(table[0] / last - 1).max()


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.field.stagewise", description=__doc__
    )
    parser.add_argument("names", nargs="*", metavar="name")
    for case in chosen_cases(parser, parser.parse_args().names or [FEEDBACK]):
        if case.source.startswith("Computed in stages"):
            found, change = extrapolated(load_model(case.path))
            gap = max((relative_error(found[p], x) for p, x in case.objectives.items()), default=0)
            print(
                f"{case.name}: {found}, change {change:.0e}, from the table {gap:.0e}", flush=True
            )


if __name__ == "__main__":
    main()
