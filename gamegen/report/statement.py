"""State a game as its author declared it."""

from collections.abc import Mapping

import sympy as sp
from sympy import Expr

from ..model.record import Constraint, Model, Role
from .document import (
    At,
    Block,
    Chapter,
    Formula,
    Integral,
    Paragraph,
    Piece,
    Rate,
    Section,
    filled,
    plus_integral,
)
from .names import Names
from .stand_ins import StandIns

_TABLES = {0: "goes in steps", 1: "goes in straight lines", 3: "is a cubic spline"}


def game_chapter(
    model: Model,
    names: Names,
    stand_ins: StandIns,
    values: Mapping[str, float],
    title: str = "The game",
) -> Chapter:
    """`values` are parameters and initial states that replace those of the game file."""

    def value(name: str, default: Expr) -> Expr:
        return sp.Float(values[name]) if name in values else default

    states = [state for state in model.states if not state.hidden]
    parameters: list[Formula] = [
        (p.symbol, "=", value(p.name, sp.Float(p.value))) for p in model.parameters if not p.hidden
    ]
    initial: list[Formula] = [
        (At(s.symbol, sp.S.Zero), "=", value(s.name, s.initial)) for s in states
    ]
    outputs: list[Formula] = [
        (symbol, "=", output.expression)
        for symbol, output in zip(names.outputs, model.outputs, strict=True)
    ]
    tables: list[Block] = [
        Paragraph(
            f"{table.name} {_TABLES[table.degree]} through {len(table.values)} values, on "
            + " by ".join(f"[{axis[0]:g}, {axis[-1]:g}]" for axis in table.axes)
            + "."
        )
        for table in model.tables
    ]
    sections = filled(
        Section("Equilibrium", [Paragraph(_equilibrium(model))]),
        Section("Symbols and units", _captions(model, names)),
        Section(
            "Dynamics", [[(Rate(s.symbol), "=", s.rate) for s in states], *_inertia(stand_ins)]
        ),
        Section("Noise", _noises(model)),
        Section("Events", _events(model)),
        Section("Initial states", [_in_rows(initial)]),
        Section("Parameters", [_in_rows(parameters)]),
        Section("Tables", tables),
        Section("Outputs", [outputs]),
        Section("Horizon", _horizon(model)),
        *[Section(f"Player {p.name}", _player(model, names, p)) for p in model.players],
    )
    return Chapter(title, sections)


def _captions(model: Model, names: Names) -> list[Block]:
    """Quantities with the same label and unit share a line."""
    decisions = [d for player in model.players for d in player.controls + player.choices]
    groups = model.parameters, model.states, decisions
    symbols = {each.name: each.symbol for group in groups for each in group}
    symbols |= zip((output.name for output in model.outputs), names.outputs, strict=True)
    lines: dict[str, list[Expr]] = (
        {f"time, in {model.time_unit}": [model.t]} if model.time_unit else {}
    )
    for caption in model.captions:
        text = ", ".join(filter(None, [caption.label, caption.unit and f"in {caption.unit}"]))
        lines.setdefault(text, []).append(symbols[caption.name])
    return [
        Paragraph(*[part for symbol in shared for part in (", ", symbol)][1:], f": {text}")
        for text, shared in lines.items()
    ]


def _inertia(stand_ins: StandIns) -> list[Block]:
    blocks: list[Block] = []
    for matrix, symbol in stand_ins.matrices.items():
        rates = {solve: a for a, solve in stand_ins.systems.items() if solve.matrix == matrix}
        for first in (solve for solve in rates if solve.index == 0):
            unknowns = [rates[first.component(index)] for index in range(len(first.forces))]
            rows: list[Formula] = [
                (sp.Add(*map(sp.Mul, row, unknowns)), "=", force)
                for row, force in zip(first.rows, first.forces, strict=True)
            ]
            blocks += [Paragraph("The mass matrix ", symbol, " has these rows:"), rows]
    if blocks:
        blocks.append(
            Paragraph("solveK(matrix, b) is component K of the matrix's inverse times b.")
        )
    return blocks


def event_title(model: Model, number: int) -> str:
    name = model.events[number].name
    return f"event {number + 1}" if name is None else f"the event {name}"


