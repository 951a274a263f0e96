"""Put what a reader would write in place of the solver's own devices."""

from dataclasses import replace

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..model.events import COUNT, event_in
from ..model.inertia import Solve
from ..model.record import Model
from .document import At, Block, Chapter, Integral, Paragraph, Piece, Section
from .names import Names


class StandIns:
    """A test for an event becomes one of time, and M⁻¹F a symbol for each rate.

    `systems` has the `Solve` of each of those rates' symbols.
    """

    def __init__(self, model: Model, names: Names) -> None:
        self._model = model
        self._done: dict[Basic, Basic] = {}
        self.systems: dict[Symbol, Solve] = {}
        self.matrices: dict[Basic, Symbol] = {}
        implicit = [state for state in model.states if isinstance(state.rate, Solve)]
        matrices = list(dict.fromkeys(state.rate.matrix for state in implicit))
        for number, matrix in enumerate(matrices, 1):
            below = number if len(matrices) > 1 else None
            self.matrices[matrix] = names.add(sp.Dummy(), names.letter("M", "A", "B"), below)
        for state in implicit:
            symbol = names.add(sp.Dummy(), names.letter("a", "f", "g"), state.symbol)
            self.systems[symbol], self._done[state.rate] = state.rate, symbol

    def assume(self, values: dict[Basic, Basic]) -> None:
        self._done |= values

    def chapter(self, chapter: Chapter) -> Chapter:
        sections = [Section(s.title, list(map(self._block, s.blocks))) for s in chapter.sections]
        return Chapter(chapter.title, sections)

    def _block(self, block: Block) -> Block:
        if isinstance(block, Paragraph):
            return block
        return [tuple(map(self._piece, formula)) for formula in block]

    def _piece(self, piece: Piece) -> Piece:
        if isinstance(piece, At | Integral):
            return replace(piece, of=self._shown(piece.of))
        return self._shown(piece) if isinstance(piece, Basic) else piece

    def _shown(self, node: Basic) -> Basic:
        if node not in self._done:
            self._done[node] = self._rebuilt(node)
        return self._done[node]

    def _rebuilt(self, node: Basic) -> Basic:
        if (number := event_in(node)) is not None:
            passed = node.xreplace({COUNT: sp.Integer(number + 1)})
            return (sp.Gt if passed else sp.Lt)(
                self._model.t, self._model.named_events[number].time
            )
        if isinstance(node, Solve):
            forces: list[Expr] = list(map(self._shown, node.forces))
            matrix = self.matrices.get(node.matrix, node.matrix)
            return sp.Function(f"solve{node.index + 1}")(matrix, *forces)
        arguments = tuple(map(self._shown, node.args))
        same = all(new is old for new, old in zip(arguments, node.args, strict=True))
        return node if same else node.func(*arguments)
