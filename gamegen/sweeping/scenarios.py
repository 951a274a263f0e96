"""Read scenarios from a file as people save it, from a data frame, or from dictionaries."""

import csv
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..runtime.game.inputs import finite
from .columns import ID, Columns
from .decoding import read_text
from .headers import Header, find_header, rows, unfenced
from .numerals import Numerals, readings
from .records import Scenario, SweepError

_INDEX = "Unnamed: 0"
"""The heading that pandas gives its own index, once it has read it back from a file."""

_MISSING = re.compile(r"#.*|n/?a|nan|[+-]?inf|null|none|tbd|\?+|[+-]?[\d.,]{2,}.*", re.IGNORECASE)


class Table(NamedTuple):
    """The input columns' names in order, `id` among them if it is given, and the scenarios."""

    names: list[str]
    scenarios: list[Scenario]


def from_mappings(given: Iterable[Mapping[str, Any]], columns: Columns) -> Table:
    names: dict[str, None] = {}
    scenarios = []
    for number, mapping in enumerate(given, 1):
        if not isinstance(mapping, Mapping):
            raise SweepError(
                f"scenario {number} is a {type(mapping).__name__}. Give a list of dictionaries by "
                "name, a data frame, or the path of a CSV file."
            )
        try:
            cells = dict(zip(_matched(map(str, mapping), columns), mapping.values(), strict=True))
            names |= dict.fromkeys(cells)
            label = str(cells.pop(ID)) if columns.labelled and ID in cells else None
            values = {name: finite(cell, repr(name)) for name, cell in cells.items()}
        except ValueError as error:
            raise SweepError(f"scenario {number}: {error}") from None
        scenarios.append(Scenario(label, values))
    if not scenarios:
        raise SweepError("there are no scenarios. Give at least one.")
    return Table(list(names), scenarios)


def from_frame(frame: Any, columns: Columns) -> Table:
    """A pandas table. An index that is more than the rows' numbers is a column too."""
    blank = frame.isna() | frame.isin([""])
    for place in blank.all(axis=1).to_numpy().nonzero()[0][:1]:
        raise SweepError(
            f"the data frame, row {place + 2} (index {frame.index[place]}) is empty, and the "
            'results would not line up without it. Fill it in, or use dropna(how="all").'
        )
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return _from_text(frame.to_csv(index=not numbered, sep="\t"), "the data frame", columns)


def from_file(path: Path, columns: Columns, encoding: str | None = None) -> Table:
    text = read_text(path, encoding, columns)
    return _from_text(unfenced(text, columns), str(path), columns)


def _from_text(text: str, source: str, columns: Columns) -> Table:
    header = find_header(text, columns)
    if not header.cells:
        raise SweepError(
            f"{source} is empty. Give a header of names, and a row for each {columns.row}."
        )
    row, body, notes = header.row, [], []
    try:
        for row, cells in rows(text, header.delimiter, after=header.row):
            if cells != header.cells and not _is_comment(cells, header) and not _is_rule(cells):
                body.append((row, cells + [""] * (len(header.cells) - len(cells))))
        row = header.row
        places, remarks, skipped = _places(header, [cells for _, cells in body], columns)
        notes += [f"{source}: {name!r} {columns.remark}." for name in remarks]
        numeric = {
            name: place
            for name, place in places.items()
            if name not in remarks and not (columns.labelled and name == ID)
        }
        if len(body) > 1 and _are_units([body[0][1][place] for place in numeric.values()]):
            notes.append(f"{source}, row {body.pop(0)[0]} is taken for units. None is converted.")
        numerals = Numerals((c[p] for _, c in body for p in numeric.values()), header.delimiter)
        scenarios = []
        for row, cells in body:  # noqa: B007 (an error names the row)
            _require_headings(cells, [*places.values(), *skipped], header.delimiter)
            label = cells[places[ID]] if columns.labelled and ID in places else None
            values = {
                name: math.nan
                if columns.is_gap(name, cells[p])
                else _number(name, cells[p], numerals)
                for name, p in numeric.items()
            }
            scenarios.append(Scenario(label, values, {n: cells[places[n]] for n in remarks}))
    except ValueError as error:
        raise SweepError(f"{source}, row {row}: {error}") from None
    except csv.Error as error:
        raise SweepError(
            f"{source}, after row {row}: {error}. Look for an unclosed quote."
        ) from None
    if not scenarios:
        raise SweepError(f"{source} has no {columns.row}s. Add a row for each, below the header.")
    if _ends_in_totals(scenarios):
        notes.append(f"{source}, row {row} holds the columns' sums, and is left out.")
        scenarios.pop()
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return Table(list(places), scenarios)


