"""Lay out formulas in two dimensions, for any notation that can draw a few shapes."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, Protocol

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..model.remainders import Remainder
from ..model.tables import TableCall
from ..runtime.output.glyphs import Glyph
from .document import At, Formula, Integral, Partial, Piece, Rate
from .names import Names, is_negated

WIDEST = 48
"""A bracket or a numerator wider than this, in characters, is opened up so that lines can break."""

DEEPEST = 40
"""Anything nested deeper is shown as dots: TeX and browsers both limit nesting."""

_BRACKETS = {sp.Abs: "||", sp.floor: "⌊⌋", sp.ceiling: "⌈⌉"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_OPERATORS = _RELATIONS | {"perp": "⊥", "=": "=", "+": "+", "<-": "←"}
_CONNECTIVES = {sp.And: "∧", sp.Or: "∨"}
_FUNCTIONS = {"Heaviside": "step", "Min": "min", "Max": "max", "Mod": "mod", "log": "ln"}


class Notation(Protocol):
    """`token` takes plain text; the others take and return the notation's own code."""

    def token(self, kind: str, text: str) -> str:
        """`kind` is variable, literal, function, number, operator, sign, space or bracket."""

    def fraction(self, above: str, below: str) -> str: ...
    def scripts(self, base: str, below: str, above: str) -> str: ...
    def root(self, radicand: str) -> str: ...
    def fenced(self, left: str, inside: str, right: str) -> str: ...
    def cases(self, rows: Sequence[tuple[str, str]]) -> str: ...


class Box(NamedTuple):
    """Code that stays on one line, and roughly how many characters wide it is."""

    code: str
    width: float


Row = list[Box]
"""A line may break between boxes."""


def joined(*rows: Row) -> Row:
    """The rows one after another, with no break where they meet."""
    result: Row = []
    for row in filter(None, rows):
        result[-1:] = [_fused(result[-1:] + row[:1]), *row[1:]]
    return result


def _fused(row: Row) -> Box:
    return Box("".join(box.code for box in row), sum(box.width for box in row))


