"""Finding a tracker's fields among the columns of a list."""

import re

from ..headings import Role, tokens, word_set
from ..tables.table import Column, Table, plain_name
from . import vocabulary

_QUALIFIERS = word_set("bug defect issue ticket current system fields name microsoft vsts common")
_UNSPACED_QUALIFIER = re.compile("^(bug|缺陷|不具合|障害|対応|当前)")


def core_of(heading: str) -> tuple[str, ...]:
    """The heading without the words that only say whose field it is: "Bug status" is a status."""
    words = (word for word in tokens(heading) if word not in _QUALIFIERS)
    return tuple(word if word.isascii() else _UNSPACED_QUALIFIER.sub("", word) for word in words)


def headed(table: Table, names: list[tuple[str, ...]]) -> list[Column]:
    """The columns that have one of these headings, in the order of the headings."""
    found = [column for column in table.columns if core_of(column.heading) in names]
    return sorted(found, key=lambda column: names.index(core_of(column.heading)))


def by_heading(table: Table) -> dict[str, list[Column]]:
    """Jira repeats a column for each of a row's labels or versions."""
    fields: dict[str, list[Column]] = {}
    for column in table.columns:
        fields.setdefault(plain_name(column.heading) or str(column.position), []).append(column)
    return fields


def lists_issues(table: Table) -> bool:
    """Whether each row has a title, or a key such as AB-12."""
    return any(tokens(column.heading) in vocabulary.TITLES or holds_keys(column) for column in table.columns)


def holds_keys(column: Column) -> bool:
    keyed = len(column.sample) > 1 and all(vocabulary.KEY.fullmatch(str(cell)) for cell in column.sample)
    return keyed and column.role != Role.PERIOD


def tracks_bugs(table: Table) -> bool:
    """Whether each row has a state or a priority."""
    return bool(headed(table, [*vocabulary.STATES, *vocabulary.PRIORITIES]))
