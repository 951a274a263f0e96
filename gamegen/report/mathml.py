"""A document as HTML, with its mathematics in MathML Core, which needs no script."""

from collections.abc import Sequence
from html import escape

from .document import Block, Document, Paragraph
from .typesetting import Row, Typesetter


def as_html(document: Document) -> str:
    """Its chapters, under second-level headings. The styles are inline, for a notebook's sake."""
    typesetter = Typesetter(_MathML(), document.names)
    lines = []
    for chapter in document.chapters:
        lines.append(f"<h2>{_text(chapter.title)}</h2>")
        for section in chapter.sections:
            lines.append(f"<h3>{_text(section.title)}</h3>")
            lines += [_block(typesetter, block) for block in section.blocks]
    return "\n".join(lines)


def _text(text: str) -> str:
    return escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))


def _block(typesetter: Typesetter, block: Block) -> str:
    if isinstance(block, Paragraph):
        parts = (
            _text(part) if isinstance(part, str) else _math(typesetter.expression(part))
            for part in block.parts
        )
        return f"<p>{''.join(parts)}</p>"
    style = "margin:.2em 0 .2em 1em;padding:.2em 0 .2em 2em;text-indent:-2em;overflow:auto hidden"
    return "\n".join(
        f'<div class="formula" style="{style}">{_math(typesetter.formula(formula))}</div>'
        for formula in block
    )


def _math(row: Row) -> str:
    """A browser never breaks a line inside one element, so each box gets its own."""
    start = '<math displaystyle="true" style="margin:.2em 0;text-indent:0">'
    return "<wbr>".join(f"{start}{box.code}</math>" for box in row)


class _MathML:
    def token(self, kind: str, text: str) -> str:
        content = _text(text)
        match kind:
            case "variable" if len(text) > 1:
                return f'<mi style="font-style:italic">{content}</mi>'
            case "variable":
                return f"<mi>{content}</mi>"
            case "function":
                return f'<mi mathvariant="normal">{content}</mi>'
            case "literal":
                return f"<mtext>{content.replace(' ', '&#160;')}</mtext>"
            case "number":
                return f"<mn>{content}</mn>"
            case "space":
                return f'<mspace width="{0.17 if len(text) == 1 else 1.2}em"></mspace>'
            case "operator":
                return f'<mo form="infix">{content}</mo>'
            case "bracket":
                return f'<mo stretchy="false" mathsize="150%" lspace="0" rspace="0">{content}</mo>'
        return f'<mo stretchy="false" lspace="0" rspace="0">{content}</mo>'

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"

    def scripts(self, base: str, below: str, above: str) -> str:
        tag = "msubsup" if below and above else "msub" if below else "msup"
        marks = "".join(f"<mrow>{code}</mrow>" for code in (below, above) if code)
        return f"<{tag}>{base}{marks}</{tag}>"

    def root(self, radicand: str) -> str:
        return f"<msqrt>{radicand}</msqrt>"

    def fenced(self, left: str, inside: str, right: str) -> str:
        # Browsers enlarge brackets for a mere subscript, and TeX does not.
        tall = any(tag in inside for tag in ("<mfrac>", "<mtable>", "<msqrt>"))
        start = "<mo>" if tall else '<mo stretchy="false">'
        return f"<mrow>{start}{left}</mo><mrow>{inside}</mrow>{start}{right}</mo></mrow>"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        cell = '<mtd style="text-align:left">{}</mtd>'.format
        body = "".join(f"<mtr>{cell(value)}{cell(test)}</mtr>" for value, test in rows)
        return f"<mrow><mo>{{</mo><mtable>{body}</mtable></mrow>"
