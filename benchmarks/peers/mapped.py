"""The paper's game's derivatives in CasADi's fastest form: those of one interval, mapped.

CasADi's own derivatives of a mapped NLP run one sweep for each colour of the whole matrix.
It is much faster to differentiate one interval symbolically, and to sum the blocks.
"""

from typing import Any

import casadi
import numpy as np

from .collocation import Collocation
from .orbital import end_rows, game_nlp


def _summed(shape: tuple[int, int], *parts: tuple[Any, Any, Any]) -> casadi.MX:
    """The sparse matrix with these (rows, columns, values), in which duplicates add up."""
    rows, columns = (np.concatenate([np.ravel(part[i]) for part in parts]) for i in (0, 1))
    pattern, places = casadi.Sparsity.triplet(*shape, rows.tolist(), columns.tolist(), True)
    values = casadi.veccat(*(part[2] for part in parts))
    adding = casadi.Sparsity.triplet(pattern.nnz(), len(places), places, list(range(len(places))))
    return casadi.MX(pattern, casadi.DM(adding, 1) @ values)


def _nonzeros(matrix: Any) -> Any:
    return casadi.vec(matrix.nz[:])


def derivatives(mesh: Collocation) -> list[casadi.Function]:
    """The rows, their Jacobian and the Lagrangian's Hessian, as `nlpsol` takes them."""
    nlp = game_nlp(mesh, casadi.MX)
    x, thrust, count = nlp["x"], nlp["p"], mesh.intervals
    n, m, height = x.numel(), nlp["g"].numel(), mesh.interval.size1_out(0)
    weight, y = casadi.MX.sym("weight"), casadi.MX.sym("y", m)

    inputs, weights = mesh.interval.sx_in(), casadi.SX.sym("weights", height)
    rows, local = mesh.interval(*inputs), casadi.vertcat(*inputs[:3])
    jacobian = casadi.jacobian(rows, local)
    hessian = casadi.triu(casadi.hessian(casadi.dot(weights, rows), local)[0])
    first = casadi.Function("first", inputs, [rows, _nonzeros(jacobian)], {"cse": True})
    second = casadi.Function("second", [*inputs, weights], [_nonzeros(hessian)], {"cse": True})

    index = np.arange(count)[:, None]
    near = mesh.width * index + np.arange(mesh.width + mesh.ny)
    columns = np.column_stack([near, np.full(count, mesh.size)])
    arguments, ends = mesh.arguments(x, x[-3], thrust), end_rows(mesh, x)
    values, slopes = first.map(count)(*arguments)
    curvatures = second.map(count)(*arguments, y[: count * height].reshape((height, count)))

    flat, prices = casadi.SX.sym("x", n), casadi.SX.sym("y", ends.numel())
    end_jacobian = casadi.jacobian(end_rows(mesh, flat), flat)
    end_hessian = casadi.triu(casadi.hessian(casadi.dot(prices, end_rows(mesh, flat)), flat)[0])
    end_slopes = casadi.Function("end_first", [flat], [_nonzeros(end_jacobian)])
    end_curvatures = casadi.Function("end_second", [flat, prices], [_nonzeros(end_hessian)])

    (i, j), (k, c) = (np.array(a.sparsity().get_triplet()) for a in (jacobian, end_jacobian))
    whole_jacobian = _summed(
        (m, n), (height * index + i, columns[:, j], slopes), (count * height + k, c, end_slopes(x))
    )
    (i, j), (k, c) = (np.array(a.sparsity().get_triplet()) for a in (hessian, end_hessian))
    at_end = end_curvatures(x, y[count * height :])
    whole_hessian = _summed((n, n), (columns[:, i], columns[:, j], curvatures), (k, c, at_end))
    return [
        casadi.Function("nlp_g", [x, thrust], [nlp["g"]]),
        casadi.Function("nlp_jac_g", [x, thrust], [casadi.veccat(values, ends), whole_jacobian]),
        casadi.Function("nlp_hess_l", [x, thrust, weight, y], [whole_hessian]),
    ]
