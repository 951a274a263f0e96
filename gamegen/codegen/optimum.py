"""Lower a static game: each control becomes the best of its candidates."""

from collections.abc import Mapping, Sequence

from sympy import Basic

from ..derive.program import Choice, Stage
from .graph import Graph, Node
from .lowering import lower
from .splines import Spline

Inputs = dict[Basic, Node]


def with_optimum(
    graph: Graph, stages: Sequence[Stage], inputs: Inputs, tables: Mapping[str, Spline]
) -> Inputs:
    """The `inputs`, and a node for each symbol that the `stages` choose."""

    def chosen(stage: Stage, choices: Sequence[Choice], known: Inputs) -> Inputs:
        if not choices:
            return known
        choice, best, least = choices[0], None, graph.zero
        for candidate in choice.candidates:
            values = zip(choice.symbols, lower(graph, candidate, known, tables), strict=True)
            trial = chosen(stage, choices[1:], known | dict(values))
            if len(choice.candidates) == 1:
                return trial
            (value,) = lower(graph, [stage.objective], trial, tables)
            value = graph.negate(value) if choice.maximises else value
            if best is None:
                best, least = trial, value
                continue
            # A candidate that is not a number loses to any other.
            is_lost = graph.opposite(graph.node("equal", least, least))
            wins = graph.either(graph.node("less", value, least), is_lost)
            best = {
                symbol: graph.select(wins, trial[symbol], node) for symbol, node in best.items()
            }
            least = graph.select(wins, value, least)
        return best or known

    for stage in stages:
        inputs = chosen(stage, stage.choices, inputs)
    return inputs
