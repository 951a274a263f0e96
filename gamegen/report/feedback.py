"""State the conditions of a feedback equilibrium: Bellman's equations, and Riccati's."""

from itertools import combinations_with_replacement

import sympy as sp
from sympy import Expr, Symbol

from ..derive.calculus import derivative, substitute
from ..derive.fading import fading_rate, undiscounted
from ..derive.problems import Derivation
from ..derive.symbols import cost
from ..runtime.game.description import Method
from .document import At, Block, Chapter, Formula, Paragraph, Partial, Rate, Section, filled
from .isaacs import isaacs_chapters
from .names import Names

WRITTEN_OUT = 4
"""Up to so many states and so many controls, the Riccati equations are given entry by entry."""

_ZERO = sp.S.Zero
_SOLVED = {
    Method.RICCATI: "The game is linear-quadratic, so the Riccati equations give its "
    "Markov-perfect equilibrium exactly.",
    Method.SWEEPS: "Each value is expanded to second order about the path, and each strategy to "
    "first. Sweeps solve the Riccati equations of that expansion backwards, and play the "
    "strategies forwards, until the path repeats. The answer is an equilibrium in affine "
    "strategies. It leaves out the curvature of the rivals' true strategies, so it only "
    "approximates a Markov-perfect one.",
    Method.EXTREMAL: "Along the path, the value's gradient is the costate of the open-loop "
    "conditions. They give the path, and their linearisation about it gives the gains.",
    Method.BELLMAN: "All the players' equations are solved together over the region, by Newton's "
    "method, with the controls found afresh at each point. The values are Chebyshev polynomials if "
    "they are smooth, and are otherwise differenced on an even grid. The region is widened until "
    "they stop moving.",
}


def feedback_chapters(derivation: Derivation, names: Names) -> list[Chapter]:
    assert derivation.method is not None
    if derivation.isaacs:
        return isaacs_chapters(derivation, derivation.isaacs, names)
    bellman = _Bellman(derivation, names)
    chapters = [Chapter("The feedback conditions", bellman.sections())]
    if derivation.method is Method.RICCATI:
        chapters.append(Chapter("The Riccati equations", _Riccati(bellman).sections()))
    solved = Section("Method", [Paragraph(_SOLVED[derivation.method])])
    return [*chapters, Chapter("What is solved", [solved])]


class _Bellman:
    """Values are current: each is the cost from t on, with the discount counted from t."""

    def __init__(self, derivation: Derivation, names: Names) -> None:
        self.model, self.names, self.symbols = derivation.model, names, derivation.symbols
        players, self.states = self.model.players, derivation.symbols.states
        self.owners = [player.name * (len(players) > 1) for player in players]
        self.values, self.hamiltonians = (
            [names.add(sp.Dummy(), names.letter(*letters), player=owner) for owner in self.owners]
            for letters in (("V", "U", "W"), ("H", "G", "F"))
        )
        letter = names.letter("lambda", "p", "zeta")
        self.slopes = [
            [names.add(sp.Dummy(), letter, x, o) for x in self.states] for o in self.owners
        ]
        self.variances = {
            (i, j): variance
            for i, j in combinations_with_replacement(range(len(self.states)), 2)
            if (variance := sp.Add(*[n.sizes[i] * n.sizes[j] for n in self.model.noises])) != 0
        }
        letter = names.letter("Lambda", "Q", "Z")
        self.curvatures = [
            {pair: names.add(sp.Dummy(), letter, _entry(pair), owner) for pair in self.variances}
            for owner in self.owners
        ]

    def hamiltonian(self, index: int) -> Expr:
        player = self.model.players[index]
        running = undiscounted(self.model, player) * (-1 if player.maximizes else 1)
        drift = [
            slope * s.rate for slope, s in zip(self.slopes[index], self.model.states, strict=True)
        ]
        noise = [
            self.curvatures[index][i, j] * v / (1 + (i == j))
            for (i, j), v in self.variances.items()
        ]
        return sp.Add(running, *drift, *noise)

    def sections(self) -> list[Section]:
        return filled(*map(self._section, range(len(self.owners))))

    def _section(self, index: int) -> Section:
        model, player = self.model, self.model.players[index]
        value, symbol, hamiltonian = (
            self.values[index],
            self.hamiltonians[index],
            self.hamiltonian(index),
        )
        sense = "its objective, negated," if player.maximizes else "its objective"
        derivatives: list[Formula] = [
            (slope, "=", Partial(value, (x,)))
            for slope, x in zip(self.slopes[index], self.states, strict=True)
        ]
        derivatives += [
            (curvature, "=", Partial(value, (self.states[i], self.states[j])))
            for (i, j), curvature in self.curvatures[index].items()
        ]
        fading = fading_rate(model, player) or _ZERO
        bellman: Formula = (fading * value, "=", symbol)
        if not model.horizon.infinite:
            bellman = (Partial(value, (model.t,)), "+", symbol, "=", fading * value)
        blocks: list[Block] = [
            Paragraph(
                f"The value of {player.name}, ",
                value,
                f", is {sense} from a state and a time on, with any discount counted from "
                "then. With",
            ),
            derivatives,
            Paragraph("its Hamiltonian is"),
            [(symbol, "=", hamiltonian)],
            Paragraph("and under all the strategies its value obeys Bellman's equation:"),
            [bellman],
        ]
        if not model.horizon.infinite:
            terminal = sp.powsimp(
                sp.expand_mul(cost(player)[0] * sp.exp(fading * model.tf), deep=False)
            )
            blocks += [Paragraph("At the end,"), [(At(value, model.tf), "=", terminal)]]
        if player.name == model.leader:
            blocks.append(
                Paragraph("It minimises ", symbol, " first, and foresees the others' reaction.")
            )
        elif player.controls:
            slopes = [
                (Partial(symbol, (c.symbol,)), "=", derivative(hamiltonian, c.symbol))
                for c in player.controls
            ]
            blocks += [
                Paragraph("Its controls minimise ", symbol, ". Off their bounds, these vanish:"),
                list(slopes),
            ]
        return Section(f"Player {player.name}", blocks)


