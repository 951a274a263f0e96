"""The few lines that tell a person how a solve went."""

from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text

from ..runtime.output.display import effort, particulars
from .console import console, printable

if TYPE_CHECKING:
    from ..model import Model
    from ..runtime.solution import Solution


def print_summary(model: "Model", solution: "Solution", shooting: str | None) -> None:
    """An answer goes to standard output, and the reason that there is none to standard error."""
    terminal = console(stderr=not solution.success)
    if solution.success:
        headline = Text(f"{model.package}: ", "bold green" if solution.verified else "bold yellow")
    else:
        headline = Text(f"{model.package}: no solution ({solution.status}). ", "bold red")
    terminal.print(Text.assemble(headline, printable(solution.message)), end="\n\n")
    if solution.success:
        terminal.print(printable("\n".join(_values(model, solution))), end="\n\n")
    if solution.checks:
        terminal.print(_checks(solution), "", sep="\n")
    if shooting:
        terminal.print(shooting)
    terminal.print(effort(solution._record), style="dim")


def _values(model: "Model", solution: "Solution") -> list[str]:
    lines = [f"tf = {solution.tf:.7g}"]
    lines += [f"ended by {solution.ended_by}"] if solution.ended_by else []
    for player in model.players[model.cooperates :]:
        sense = "maximised" if player.maximizes else "minimised"
        lines.append(
            f"objective of {player.name} = {solution.objectives[player.name]:.7g} ({sense})"
        )
    return lines + [f"{name} = {text}" for name, text in particulars(solution._record)]


def _checks(solution: "Solution") -> Table:
    table = Table("check", "value", "limit", "verdict", box=None, pad_edge=False)
    for name, check in solution.checks.items():
        verdict = Text("passed", "green") if check.passed else Text("FAILED", "bold red")
        table.add_row(Text(printable(name)), f"{check.value:.1e}", f"{check.limit:.1e}", verdict)
    return table
