"""A solution's figures and checks as HTML, for a notebook or a report."""

from collections.abc import Iterable, Sequence
from html import escape

from .solution import Solution


def solution_html(solution: Solution) -> str:
    verdict = "" if solution.success else f" no solution ({solution.status})."
    name = solution._inputs.game.package
    parts = [f"<p><strong>{escape(f'{name}:{verdict}')}</strong> {escape(solution.message)}</p>"]
    if solution.success:
        parts.append(_table(("Result", "Value"), _results(solution)))
    if solution.checks:
        checks = [
            (
                name,
                f"{check.value:.1e}",
                f"{check.limit:.1e}",
                "passed" if check.passed else "FAILED",
            )
            for name, check in solution.checks.items()
        ]
        parts.append(_table(("Check", "Figure", "Limit", "Verdict"), checks))
    parts.append(f"<p>{escape(effort(solution))}</p>")
    return f'<div class="solution">{"".join(parts)}</div>'


def effort(solution: Solution) -> str:
    """What the solve used and cost, in one line."""
    cost = f"{solution.iterations} iterations, {solution.seconds:.2f} s"
    if not solution.success:
        return cost
    return f"{solution.method} on {solution.intervals} intervals; {solution.backend}; {cost}"


def _results(solution: Solution) -> list[tuple[str, str]]:
    found = [("tf", solution.tf)]
    for player in solution._inputs.game.players:
        sense = "maximised" if player.maximizes else "minimised"
        found.append((f"objective of {player.name} ({sense})", solution.objectives[player.name]))
    found += solution.choices.items()
    found += [(f"{name} at tf", float(values[-1])) for name, values in solution.outputs.items()]
    return [(name, f"{value:.7g}") for name, value in found]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left"] + ["right"] * (len(cells) - 1)
        tagged = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
