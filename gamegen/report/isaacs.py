"""State Isaacs' equation over a region, with the optimum of its Hamiltonian and its dissipation."""

import sympy as sp
from sympy import Basic, Expr

from ..derive.isaacs import Isaacs
from ..derive.problems import Derivation
from ..derive.program import Choice
from ..derive.symbols import cost
from ..runtime.game.description import Method
from .document import At, Block, Chapter, Formula, Paragraph, Partial, Section
from .names import Names

LISTED = 4
"""The most candidates for a control that are written out."""

_SOLVED = {
    Method.LEVEL_SET: "A level set of the target moves outward at the rates over the running cost, "
    "and never enters an obstacle. The value is the time at which it passes each point.",
    Method.ISAACS: "The value is marched back from the end, or until it is steady.",
}
_SCHEME = (
    "The differences are of fifth order and essentially non-oscillatory, and the steps of third "
    "order. The grid is refined until its observed order puts the error within the tolerance."
)


def isaacs_chapters(derivation: Derivation, isaacs: Isaacs, names: Names) -> list[Chapter]:
    model, player = isaacs.model, isaacs.model.players[isaacs.minimiser]
    value, hamiltonian = (
        names.add(sp.Dummy(), names.letter(*x)) for x in (("V", "U", "W"), ("H", "G", "F"))
    )
    slopes, speeds = (
        [names.add(sp.Dummy(), letter, axis) for axis in isaacs.axes]
        for letter in (names.letter("lambda", "p", "zeta"), names.letter("alpha", "a", "sigma"))
    )
    equation: Formula = (hamiltonian, "=", isaacs.discount * value)
    if model.horizon.fixed is not None and not model.horizon.infinite:
        equation = (Partial(value, (model.t,)), "+", hamiltonian, "=", sp.S.Zero)
    terms = [slope * rate for slope, rate in zip(slopes, isaacs.rates, strict=True)]
    rival = ", and its rival's maximise it" * (len(model.players) > 1)
    stated: list[Block] = [
        Paragraph("The value ", value, f" is what {player.name} has yet to pay. With"),
        [
            (slope, "=", Partial(value, (axis,)))
            for slope, axis in zip(slopes, isaacs.axes, strict=True)
        ],
        Paragraph("the Hamiltonian is"),
        [(hamiltonian, "=", sp.Add(*terms, isaacs.running))],
        Paragraph(f"The controls of {player.name} minimise it{rival}. Then"),
        [equation],
    ]
    if not model.horizon.infinite:
        terminal = cost(player)[0] - isaacs.cost_rates[isaacs.minimiser] * model.tf
        stated += [Paragraph("At the end,"), [(At(value, model.tf), "=", terminal)]]

    game = isaacs.static_game(derivation.restrictions, slopes, {})[0]
    optimum = [
        block
        for stage in game.stages(isaacs.first)
        for choice in stage.choices
        for block in _chosen(choice, game.waves)
    ]
    if not game.is_separable:
        order = (
            f"{model.leader} chooses first"
            if model.leader
            else "the solve checks that it makes no odds who chooses first"
        )
        optimum.append(Paragraph(f"The two sides' controls share a term, and {order}."))
    pace = isaacs.running if isaacs.method is Method.LEVEL_SET else 1
    dissipation: list[Block] = [
        Paragraph(
            "Along each axis, the scheme adds half the jump between the slopes on a point's two "
            "sides, times this speed. It is the greatest under the controls that are optimal for "
            "either slope or for their mean."
        ),
        [
            (speed, "=", sp.Abs(rate / pace, evaluate=False))
            for speed, rate in zip(speeds, isaacs.rates, strict=True)
        ],
    ]
    sections = [Section("The value", stated), Section("The optimal controls", optimum)]
    method = Section("Method", [Paragraph(f"{_SOLVED[isaacs.method]} {_SCHEME}")])
    return [
        Chapter("Isaacs' equation", sections),
        Chapter("What is solved", [method, Section("Dissipation", dissipation)]),
    ]


def _chosen(choice: Choice, waves: dict[Basic, Expr]) -> list[Block]:
    def shown(expression: Expr) -> Expr:
        """Without the guards against a division by zero."""
        guards = {n: sp.S.Zero for n in expression.atoms(sp.Float) if 0 < abs(n) < 1e-17}
        return expression.xreplace(guards | waves)

    symbols, count = list(map(shown, choice.symbols)), len(choice.candidates)
    if count > LISTED:
        return [
            Paragraph(
                "The best of ", sp.Integer(count), " even values is taken for ", symbols[0], "."
            )
        ]
    formulas: list[Block] = [
        [(symbol, "=", shown(x)) for symbol, x in zip(symbols, candidate, strict=True)]
        for candidate in choice.candidates
    ]
    return [Paragraph("The best of these is taken:"), *formulas] if count > 1 else formulas
