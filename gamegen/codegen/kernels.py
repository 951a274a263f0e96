"""Differentiate each function of a program: values, sparse Jacobian and sparse Hessian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Symbol

from ..derive.program import Function, Program
from ..model.record import Table
from .calculus import Calculus
from .forecast import Forecast
from .graph import Graph, Node
from .lowering import lower
from .optimum import with_optimum
from .splines import Spline, laid_out
from .steps import Statements, statements


@dataclass(frozen=True)
class Nonzero:
    row: int
    column: int
    node: Node


@dataclass(frozen=True)
class Kernel:
    """`hessian` is the lower triangle for the sum of weights[i] * values[i]. Rows are sorted."""

    function: Function
    values: tuple[Node, ...]
    jacobian: tuple[Nonzero, ...]
    hessian: tuple[Nonzero, ...]


@dataclass(frozen=True)
class Library:
    """All the numerical code of one package."""

    kernels: tuple[Kernel, ...]
    splines: tuple[Spline, ...]
    step: Statements | None = None


def differentiate(program: Program, tables: Sequence[Table]) -> Library:
    splines = {spline.name: spline for spline in laid_out(tables)}
    kernels = tuple(_kernel(function, splines) for function in program.functions)
    step = statements(program.step, splines) if program.step else None
    return Library(kernels, tuple(splines.values()), step)


def _kernel(function: Function, splines: Mapping[str, Spline]) -> Kernel:
    graph = Graph()

    def rows(array: str, count: int) -> list[Node]:
        return [graph.node("input", array=array, index=i) for i in range(count)]

    inputs: dict[Symbol, Node] = {}
    for array in ("parameters", "data", "variables"):
        symbols = getattr(function, array)
        inputs |= dict(zip(symbols, rows(array, len(symbols)), strict=True))
    inputs = with_optimum(graph, function.stages, inputs, splines)
    values = lower(graph, function.outputs, inputs, splines)
    if function.tangent:
        data, parameters = (rows(a, len(getattr(function, a))) for a in ("data", "parameters"))
        given, direction = data[: -len(parameters)], data[-len(parameters) :]
        if function.hessian:
            variables = rows("variables", len(function.variables))
            slopes = Calculus(graph, variables).weighted_gradient(values, given[-len(values) :])
            values = [*values, *(slopes.get(i, graph.zero) for i in range(len(variables)))]
        along = Calculus.along(graph, parameters, direction)
        values = [along.gradient(value).get(0, graph.zero) for value in values]
    if not function.derivatives:
        return Kernel(function, tuple(values), (), ())

    variables = rows("variables", len(function.variables))
    calculus = Calculus(graph, variables)
    weights = rows("weights", len(values))
    gradient = calculus.weighted_gradient(values, weights) if function.hessian else {}
    Forecast(graph, variables).require_room([*values, *gradient.values()])
    jacobian = [
        Nonzero(row, column, node)
        for row, value in enumerate(values)
        for column, node in sorted(calculus.gradient(value).items())
    ]
    # Forward mode over reverse mode. The upper triangle is never stored, so it is never computed.
    hessian = [
        Nonzero(row, column, node)
        for row, derivative in gradient.items()
        for column, node in sorted(calculus.gradient(derivative).items())
        if column <= row
    ]
    return Kernel(function, tuple(values), tuple(jacobian), tuple(hessian))
