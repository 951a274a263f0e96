"""NLPs that are made from another: with one more unknown and row, or with rows linearised."""

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..native import Nlp, Term


def bordered(nlp: Nlp, rows: Integers, rates: Floats, normal: Floats, point: Floats) -> Nlp:
    """The system with θ as one more unknown, and a row that keeps to a plane through `point`."""
    n, m = nlp.n, nlp.m
    # Row m was the objective, which a square system does without.
    kept = nlp.linear[0] < m
    added = (
        np.append(rows, np.full(n + 1, m)),
        np.append(np.full(len(rows), n), np.arange(n + 1)),
        np.append(-rates, normal),
    )
    linear = [
        np.append(np.asarray(old)[kept], new) for old, new in zip(nlp.linear, added, strict=True)
    ]
    terms = [_without(term, term.rows == m) for term in nlp.terms]
    stages = np.append(nlp.variable_stage, -1), np.append(nlp.row_stage, -1)
    inner = np.insert(nlp.inner, [n, n + m], 0)
    system = Nlp(
        n + 1, m + 1, (linear[0], linear[1], linear[2]), terms, nlp.parameters, *stages, inner
    )
    system.lower[:n], system.upper[:n] = nlp.lower, nlp.upper
    system.row_lower[:] = np.append(nlp.row_lower, normal @ point)
    system.row_upper[:] = np.append(nlp.row_upper, normal @ point)
    system.barrier_weights[:] = np.insert(nlp.barrier_weights, [n, n + m], 1.0)
    system.fades_late = nlp.fades_late
    return system


def _without(term: Term, dropped: Flags) -> Term:
    entries = term.rows[~dropped], term.sources[~dropped], term.coefficients[~dropped]
    return Term(term.kernel, term.columns, term.scales, term.data, *entries, term.curves, term.held)


def linearised(nlp: Nlp, rows: Integers, x: Floats) -> Nlp:
    """These `rows`, which have no linear part, are replaced by their tangents at `x`."""
    at_rows, at_columns = nlp.jacobian_pattern
    taken = np.isin(at_rows, rows)
    old_rows, old_columns, old_values = nlp.linear
    linear = (
        np.append(old_rows, at_rows[taken]),
        np.append(old_columns, at_columns[taken]),
        np.append(old_values, nlp.jacobian(x)[taken]),
    )
    terms = [_without(term, np.isin(term.rows, rows)) for term in nlp.terms]
    stages = nlp.variable_stage, nlp.row_stage
    flat = Nlp(nlp.n, nlp.m, linear, terms, nlp.parameters, *stages, nlp.inner)
    flat.lower[:], flat.upper[:] = nlp.lower, nlp.upper
    flat.row_lower[:], flat.row_upper[:] = nlp.row_lower, nlp.row_upper
    flat.barrier_weights[:], flat.fades_late = nlp.barrier_weights, nlp.fades_late
    offsets = (flat.evaluate(x)[1] - nlp.evaluate(x)[1])[rows]
    flat.row_lower[rows] += offsets
    flat.row_upper[rows] += offsets
    return flat
