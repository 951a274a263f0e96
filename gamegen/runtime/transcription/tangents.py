"""A transcription in which some rows are replaced by their tangents."""

import copy

import numpy as np

from ..arrays import Floats, Integers
from ..native import Nlp, Term
from .transcription import Transcription


def along_tangents(transcription: Transcription, rows: Integers, x: Floats) -> Transcription:
    """These `rows`, which have no linear part, are linearised at `x`. Iterates serve both."""
    nlp, replaced = transcription.nlp, np.zeros(transcription.nlp.m + 1, dtype=bool)
    replaced[rows] = True
    at_rows, at_columns = nlp.jacobian_pattern
    taken = replaced[at_rows]
    old_rows, old_columns, old_values = nlp.linear
    linear = (
        np.append(old_rows, at_rows[taken]),
        np.append(old_columns, at_columns[taken]),
        np.append(old_values, nlp.jacobian(x)[taken]),
    )

    def without_them(term: Term) -> Term:
        kept = ~replaced[term.rows]
        entries = term.rows[kept], term.sources[kept], term.coefficients[kept]
        return Term(term.kernel, term.columns, term.scales, term.data, *entries, term.curves)

    terms, stages = map(without_them, nlp.terms), (nlp.variable_stage, nlp.row_stage)
    flat = Nlp(nlp.n, nlp.m, linear, terms, nlp.parameters, *stages, nlp.inner)
    flat.lower[:], flat.upper[:] = nlp.lower, nlp.upper
    flat.row_lower[:], flat.row_upper[:] = nlp.row_lower, nlp.row_upper
    flat.stakes[:], flat.fades_late = nlp.stakes, nlp.fades_late
    flat.row_lower[rows] += (flat.evaluate(x)[1] - nlp.evaluate(x)[1])[rows]
    other = copy.copy(transcription)
    other.nlp = flat
    return other
