"""How a file was read, as `srgm read` shows it. Nothing here loads JAX."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..failures import Failures
from ..io.groups import Groups
from ..io.headings import Role
from ..io.reading import Result
from ..io.tables.table import Column
from ..report.sentences.on_reading import reading_json, reading_text
from ..report.strict_json import dumps
from ..text.findings.about_backlog import open_bugs
from ..text.tables import Table, bulleted, paragraph
from ..text.words import printable

_ROWS_AT_EACH_END = 5


def of_record(result: Result, as_json: bool) -> str:
    columns = [
        {"heading": column.heading, "position": column.position, "role": _role(column), "why": list(_why(column))}
        for column in result.table.columns
    ]
    return dumps(data=_json(result.data), columns=columns) if as_json else _text(result)


def of_groups(groups: Groups, as_json: bool) -> str:
    if as_json:
        each = {name: _json(data) for name, data in groups.items()}
        return dumps(data=groups.whole and _json(groups.whole), groups=each, notes=groups.notes)
    rows = [(printable(name, 40), data.n, data.end) for name, data in groups.items()]
    table = Table("As read", [groups.by, "failures", "end"], rows, groups.notes)
    return f"{reading_text(groups.whole)}\n\n{table!r}" if groups.whole else repr(table)


def _json(data: Failures) -> dict[str, Any]:
    record = {"times": data.times.tolist(), "counts": data.counts.astype(int).tolist()}
    bugs = data.source and data.source.bugs
    return reading_json(data) | record | {"open": bugs.open_by_priority if bugs else None}


def _role(column: Column) -> str:
    if column.role == Role.DATE:
        return "the dates of the periods"
    return column.role.value if column.role and column.role != Role.CLOCK else "the times of the intervals"


def _why(column: Column) -> tuple[str, ...]:
    return column.why or ("you named it",)


def _text(result: Result) -> str:
    data, table = result
    reasons = [f"{column.capitalised} holds {_role(column)}: {'; '.join(_why(column))}." for column in table.columns]
    bugs = data.source and data.source.bugs
    backlog = [paragraph(open_bugs(bugs.open_by_priority))] if bugs else []
    cells = [[f"{number:,}" for number in _ends(table.row_numbers)]]
    cells += [["" if cell is None else printable(cell, 32) for cell in _ends(c.cells)] for c in table.columns]
    headings = [table.row_word, *(printable(column.heading, 32) or f"({column.position})" for column in table.columns)]
    as_read = [data.times, *([data.counts] if data.grouped else []), np.cumsum(data.counts)]
    names = ["interval's end", "failures", "so far"] if data.grouped else ["time", "failure"]
    inputs = ({} if data.effort is None else {"effort": data.effort}) | dict(data.covariates)
    names, as_read = [*names, *inputs], [*as_read, *inputs.values()]
    in_file = _shortened("In the file", headings, cells, len(table.row_numbers))
    record = _shortened("As read", names, list(map(_ends, as_read)), len(data.times))
    return "\n\n".join(
        [reading_text(data), *backlog, bulleted("Why these columns", [], reasons), repr(in_file), repr(record)]
    )


def _ends(values: Any) -> list[Any]:
    return [*values[:_ROWS_AT_EACH_END], *values[_ROWS_AT_EACH_END:][-_ROWS_AT_EACH_END:]]


def _shortened(title: str, headings: list[str], columns: list[list[Any]], length: int) -> Table:
    rows: list[Sequence[Any]] = list(zip(*columns, strict=True))
    if length > len(rows):
        rows.insert(_ROWS_AT_EACH_END, ["…"] * len(headings))
    return Table(title, headings, rows)