class Typesetter:
    def __init__(self, notation: Notation, names: Names) -> None:
        self.notation, self.names = notation, names
        self._depth = 0

    def formula(self, formula: Formula) -> Row:
        """A line may break before each operator; in a list of formulas, only after a comma."""
        if "," in formula:
            cut = formula.index(",")
            first = joined(self.formula(formula[:cut]), self._sign(","), self._token("space", "  "))
            whole = _fused(first)
            return ([whole] if whole.width <= WIDEST else first) + self.formula(formula[cut + 1 :])
        row: Row = []
        for piece in formula:
            if not isinstance(piece, str):
                row = joined(row, self._piece(piece))
            else:
                row += self._operator(_OPERATORS[piece])
        return row

    def expression(self, node: Basic) -> Row:
        if self._depth >= DEEPEST and node.args:
            return self._sign("⋯")
        self._depth += 1
        try:
            return self._expression(node)
        finally:
            self._depth -= 1

    def _piece(self, piece: Piece) -> Row:
        show, d, t = self.expression, self._token("variable", "d"), self.names.t
        match piece:
            case Rate(of):
                gap = self._token("space", " ") if len(self.names.glyphs[of].base) > 1 else []
                return self._fraction(joined(d, gap, show(of)), joined(d, show(t)))
            case Partial(of, by):
                partial, two = self._sign("∂"), self._token("number", "2")
                below = joined(*[joined(partial, show(x)) for x in by])
                if len(by) == 2 and by[0] == by[1]:
                    below = joined(partial, self._power(by[0], two))
                above = self._scripts(partial, [], two) if len(by) == 2 else partial
                return self._fraction(joined(above, show(of)), below)
            case At(Symbol() as of, time):
                return joined(show(of), self._sign("("), show(time), self._sign(")"))
            case At(of, time):
                return self._fenced("[]", show(of), joined(show(t), self._sign("="), show(time)))
            case Integral(of):
                limits = self._token("number", "0"), show(self.names.tf)
                integral = self._scripts(self._token("operator", "∫"), *limits)
                return joined(integral, self._factor(of), self._token("space", " "), d, show(t))
        return show(piece)

    def _expression(self, node: Basic) -> Row:
        if node.is_Symbol:
            return self._glyph(self.names.glyphs[node])
        if node.is_Add:
            first, *rest = self.names.terms(node)
            return [*self.expression(first), *(box for term in rest for box in self._term(term))]
        if (node.is_Mul or node.is_Number) and is_negated(node):
            return joined(self._sign("−"), self._summand(-node))
        if node.is_Integer or node.is_Float:
            return self._number(str(node) if node.is_Integer else f"{float(node):.12g}")
        if node.is_Mul or node.is_Rational or _divides(node):
            return self._product(node)
        if node.is_Pow and node.exp == sp.S.Half:
            inside = _fused(self.expression(node.base))
            if inside.width <= WIDEST:
                return [Box(self.notation.root(inside.code), inside.width + 2)]
        if node.is_Pow:
            return self._power(node.base, self.expression(node.exp))
        if node is sp.pi:
            return self._token("variable", "π")
        if node is sp.oo:
            return self._sign("∞")
        if node.is_Relational:
            sides = self.expression(node.lhs), self.expression(node.rhs)
            return joined(sides[0], self._operator(_RELATIONS[node.rel_op]), sides[1])
        if node.func in _CONNECTIVES:
            parts = [self._fenced("()", self.expression(part)) for part in node.args]
            return self._separated(parts, self._operator(_CONNECTIVES[node.func]))
        if node.func in _BRACKETS:
            return self._fenced(_BRACKETS[node.func], self.expression(node.args[0]))
        if isinstance(node, sp.Piecewise):
            return self._cases(node)
        if isinstance(node, TableCall):
            return self._table(node)
        if isinstance(node, Remainder):
            return self._fenced("()", self.expression(node.written_out()))
        if not node.args:
            return self._token("function", "e" if node is sp.E else str(node))
        name = type(node).__name__
        arguments = node.pargs if isinstance(node, sp.Heaviside) else node.args
        return self._call(self._token("function", _FUNCTIONS.get(name, name)), arguments)

    def _term(self, term: Expr) -> Row:
        if is_negated(term):
            return joined(self._operator("−"), self._summand(-term))
        return joined(self._operator("+"), self.expression(term))

    def _summand(self, node: Expr) -> Row:
        return self._fenced("()", self.expression(node)) if node.is_Add else self.expression(node)

    def _factor(self, node: Expr) -> Row:
        if is_negated(node) or isinstance(node, sp.Piecewise):
            return self._fenced("()", self.expression(node))
        return self._summand(node)

    def _product(self, node: Expr) -> Row:
        above, below = [], []
        for factor in node.as_ordered_factors():
            if factor.is_Rational:
                above += [sp.Integer(factor.p)] * (factor.p != 1)
                below += [sp.Integer(factor.q)] * (factor.q != 1)
            elif _divides(factor):
                below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp))
            else:
                above.append(factor)
        if not below:
            return self._factors(above)
        top, bottom = (
            self.expression(side[0]) if len(side) == 1 else self._factors(side or [sp.S.One])
            for side in (above, below)
        )
        if _fused(top).width <= WIDEST:
            return self._fraction(top, bottom)
        if len(above) == 1 and above[0].is_Add:
            top = self._fenced("()", top)
        one = self._token("number", "1")
        return joined(self._fraction(one, bottom), self._operator("·"), top)

    def _factors(self, factors: list[Expr]) -> Row:
        row = self._factor(factors[0])
        for factor in factors[1:]:
            # Side by side, 2 and 3^x would read as 23^x.
            numeric = factor.as_base_exp()[0].is_Number
            gap = self._operator("·") if numeric else self._token("space", " ")
            following = joined(gap, self._factor(factor))
            if row[-1].width + following[0].width > WIDEST:
                row = row + (following if numeric else joined(self._operator("·"), following))
            else:
                row = joined(row, following)
        return row

    def _power(self, base: Expr, exponent: Row) -> Row:
        glyph = self.names.glyphs[base] if base.is_Symbol else None
        if glyph and not glyph.above:
            return self._glyph(glyph, exponent)
        if base is sp.pi or (base.is_Integer and base > 0):
            return self._scripts(self.expression(base), [], exponent)
        return self._fenced("()", self.expression(base), [], exponent)

    def _glyph(self, glyph: Glyph, exponent: Row | None = None) -> Row:
        kind = "literal" if glyph.literal else "number" if glyph.base.isdigit() else "variable"
        below = self._separated([self._glyph(part) for part in glyph.below], self._sign(","))
        above = self._token("literal", glyph.above) if glyph.above else exponent or []
        return self._scripts(self._token(kind, glyph.base), below, above)

    def _number(self, text: str) -> Row:
        digits, _, power = text.partition("e")
        number = self._token("number", digits)
        if not power:
            return number
        exponent = self.expression(sp.Integer(int(power)))
        tens = self._scripts(self._token("number", "10"), [], exponent)
        return joined(number, self._operator("×"), tens)

    def _table(self, call: TableCall) -> Row:
        orders = [self._token("number", str(order)) for order in call.orders]
        marks = joined(self._sign("("), self._separated(orders, self._sign(",")), self._sign(")"))
        name = self._token("literal", call.table_name)
        return self._call(
            self._scripts(name, [], marks if any(call.orders) else []), call.coordinates
        )

    def _call(self, name: Row, arguments: Sequence[Basic]) -> Row:
        comma = joined(self._sign(","), self._token("space", " "))
        inside = self._separated(list(map(self.expression, arguments)), comma)
        return joined(name, self._fenced("()", inside))

    def _cases(self, node: sp.Piecewise) -> Row:
        otherwise, when = self._token("literal", "otherwise"), self._token("literal", "if ")
        rows = [
            (
                _fused(self.expression(value)),
                _fused(otherwise if test is sp.true else when + self.expression(test)),
            )
            for value, test in node.args
        ]
        code = self.notation.cases([(value.code, test.code) for value, test in rows])
        return [Box(code, 4 + sum(max(row[i].width for row in rows) for i in (0, 1)))]

    def _fenced(
        self, pair: str, inside: Row, below: Row | None = None, above: Row | None = None
    ) -> Row:
        """Brackets that fit their content; or of a fixed size, if lines have to break in them."""
        whole = _fused(inside)
        if whole.width > WIDEST:
            right = self._scripts(self._token("bracket", pair[1]), below or [], above or [])
            return joined(self._token("bracket", pair[0]), inside, right)
        fenced = Box(self.notation.fenced(pair[0], whole.code, pair[1]), whole.width + 2)
        return self._scripts([fenced], below or [], above or [])

    def _fraction(self, above: Row, below: Row) -> Row:
        top, bottom = _fused(above), _fused(below)
        return [
            Box(self.notation.fraction(top.code, bottom.code), max(top.width, bottom.width) + 1)
        ]

    def _scripts(self, base: Row, below: Row, above: Row) -> Row:
        if not below and not above:
            return base
        middle, low, high = map(_fused, (base, below, above))
        width = middle.width + 0.7 * max(low.width, high.width)
        return [Box(self.notation.scripts(middle.code, low.code, high.code), width)]

    @staticmethod
    def _separated(rows: list[Row], separator: Row) -> Row:
        return reduce(lambda left, right: joined(left, separator, right), rows) if rows else []

    def _token(self, kind: str, text: str) -> Row:
        return [Box(self.notation.token(kind, text), len(text) * (0.5 if kind == "space" else 1))]

    def _sign(self, text: str) -> Row:
        return self._token("sign", text)

    def _operator(self, text: str) -> Row:
        return [Box(self.notation.token("operator", text), 2.5)]


def _divides(node: Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Number and node.exp.is_negative)
