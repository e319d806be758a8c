"""The column of a bug list that names releases, and whether all its rows are of one."""

import functools
import re

from ...text.words import printable
from ..options import Options
from ..tables.filters import condition_text, labels_in
from ..tables.table import Column, RawTable, plain_name

_AFFECTED = r"(affect(s|ed) )?(version|release)(s|/s)?|found in( (version|release))?|(detected|reported) in \w+"
# These say where a bug is to be fixed, so the bugs that escape a release are mostly filed under the next.
_PLANNED = r"(fix(ed)?( in)?|target) ?(version|release|milestone)(s|/s)?|milestone( title)?"


def names_releases(heading: str) -> bool:
    return bool(re.fullmatch(f"{_AFFECTED}|{_PLANNED}", _words(heading)))


def says_where_fixed(heading: str) -> bool:
    return bool(re.fullmatch(_PLANNED, _words(heading)))


def release_columns(table: RawTable) -> list[list[Column]]:
    """Those of each heading, which Jira repeats. The release that a bug was found in comes first."""
    headings = dict.fromkeys(column.heading for column in table.columns if names_releases(column.heading))
    return [table.all_named(heading) for heading in sorted(headings, key=says_where_fixed)]


def filter_on_releases(options: Options) -> tuple[str, str] | None:
    """The column and the text of a filter that keeps some releases."""
    conditions = ((name, condition_text(wanted)) for name, wanted in (options.where or {}).items())
    return next(((name, text) for name, text in conditions if names_releases(name) and text[:1] != "!"), None)


def sole_release(table: RawTable, options: Options) -> str | None:
    """The release that every row names. Without a digit it is only a tracker's default, such as "unspecified"."""
    if kept := filter_on_releases(options):
        return printable(kept[1])
    for columns in release_columns(table):
        rows = set(zip(*(column.cells for column in columns), strict=True))
        shared = functools.reduce(set.intersection, ({n for cell in row for n in labels_in(cell)} for row in rows))
        if numbered := sorted(name for name in shared if re.search(r"\d", name)):
            return printable(numbered[0])
    return None


def _words(heading: str) -> str:
    return re.sub(r"[\s_.-]+", " ", plain_name(heading).removeprefix("fields."))