class _Riccati:
    """The coefficients of Bellman's equations, where each value is z'P z / 2 in z = (x, 1)."""

    def __init__(self, bellman: _Bellman) -> None:
        self._bellman, self._model, self._z = bellman, bellman.model, [*bellman.states, sp.S.One]

    def sections(self) -> list[Section]:
        bellman, model, z = self._bellman, self._model, sp.Matrix(self._z)
        names, controls = bellman.names, bellman.symbols.controls
        if max(len(bellman.states), len(controls)) > WRITTEN_OUT:
            return [Section("In matrices", [Paragraph(_IN_MATRICES)])]
        pairs = list(combinations_with_replacement(range(len(z)), 2))
        letter = names.letter("P", "S", "X")
        entries = [
            {p: names.add(sp.Dummy(), letter, _entry(p), o) for p in pairs} for o in bellman.owners
        ]
        matrices = [
            sp.Matrix(len(z), len(z), lambda i, j, P=P: P[min(i, j), max(i, j)]) for P in entries
        ]
        letter = names.letter("K", "F", "L")
        gains = sp.Matrix(
            len(controls), len(z), lambda u, j: names.add(sp.Dummy(), letter, _entry((u, j)))
        )
        strategies = dict(zip(controls, gains * z, strict=True))
        hamiltonians = [
            substitute(
                bellman.hamiltonian(index),
                dict(zip(bellman.slopes[index], P * z, strict=False))
                | {symbol: P[pair] for pair, symbol in bellman.curvatures[index].items()},
            )
            for index, P in enumerate(matrices)
        ]
        forms: list[Formula] = [
            (v, "=", sp.expand((z.T * P * z)[0] / 2))
            for v, P in zip(bellman.values, matrices, strict=True)
        ]
        forms += [(control, "=", strategy) for control, strategy in strategies.items()]
        conditions: list[Formula] = [
            (self._coefficient(substitute(slope, strategies), j), "=", _ZERO)
            for slope in self._stationarity(hamiltonians)
            for j in range(len(z))
        ]
        sections = [Section("Values and strategies", [forms]), Section("The gains", [conditions])]
        for player, P, hamiltonian in zip(model.players, entries, hamiltonians, strict=True):
            played, fading = (
                substitute(hamiltonian, strategies),
                fading_rate(model, player) or _ZERO,
            )
            rows: list[Formula] = []
            for (i, j), entry in P.items():
                rate = sp.expand(fading * entry - self._second(played, i, j))
                rows.append((_ZERO if model.horizon.infinite else Rate(entry), "=", rate))
            sections.append(Section(f"Player {player.name}", [rows]))
        return sections

    def _stationarity(self, hamiltonians: list[Expr]) -> list[Expr]:
        """A leader's slope is taken along the followers' reaction."""
        model = self._model
        slopes = {
            c.symbol: (p.name, H, derivative(H, c.symbol))
            for p, H in zip(model.players, hamiltonians, strict=True)
            for c in p.controls
        }
        led = [u for u, (name, _, _) in slopes.items() if name != model.leader]
        conditions = sp.Matrix([slopes[u][2] for u in led])
        found = []
        for u, (name, H, slope) in slopes.items():
            if name == model.leader:
                reaction = -conditions.jacobian(led).LUsolve(conditions.diff(u))
                slope += sum(r * derivative(H, v) for r, v in zip(reaction, led, strict=True))
            found.append(slope)
        return found

    def _coefficient(self, linear: Expr, j: int) -> Expr:
        states: list[Symbol] = self._bellman.states
        part = derivative(linear, states[j]) if j < len(states) else linear
        return sp.expand(substitute(part, dict.fromkeys(states, _ZERO)))

    def _second(self, quadratic: Expr, i: int, j: int) -> Expr:
        """Entry (i, j) of Q, where the quadratic is z'Q z / 2."""
        states = self._bellman.states
        return self._coefficient(
            derivative(quadratic, states[i]) if i < len(states) else 2 * quadratic, j
        )


_IN_MATRICES = (
    "Let z hold the states and 1, and y hold z and the controls. The states move at the rate A y, "
    "each noise has the sizes E y, and a player's running cost is y'W y / 2. Its value is "
    "z'P z / 2, the strategies are u = K z, and Z stacks I on K. With its discount rate r, each "
    "player's P obeys -dP/dt = Z'(W + sum of E'P E) Z + P A Z + (P A Z)' - r P, and K makes each "
    "Hamiltonian stationary in its player's controls."
)


def _entry(pair: tuple[int, int]) -> int:
    """A row and a column as one subscript, counted from 1."""
    return int(f"{pair[0] + 1}{pair[1] + 1}")
