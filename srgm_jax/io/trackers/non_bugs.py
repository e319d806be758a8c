"""Every row of a bug list counts as a failure, so say when some look like something else."""

from collections import Counter
from collections.abc import Callable

from ...text.messages import Option, option
from ..headings import Role, tokens
from ..options import Options, printable
from ..tables.filters import labels_in, rows_holding
from ..tables.table import Column, Table, plain_name
from . import vocabulary

_MOST_TYPES = 30


def warn_of_non_bugs(table: Table, options: Options) -> None:
    chosen = {plain_name(name) for name in options.where or ()}
    fields: dict[str, list[Column]] = {}
    for column in table.columns:
        fields.setdefault(plain_name(column.heading), []).append(column)
    typed = [name for name, columns in fields.items() if _holds_types(columns[0])]
    labelled = [name for name, columns in fields.items() if tokens(columns[0].heading) in vocabulary.LABELS]
    # The first field that marks any bugs, or that the user has filtered by, settles which rows are bugs.
    deciding = next(
        (name for name in typed + labelled if name in chosen or _values(fields[name], vocabulary.means_bug)), None
    )
    if deciding and deciding not in chosen:
        _warn_of_other_types(fields[deciding], table, options)
    elif not deciding and typed and len(kinds := Counter(map(str, fields[typed[0]][0].cells))) > 1:
        options.warn(
            f"Every row counts as a failure, whatever its type ({_tally(kinds)}); to keep one, pass ",
            _where(fields[typed[0]][0], ["TYPE"]),
            ".",
        )

    for columns in fields.values():
        words = tokens(columns[0].heading)
        if words in vocabulary.OUTCOMES | vocabulary.LABELS or words in vocabulary.TYPES:
            _warn_of_marked(columns, vocabulary.means_duplicate, "duplicates", options)
        elif words in vocabulary.SEVERITIES:
            _warn_of_marked(
                columns, lambda value: value.casefold() in vocabulary.NO_BUG_SEVERITIES, "features", options
            )
    for column in table.having(Role.INDEX):
        if repeats := len(column.cells) - len(set(map(str, column.cells))):
            options.warn(f"{repeats:,} rows repeat a value of {column}, and were counted as separate bugs.")


def _holds_types(column: Column) -> bool:
    """By its heading, or in any other language by its values."""
    if tokens(column.heading) in vocabulary.TYPES:
        return True
    values = set(map(str, column.cells[:1000]))
    mixed = any(map(vocabulary.means_other_work, values)) and any(map(vocabulary.means_bug, values))
    return (
        mixed and len(values) <= _MOST_TYPES and tokens(column.heading) not in vocabulary.LABELS | vocabulary.SEVERITIES
    )


def _values(columns: list[Column], wanted: Callable[[str], bool]) -> list[str]:
    cells = {str(cell) for column in columns for cell in column.cells if cell is not None}
    return sorted({label for cell in cells for label in labels_in(cell) if wanted(label)})


def _count(columns: list[Column], values: list[str]) -> int:
    return sum(rows_holding(columns, set(map(plain_name, values)))) if values else 0


def _warn_of_other_types(columns: list[Column], table: Table, options: Options) -> None:
    column, values, rows = columns[0], _values(columns, vocabulary.means_bug), len(table.row_numbers)
    if (bugs := _count(columns, values)) < rows:
        kinds = "" if tokens(column.heading) in vocabulary.LABELS else f" ({_tally(Counter(map(str, column.cells)))})"
        options.warn(
            f"Every row counts as a failure, but only {bugs:,} of the {rows:,} are marked as bugs in {column}{kinds}; "
            "to keep only those, pass ",
            _where(column, values),
            ".",
        )


def _warn_of_marked(columns: list[Column], marks: Callable[[str], bool], what: str, options: Options) -> None:
    values = _values(columns, marks)
    if 0 < (count := _count(columns, values)) < len(columns[0].cells):
        dropping = _where(columns[0], [f"!{values[0]}", *values[1:]])
        options.warn(f"Rows marked as {what} were counted, {count:,} in all; to drop them, pass ", dropping, ".")


def _tally(kinds: Counter[str]) -> str:
    return ", ".join(f"{n:,} {'blank' if kind == 'None' else printable(kind, 20)}" for kind, n in kinds.most_common(5))


def _where(column: Column, values: list[str]) -> Option:
    return option("where", {printable(column.heading, 500) or str(column.position): ",".join(values)})
