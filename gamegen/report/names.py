"""How each symbol is written, so that no two look alike."""

import itertools
import re
from dataclasses import replace

import sympy as sp
from sympy import Expr, Symbol

from ..derive.calculus import symbols_of
from ..model.record import Model
from ..runtime.output.glyphs import GREEK, Glyph, glyph_of

_RESERVED = ("t", "tf", "pi", "E")


class Names:
    """The plain `text` and the `glyphs` of a game's symbols, and of those added to derive it."""

    def __init__(self, model: Model) -> None:
        self.t, self.tf = model.t, model.tf
        self.text = {model.t: "t", model.tf: "tf"}
        self.glyphs = {model.t: Glyph("t"), model.tf: Glyph("t", (Glyph("f"),))}
        self.outputs = [sp.Dummy() for _ in model.outputs]
        self._ranks: dict[Symbol, int] = {}

        named = [(p.symbol, p.name) for p in model.parameters if not p.hidden]
        named += [(s.symbol, s.name) for s in model.states if not s.hidden]
        named += [
            (d.symbol, f"t_{d.name}" if d.hidden else d.name)
            for p in model.players
            for d in p.controls + p.choices
        ]
        named += zip(self.outputs, (output.name for output in model.outputs), strict=True)
        taken = {*self.glyphs.values(), Glyph("π")}
        for symbol, name in named:
            glyph = glyph_of(name)
            self.glyphs[symbol] = Glyph(name, literal=True) if glyph in taken else glyph
            plain = re.sub(r"(\[\d+\]|'+)$", "", name).isidentifier() and name not in _RESERVED
            self.text[symbol] = name if plain else repr(name)
            taken.add(glyph)
        self._bases = {glyph.base for glyph in taken}
        hidden = (state for state in model.states if state.hidden)
        for number, state in enumerate(hidden, 1):
            self.add(state.symbol, self.letter("z", "c", "m"), number)
        self._name_tails(model)

    def _name_tails(self, model: Model) -> None:
        """The hidden parameters of an infinite horizon: its end, and the levels and costates."""
        hidden = (parameter.symbol for parameter in model.parameters if parameter.hidden)
        if not model.horizon.infinite or model.feedback:
            return
        self.add(next(hidden), self.letter("T", "S", "E"))
        for player in model.players:
            owner = player.name if len(model.players) > 1 else ""
            self.add(next(hidden), self.letter("C", "D", "B"), player=owner)
            for state in (state for state in model.states if not state.hidden):
                self.add(next(hidden), self.letter("P", "Q", "R"), state.symbol, owner)

    def letter(self, *wanted: str) -> str:
        """The first of these letters that starts none of the user's names."""
        repeats = (wanted[0] * count for count in itertools.count(2))
        candidates = itertools.chain(wanted, repeats)
        return next(word for word in candidates if GREEK.get(word, word) not in self._bases)

    def add(
        self, symbol: Symbol, letter: str, below: Symbol | int | None = None, player: str = ""
    ) -> Symbol:
        """Name a symbol of the derivation. Sums list their terms in the order of these calls."""
        glyph = Glyph(GREEK.get(letter, letter), above=player)
        indices = [player if player.isidentifier() else repr(player)] if player else []
        if below is not None:
            index = Glyph(str(below)) if isinstance(below, int) else self.glyphs[below]
            glyph = replace(glyph, below=(index,))
            indices.append(str(below) if isinstance(below, int) else self.text[below])
        self.text[symbol] = f"{letter}[{', '.join(indices)}]" if indices else letter
        self.glyphs[symbol] = glyph
        self._ranks[symbol] = len(self._ranks) + 1
        return symbol

    def add_later(self, symbol: Symbol, control: Symbol) -> None:
        """Name a control's value just after an event."""
        self.text[symbol] = f"{self.text[control]}(+)"
        self.glyphs[symbol] = replace(self.glyphs[control], above="+")

    def terms(self, total: Expr) -> list[Expr]:
        """The terms of a sum in a textbook's order: costate by costate, a positive one first."""
        ranked = [(self._rank(term), term) for term in total.as_ordered_terms()]
        ranked.sort(key=lambda pair: pair[0])
        level = (i for i, (rank, _) in enumerate(ranked) if rank == ranked[0][0])
        lead = next((i for i in level if not is_negated(ranked[i][1])), 0)
        ranked.insert(0, ranked.pop(lead))
        return [term for _, term in ranked]

    def _rank(self, term: Expr) -> int:
        return min((self._ranks[s] for s in symbols_of(term) if s in self._ranks), default=0)


def is_negated(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)