def _places(
    header: Header, body: list[list[str]], columns: Columns
) -> tuple[dict[str, int], list[str], list[int]]:
    """Each column's place by its name, the names of those with remarks, and the places skipped.

    A column of numbers under an unknown name is never a remark: it was meant to set something.
    """
    headings = {p: cell for p, cell in enumerate(header.cells) if cell and cell != _INDEX}

    def is_remark(place: int) -> bool:
        column = (cells[place] for cells in body)
        filled = [cell for cell in column if cell and not columns.is_gap(headings[place], cell)]
        numbers = sum(bool(readings(cell)) for cell in filled)
        return not columns.resembles(headings[place]) and 2 * numbers <= len(filled)

    remarks = {place: name for place, name in headings.items() if is_remark(place)}
    if all(place in remarks or name.casefold() == ID for place, name in headings.items()):
        remarks = {}
    inputs = [place for place in headings if place not in remarks]
    names = remarks | dict(
        zip(inputs, _matched((headings[p] for p in inputs), columns), strict=True)
    )
    places = {names[place]: place for place in headings}
    if len(places) < len(headings):
        raise ValueError("two columns of remarks have one heading. Rename one.")
    # Data frames write their row labels under an empty heading.
    labels = [] if 0 in headings else [cells[0] for cells in body]
    if columns.labelled and ID not in places and any(labels):
        return {ID: 0} | places, list(remarks.values()), []
    return places, list(remarks.values()), [0] if labels and all(map(str.isdigit, labels)) else []


def _are_units(cells: list[str]) -> bool:
    """No cell is a number, or a spreadsheet's word for a missing one, and some are filled."""
    missing = any(_MISSING.fullmatch(cell) for cell in cells)
    short = all(len(cell) <= 20 and not readings(cell) for cell in cells)
    return any(cells) and short and not missing


def _is_rule(cells: list[str]) -> bool:
    """The line under the header of a Markdown table."""
    return all(re.fullmatch(r"(:?-{2,}:?|:-:?|-:)?", cell) for cell in cells)


def _ends_in_totals(scenarios: list[Scenario]) -> bool:
    *above, last = scenarios
    sums = {name: sum(scenario.values[name] for scenario in above) for name in last.values}
    labelled = (last.id or "").casefold().rstrip(":") in ("total", "totals", "grand total", "sum")
    return labelled and all(math.isclose(sums[n], v, rel_tol=1e-3) for n, v in last.values.items())


def _matched(headings: Iterable[str], columns: Columns) -> list[str]:
    names = [columns.match(heading) for heading in headings]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name!r} is given twice. Keep one.")
    return names


def _number(name: str, cell: str, numerals: Numerals) -> float:
    try:
        return numerals.read(cell)
    except ValueError as error:
        raise ValueError(f"{name!r} {error}") from None


def _require_headings(cells: list[str], places: Iterable[int], delimiter: str) -> None:
    for place in sorted(set(range(len(cells))).difference(places)):
        if cells[place]:
            hint = " If commas are also decimal marks, separate the cells with semicolons."
            raise ValueError(
                f"column {place + 1} holds {cells[place][:40]!r} but has no heading. Name it or "
                f"remove it.{hint if delimiter == ',' else ''}"
            )


def _is_comment(cells: list[str], header: Header) -> bool:
    """A line of prose behind "# ". An id such as "# 1" has numbers after it, and #N/A no space."""
    whole_row = len(cells) == len(header.cells) and any(map(readings, cells[1:]))
    return cells[0].partition(" ")[0] == "#" and not whole_row
