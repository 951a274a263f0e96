"""A document as plain text, with its expressions in SymPy's syntax."""

import textwrap

from sympy import Basic, Expr, Float, Symbol
from sympy.printing.str import StrPrinter

from .document import At, Block, Document, Formula, Integral, Paragraph, Partial, Piece, Rate
from .names import Names, is_negated

_WIDTH = 100
_INDENT = "    "
_OPERATORS = {",": ",  ", "perp": "  _|_  "}


def as_text(document: Document) -> str:
    printer = _Printer(document.names)
    lines = [document.title, "=" * len(document.title)]
    for chapter in document.chapters:
        lines += ["", chapter.title, "-" * len(chapter.title)]
        for section in chapter.sections:
            lines += ["", section.title]
            lines += [line for block in section.blocks for line in printer.block(block)]
    return "\n".join(lines)


class _Printer(StrPrinter):  # type: ignore[misc]
    def __init__(self, names: Names) -> None:
        super().__init__()
        self.names = names

    def block(self, block: Block) -> list[str]:
        if isinstance(block, Paragraph):
            text = "".join(p if isinstance(p, str) else self._print(p) for p in block.parts)
            return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")
        return [line for formula in block for line in self._lines(formula)]

    def _lines(self, formula: Formula) -> list[str]:
        """The formula, broken between the terms of its outermost sums."""
        lines = [_INDENT]
        for piece in formula:
            first, *rest = self._chunks(piece)
            lines[-1] += first
            for chunk in rest:
                if len(lines[-1]) + len(chunk) > _WIDTH:
                    lines.append(2 * _INDENT + chunk.lstrip())
                else:
                    lines[-1] += chunk
        return lines

    def _chunks(self, piece: Piece) -> list[str]:
        show = self._print
        match piece:
            case str():
                return [_OPERATORS.get(piece, f" {piece} ")]
            case Rate(of):
                return [f"d {show(of)}/dt"]
            case Partial(of, (by,)):
                return [f"d{show(of)}/d {show(by)}"]
            case Partial(of, (one, other)):
                return [f"d2{show(of)}/(d {show(one)} d {show(other)})"]
            case At(Symbol() as of, time):
                return [f"{show(of)}({show(time)})"]
            case At(of, time):
                return _enclosed("[", self._chunks(of), f"]_(t={show(time)})")
            case Integral(of):
                return _enclosed("Integral(", self._chunks(of), ", (t, 0, tf))")
        assert isinstance(piece, Basic)
        if not piece.is_Add:
            return [show(piece)]
        first, *rest = self.names.terms(piece)
        return [
            show(first),
            *(f" - {self._term(-t)}" if is_negated(t) else f" + {show(t)}" for t in rest),
        ]

    def _term(self, term: Expr) -> str:
        return f"({self._print(term)})" if term.is_Add else str(self._print(term))

    def _print_Add(self, expr: Expr, order: str | None = None) -> str:
        return "".join(self._chunks(expr))

    def _print_Symbol(self, expr: Symbol) -> str:
        return self.names.text[expr]

    _print_Dummy = _print_Symbol

    def _print_Float(self, expr: Float) -> str:
        return repr(float(expr))


def _enclosed(left: str, chunks: list[str], right: str) -> list[str]:
    chunks[0] = left + chunks[0]
    chunks[-1] += right
    return chunks
