"""A document as LaTeX that any engine compiles with amsmath and geometry alone."""

import unicodedata
from collections.abc import Sequence

from ..runtime.output.glyphs import GREEK
from .document import Block, Document, Formula, Paragraph
from .typesetting import Typesetter

_LINE = 76
_SHORT_LEFT_SIDE = 14
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\begin{document}"""

_LETTERS = {letter: rf"\{word} " for word, letter in GREEK.items()}
_COMMANDS = (
    "le ge ne perp land lor cdot times partial int cdots lfloor rfloor lceil rceil gets infty"
)
_SIGNS = {"−": "-"} | {
    sign: rf"\{command}"
    for sign, command in zip("≤≥≠⊥∧∨·×∂∫⋯⌊⌋⌈⌉←∞", _COMMANDS.split(), strict=True)
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
_HARMLESS = " .,;:!?'()[]+-=/*@"


def as_latex(document: Document) -> str:
    typesetter = Typesetter(_Latex(), document.names)
    lines = [_PREAMBLE, rf"\section*{{{escaped(document.title)}}}"]
    for chapter in document.chapters:
        lines += ["", rf"\subsection*{{{escaped(chapter.title)}}}"]
        for section in chapter.sections:
            lines += ["", rf"\subsubsection*{{{escaped(section.title)}}}"]
            lines += [_block(typesetter, block) for block in section.blocks]
    return "\n".join([*lines, "", r"\end{document}"])


def escaped(text: str) -> str:
    """Any text as ASCII for LaTeX's text mode. What its fonts lack is shown as a code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _HARMLESS or (character.isascii() and character.isalnum()):
        return character
    if character.isascii() and character.isprintable():
        # The typewriter font is the one that has every ASCII sign in its place.
        return rf"\textnormal{{\ttfamily\symbol{{{ord(character)}}}}}"
    if character in _LETTERS:
        return rf"\ensuremath{{{_LETTERS[character].strip()}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"[U+{ord(character):04X}]"


def _block(typesetter: Typesetter, block: Block) -> str:
    if isinstance(block, Paragraph):
        return "".join(
            escaped(part)
            if isinstance(part, str)
            else f"${''.join(box.code for box in typesetter.expression(part)).strip()}$"
            for part in block.parts
        )
    aligned = all(_has_short_left_side(typesetter, formula) for formula in block)
    rows = " \\\\\n".join(_equation(typesetter, formula, aligned) for formula in block)
    return f"\\begin{{align}}\n{rows}\n\\end{{align}}"


def _has_short_left_side(typesetter: Typesetter, formula: Formula) -> bool:
    left = typesetter.formula(formula[:1])
    single = formula[1] == "=" and "," not in formula
    return single and len(left) == 1 and left[0].width <= _SHORT_LEFT_SIDE


def _equation(typesetter: Typesetter, formula: Formula, aligned: bool) -> str:
    first, *rest = typesetter.formula(formula)
    # The braces keep a leading [ or * from being read as an argument of \\ or of align.
    code, width = (
        f"{{{first.code.strip()}}} &" if aligned else f"& {{{first.code.strip()}}}",
        first.width,
    )
    for box in rest:
        if width + box.width > _LINE:
            code, width = code + " \\notag \\\\\n  &\\qquad {}", _SHORT_LEFT_SIDE
        code, width = code + box.code, width + box.width
    return code.rstrip()


class _Latex:
    def token(self, kind: str, text: str) -> str:
        match kind:
            case "variable" if text.isascii():
                return text if len(text) == 1 else rf"\mathit{{{text}}}"
            case "variable":
                return "".join(_LETTERS.get(letter, letter) for letter in text)
            case "literal":
                return rf"\text{{{escaped(text)}}}"
            case "function":
                return rf"\mathrm{{{escaped(text)}}}"
            case "space":
                return r"\," if len(text) == 1 else r"\quad "
            case "bracket":
                return rf"\Big{_SIGNS.get(text, text)} "
            case "operator":
                return f" {_SIGNS.get(text, text)} "
        sign = _SIGNS.get(text, text)
        return f"{sign} " if sign.startswith("\\") else sign

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above.strip()}}}{{{below.strip()}}}"

    def scripts(self, base: str, below: str, above: str) -> str:
        marks = (("_", below.strip()), ("^", above.strip()))
        return base.rstrip() + "".join(f"{mark}{{{code}}}" for mark, code in marks if code)

    def root(self, radicand: str) -> str:
        return rf"\sqrt{{{radicand.strip()}}}"

    def fenced(self, left: str, inside: str, right: str) -> str:
        # The outer braces drop the space that TeX puts around \left and \right.
        opening, closing = _SIGNS.get(left, left), _SIGNS.get(right, right)
        return rf"{{\left{opening} {inside.strip()} \right{closing}}}"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        body = r" \\ ".join(f"{{{value}}} & {test}" for value, test in rows)
        return rf"\begin{{cases}} {body} \end{{cases}}"