def _events(model: Model) -> list[Block]:
    blocks: list[Block] = []
    if any(state.hidden in ("cost", "value") for state in model.states):
        text = (
            "A value at a set time is carried to the end by a state of its own, which starts at 0."
        )
        blocks.append(Paragraph(text))
    for number, event in enumerate(model.events):
        blocks.append(Paragraph(f"The time of {event_title(model, number)} is"))
        blocks.append([(model.t, "=", event.time)])
        if event.condition is not None:
            blocks += [
                Paragraph("which is the first, after any earlier event, at which"),
                [(event.condition, "=", sp.S.Zero)],
            ]
        jumps: list[Formula] = [(x, "<-", x + by) for x, by in event.changes if x != model.count]
        blocks += [Paragraph("These states then jump:"), jumps] if jumps else []
    return blocks


def _equilibrium(model: Model) -> str:
    others = [player.name for player in model.players if player.name != model.leader]
    kind, first = (
        ("Feedback", "moves first at each instant")
        if model.feedback
        else ("Open-loop", "commits first")
    )
    if len(model.players) == 1:
        return (
            f"An optimal control problem for {others[0]}{', in feedback' * bool(model.feedback)}."
        )
    if model.cooperates:
        return f"Cooperation: {others[0]} decides for {listed(others[1:])}, by their weights."
    if model.leader is None:
        return f"{kind} Nash: {listed(others)} play simultaneously."
    respond = "responds" if len(others) == 1 else "respond, in a Nash equilibrium"
    return f"{kind} Stackelberg: {model.leader} {first}, and {listed(others)} {respond}."


def _noises(model: Model) -> list[Block]:
    blocks: list[Block] = []
    for number, noise in enumerate(model.noises, 1):
        for state, size in zip(model.states, noise.sizes, strict=True):
            if size != 0:
                blocks.append(
                    Paragraph(
                        state.symbol,
                        " gains ",
                        size,
                        f" times the change in Brownian motion {number}.",
                    )
                )
    return blocks


def _horizon(model: Model) -> list[Block]:
    horizon = model.horizon
    blocks: list[Block]
    if horizon.infinite:
        blocks = [Paragraph("The game goes on for ever."), [(model.tf, "=", sp.oo)]]
    elif horizon.fixed is not None:
        blocks = [Paragraph("The final time is fixed."), [(model.tf, "=", horizon.fixed)]]
    else:
        limits = _between(horizon.low, model.tf, horizon.high)
        blocks = [Paragraph("The final time is free."), limits]
    if model.ending:
        blocks += [
            Paragraph(f"The game ends when{' any of these holds:' * model.ends_on_any}"),
            list(map(_constraint, model.ending)),
        ]
    return blocks


def _player(model: Model, names: Names, player: Role) -> list[Block]:
    decisions = [d for d in player.controls + player.choices if not d.hidden]
    sense = "maximises" if player.maximizes else "minimises"
    parts: list[str | Expr] = [f"{player.name} picks "] if decisions else [player.name]
    for i, decision in enumerate(decisions):
        kind = "the constant " if decision in player.choices else ""
        parts += [f", {kind}" if i else kind, decision.symbol]
    owner = player.name if len(model.players) > 1 else ""
    objective = names.add(sp.Dummy(), names.letter("J", "V", "W"), player=owner)
    terminal = sp.S.Zero if model.horizon.infinite else player.terminal
    if terminal.has(*(state.symbol for state in model.states)):
        terminal = At(terminal, model.tf)

    always = [row for d in decisions for row in _between(d.low, d.symbol, d.high)]
    always += map(_constraint, player.path_constraints)
    always += [
        row for b in player.budgets for row in _between(b.low, Integral(b.integrand), b.high)
    ]
    blocks: list[Block] = [
        Paragraph(*parts, f" and {sense}" if decisions else f" {sense}"),
        [(objective, "=", *plus_integral(terminal, player.running))],
    ]
    if always:
        blocks += [Paragraph("subject to"), always]
    if player.terminal_constraints:
        lead = "and, at the final time, to" if always else "subject, at the final time, to"
        blocks += [Paragraph(lead), list(map(_constraint, player.terminal_constraints))]
    return blocks


def _constraint(constraint: Constraint) -> Formula:
    return constraint.expression, "=" if constraint.equality else ">=", sp.S.Zero


def _between(low: Expr | None, middle: Piece, high: Expr | None) -> list[Formula]:
    if low is None:
        return [] if high is None else [(middle, "<=", high)]
    if high is None or high == low:
        return [(middle, ">=" if high is None else "=", low)]
    return [(low, "<=", middle, "<=", high)]


def _in_rows(formulas: list[Formula], width: int = 4) -> list[Formula]:
    """Short formulas side by side."""
    rows = [formulas[i : i + width] for i in range(0, len(formulas), width)]
    return [tuple(piece for formula in row for piece in (",", *formula))[1:] for row in rows]


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
