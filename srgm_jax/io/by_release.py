"""Reading a project's whole list for a question about one of its releases."""

import functools
from dataclasses import replace
from typing import Any

from ..failures import Failures
from ..text.words import printable
from .formats.readers import Content, table_of
from .groups import Groups, groups_in
from .options import Options
from .reading import named_after, record_in, with_vetted_hints
from .tables.filters import rows_holding
from .tables.table import plain_name
from .trackers.releases import filter_on_releases, release_columns


def read_by_release(source: Any, release: str | None, column: str | None, options: Options) -> Failures | Groups:
    """A list with no column of releases is taken to be of that one alone.

    With no `release`, a filter on one is lifted, so that the others can be learned from.
    """
    reader = _of_the_filter if release is None else functools.partial(_of_release, release, column)
    found = with_vetted_hints(reader, source, options)
    name_it = functools.partial(named_after, source)
    return found.map_records(name_it) if isinstance(found, Groups) else name_it(found)


def _of_release(release: str, column: str | None, content: Content, options: Options) -> Failures | Groups:
    if column is None:
        candidates = release_columns(table_of(content, options.quietly())[0])
        holding = [columns for columns in candidates if rows_holding(columns, {plain_name(release)}).any()]
        column = next((columns[0].heading for columns in (*holding, *candidates)), None)
    if column is not None:
        return groups_in(column, content, options)
    said = f"No column of releases was found, so every row is taken to be of release {printable(release, 60)}. "
    options.caution(said, "If one names them, give --release-column.")
    return record_in(content, options).data


def _of_the_filter(content: Content, options: Options) -> Failures | Groups:
    kept, source = filter_on_releases(options), record_in(content, options.quietly()).data.source
    assert kept is not None and source is not None
    # Several releases are forecast as one, and tables of counts have no project's flow.
    if "," in kept[1] or not source.is_list:
        return record_in(content, options).data
    others = {name: wanted for name, wanted in (options.where or {}).items() if name != kept[0]}
    return groups_in(kept[0], content, replace(options, where=others))
