"""The objectives and steady states of several equilibria, as one table."""

import math
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..report.latex import escaped
from ..runtime.output.labels import as_label

WIDTH = 100
NOTHING = "-"


class Table(NamedTuple):
    """A column for each of the `titles`. Each of `notes` says why one is empty."""

    titles: list[str]
    rows: list[list[str]]
    notes: list[str]

    def as_text(self) -> str:
        """Each title is on two lines, so that seven columns fit a terminal."""
        headings = zip(*(["", *t.split(" ", 1)][-2:] for t in self.titles), strict=True)
        cells = [[*map(as_label, row)] for row in [*(["", *h] for h in headings), *self.rows]]
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = [
            "  ".join([label.ljust(first), *map(str.rjust, values, widths)])
            for label, *values in cells
        ]
        notes = [textwrap.fill(as_label(note, math.inf), WIDTH) for note in self.notes]
        return "\n\n".join(["\n".join(lines), *notes])

    def as_latex(self) -> str:
        def line(label: str, cells: list[str], form: Callable[[str], str]) -> str:
            return " & ".join([escaped(label), *map(form, cells)]) + r" \\"

        def title(text: str) -> str:
            return r"\shortstack[r]{" + r"\\{}".join(map(escaped, text.split(" ", 1))) + "}"

        body = [line(label, cells, _number_in_latex) for label, *cells in self.rows]
        lines = [r"\begin{tabular}{l" + "r" * len(self.titles) + "}", r"\hline"]
        lines += [line("", self.titles, title), r"\hline", *body, r"\hline", r"\end{tabular}"]
        return "\n\n".join(["\n".join(lines), *map(escaped, self.notes)])


def table_of(answers: Mapping[str, Any]) -> Table:
    """`answers` are solutions or refusals, by their titles."""
    columns = [_column(answer) if answer.success else {} for answer in answers.values()]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [[label, *(column.get(label, NOTHING) for column in columns)] for label in labels]
    reasons: dict[str, list[str]] = {}
    for title, answer in answers.items():
        if not answer.success:
            reasons.setdefault(f"({answer.status}): {answer.message}", []).append(title)
    notes = [f"{', '.join(titles)} {reason}" for reason, titles in reasons.items()]
    return Table(list(answers), rows, notes)


def _column(solution: Any) -> dict[str, str]:
    """Each value has only the digits that the solution's error leaves it, up to six."""
    error = solution.error if solution.error > 0 else 0.0
    digits = min(max(math.ceil(-math.log10(error + 1e-300)) + 1, 2), 6)
    found = {f"objective of {name}": value for name, value in solution.objectives.items()}
    found |= {"tf": solution.tf} if solution._inputs.game.horizon.free else {}
    found |= solution.choices
    if solution.steady_state:
        found |= {f"steady {name}": value for name, value in solution.steady_state.items()}
        slowest = solution.eigenvalues.real.max(initial=-math.inf)
        found["slowest eigenvalue"] = float(f"{slowest:.3g}")
    elif math.isfinite(solution.tf):
        ends = solution.states | solution.outputs
        found |= {f"final {name}": values[-1] for name, values in ends.items()}
    return {label: f"{value:.{digits}g}" for label, value in found.items()}


def _number_in_latex(text: str) -> str:
    if text == NOTHING:
        return "--"
    digits, _, power = text.replace("inf", r"\infty").partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"
