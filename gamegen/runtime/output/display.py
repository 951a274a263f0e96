"""A solution's values and checks as HTML, for a notebook or a report."""

from collections.abc import Iterable, Sequence
from html import escape

from ..record import Record

EIGENVALUES_SHOWN = 6
SWITCHES_SHOWN = 6

MEANINGS = {
    "best_response": "What a player would gain by solving its own problem afresh",
    "conditioning": "How far rounding errors could move the objectives",
    "constraints": "By how much a constraint is broken, between the mesh's points too",
    "dynamics": "How far the states and objectives drift when the controls are simulated afresh",
    "ending": "By how much that rollout misses the ending",
    "error_estimate": "The largest error that is estimated for an interval of the mesh",
    "escapes": "The share of the plays from just beyond the barrier that end all the same",
    "events": "How far an event is from its time, or from the first time that its condition holds",
    "extremal": "How far the path is from the conditions of both sides in feedback",
    "fading": "What is left of the values late in an endless play, unless that is falling",
    "final_time": "How far tf moves on a finer mesh, where the objective hardly depends on it",
    "first_ending": "How much sooner the game would already have ended",
    "flights": "What a player would gain from the guess, or from any trial that was simulated",
    "grid": "The error that the last few grids show",
    "hamiltonian": "What a player would gain from another control at single instants",
    "horizon": "How far the objectives move when an infinite horizon is truncated later",
    "leader": "How far the leader's cost curves downward, as it would at no optimum",
    "leader_search": "What the leader would gain from a plan that it passed on the way",
    "mesh": "How far the objectives and tf move when every interval is halved",
    "newton_step": "How far one more Newton step would move any objective",
    "rounding": "What rounding in a state that is far from zero can do to the objectives",
    "multipliers": "How far each player's own costates are from the equilibrium's",
    "order_of_play": "How far the Hamiltonian depends on who chooses first",
    "play": "How far the cost of playing the strategies is from the value",
    "region": "How far the value moves in a wider region",
    "room": "What a player would gain from another value that its constraints leave it",
    "second_order": "How far a player's own cost curves downward, as it would at no optimum",
    "smoothing": "How far the answer moves with the smoothing of the followers' limits",
    "smoothness": "The size of any jump that the path sets off in the equations",
    "strategies": "How far plays from disturbed starts are from what the values say",
    "transversality": "1 if a follower is doing its worst and not its best, and otherwise 0",
}


def solution_html(record: Record) -> str:
    verdict = "" if record.success else f" no solution ({record.outcome.status})."
    name = record.inputs.game.package
    parts = [f"<p><strong>{escape(f'{name}:{verdict}')}</strong> {escape(record.message)}</p>"]
    if record.success:
        parts.append(_table(("Result", "Value"), _results(record)))
    if record.outcome.checks:
        checks = [
            (
                name,
                f"{check.value:.1e}",
                f"{check.limit:.1e}",
                "passed" if check.passed else "FAILED",
                MEANINGS.get(name, ""),
            )
            for name, check in record.outcome.checks.items()
        ]
        parts.append(_table(("Check", "Value", "Limit", "Verdict", "What it measures"), checks))
    parts.append(f"<p>{escape(effort(record))}</p>")
    return f'<div class="solution">{"".join(parts)}</div>'


def effort(record: Record) -> str:
    """What the solve used and cost, in one line."""
    outcome = record.outcome
    cost = f"{outcome.iterations} iterations, {outcome.seconds:.2f} s"
    if not record.success:
        return cost
    if outcome.search:
        starts, reached, others = (outcome.search[k] for k in ("starts", "reached", "other_optima"))
        cost += f"; {reached} of {starts} starts reached it, and {others} other optima were seen"
    return f"{outcome.method} on {len(record.edges) - 1} intervals; {outcome.backend}; {cost}"


def _results(record: Record) -> list[tuple[str, str]]:
    found = [("tf", record.tf)]
    for player in record.inputs.game.shown_players:
        sense = "maximised" if player.maximizes else "minimised"
        found.append((f"objective of {player.name} ({sense})", record.objectives[player.name]))
    return [(name, f"{value:.7g}") for name, value in found] + particulars(record)


def particulars(record: Record) -> list[tuple[str, str]]:
    """The choices, the events' times, the last or steady values, and the switches, with labels."""
    found = list(record.choices.items())
    found += [(f"event {name} at t", time) for name, time in record.events.items()]
    if steady := record.steady_state:
        found += [(f"{name} at the steady state", value) for name, value in steady.items()]
    else:
        found += [(f"{name} at tf", float(values[-1])) for name, values in record.outputs.items()]
    lines = [(name, f"{value:.7g}") for name, value in found]
    if record.eigenvalues is not None and record.eigenvalues.size:
        shown = ", ".join(f"{x:.5g}" for x in record.eigenvalues[-EIGENVALUES_SHOWN:].tolist())
        lines.append(
            ("eigenvalues there", "..., " * (len(record.eigenvalues) > EIGENVALUES_SHOWN) + shown)
        )
    return lines + switches(record)


def switches(record: Record) -> list[tuple[str, str]]:
    """Each control that switches, and its first few times."""
    lines = []
    for name, times in record.switches.items():
        shown = ", ".join(f"{time:.7g}" for time in times[:SWITCHES_SHOWN])
        if (more := len(times) - SWITCHES_SHOWN) > 0:
            shown += f" and {more} more"
        lines += [(f"{name} switches at t", shown)] if shown else []
    return lines


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left", "right", "right", "right", "left"][: len(cells)]
        # Only a sentence, or a user's name, may be broken.
        wraps = ["nowrap"] * 4 + ["normal"] if len(cells) > 2 else ["normal", "normal"]
        tagged = (
            f'<{tag} style="text-align:{side};white-space:{wrap}">{escape(cell)}</{tag}>'
            for side, wrap, cell in zip(sides, wraps, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
