"""A tracker's JSON as rows, from one page or from many."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...errors import DataError
from ...text.words import first_few, printable
from ..headings import Role, role_of
from ..options import Options, check_size
from ..trackers import non_bugs, vocabulary
from ..trackers.paging import warn_if_fewer

_DEEPEST = 8
_LINKS = ("nextPageToken", "nextPage", "@odata.nextLink", "odata.nextLink", "nextLink", "continuationToken", "next")
_CUT_SHORT = "the export is cut short; fetch the other pages, or the answer is wrong."
_IDENTIFIERS = ("id", "key", "url", "html_url", "number", "iid")
# A total that has passed through another program may have become 250.0 or "250".
_WHOLE_NUMBER = re.compile(r"(\d{1,18})(\.0)?")
_NAMES = ("name", "value", "title", "login", "displayName")
_SPACE = re.compile(r"\s*")
_COMMENTS = re.compile(r"(?:\s*(?:#|//).*\n)*")


class Page(NamedTuple):
    """`total` is how many the query matched, or 0 if that is not stated.

    `more` is whether a later page exists, or None if that is not stated; `before` is whether an earlier one does.
    """

    items: list[Any]
    total: int
    more: bool | None
    before: bool = False


def pages_in(value: Any, depth: int = 0) -> Iterator[Page]:
    """GraphQL wraps its page in an object for each level of the query."""
    if not isinstance(value, dict) or depth > _DEEPEST:
        return
    if depth == 0 and any(role_of(key) == Role.CREATED or key == "fields" for key in value):
        return
    for key in vocabulary.LISTS:
        if isinstance(items := value.get(key), list) and all(isinstance(item, dict | None) for item in items[:5]):
            paging = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
            issues = [(item or {}).get("node") if key == "edges" else item for item in items]
            yield Page(issues, _stated_total(value), _more_follow(value, paging), paging.get("hasPreviousPage") is True)
            return
    for key, inner in value.items():
        for page in pages_in(inner, depth + 1):
            pulls = [(item or {}) | {"pull_request": True} for item in page.items] if key in non_bugs.LISTS else []
            yield Page(pulls, 0, None) if pulls else page


def _stated_total(page: dict[str, Any]) -> int:
    # In Azure DevOps the count beside a "value" is only that batch's.
    stated = (str(page.get(name)) for name in vocabulary.TOTALS if name != "count" or "value" not in page)
    return next((int(whole[1]) for whole in map(_WHOLE_NUMBER.fullmatch, stated) if whole), 0)


def _more_follow(page: dict[str, Any], paging: dict[str, Any]) -> bool | None:
    if any(page.get(link) for link in _LINKS):
        return True
    if isinstance(page.get("isLast"), bool):
        return not page["isLast"]
    return bool(paging["hasNextPage"]) if "hasNextPage" in paging else None


def issues_of(documents: list[Any], options: Options) -> tuple[list[Any], bool] | None:
    """The issues on all the pages, each once, and whether the pages say if any are missing.

    None if the documents are not pages.
    """
    found = [list(pages_in(document)) for document in documents]
    if not found or not all(found):
        return None
    pages = [page for some in found for page in some]
    listed = [item for page in pages for item in page.items]
    issues = [item for item in listed if item]
    if blank := len(listed) - len(issues):
        options.note(f"{blank:,} empty items were left out; a search gives those for what is not an issue.")
    if len(pages) > 1:
        distinct = list({_identity(issue, at): issue for at, issue in enumerate(issues)}.values())
        if repeats := len(issues) - len(distinct):
            options.note(f"{repeats:,} issues stood on more than one page, and were counted once.")
        issues = distinct
    came, total = len(issues) + blank, max(page.total for page in pages)
    if came < total:
        warn_if_fewer(came, total, options)
    elif any(page.more for page in found[-1]):
        options.warn(f"The last page says that more follow, so {_CUT_SHORT}")
    elif all(page.before for page in pages):
        options.warn(f"Every page says that others come before it, so {_CUT_SHORT}")
    if any(document.get("incomplete_results") is True or document.get("errors") for document in documents):
        options.warn("The tracker says that these results are incomplete; run the query again.")
    return issues, total > 0 or any(page.more is not None for page in pages)


def _identity(issue: Any, place: int) -> Any:
    if not isinstance(issue, dict) or all(issue.get(name) is None for name in _IDENTIFIERS):
        return place
    dates = [value for key, value in issue.items() if role_of(key) == Role.CREATED]
    return repr(([issue.get(name) for name in _IDENTIFIERS], dates))


def is_json(text: str) -> bool:
    opening = _COMMENTS.sub("", text, count=1)
    return re.match(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|(null|-?\d[\d.eE+-]*)\s*[,\]]))', opening) is not None


def rows_of(text: str, options: Options) -> tuple[list[list[Any]], bool, Any]:
    """The rows, header first if there is one; whether the pages say if any are missing; and the value of "end"."""
    try:
        return _rows_of(_documents(text), options)
    except RecursionError:
        raise DataError("the JSON is nested too deeply; export a flat list") from None


def _rows_of(documents: list[Any], options: Options) -> tuple[list[list[Any]], bool, Any]:
    end = documents[0].get("end") if len(documents) == 1 and isinstance(documents[0], dict) else None
    end = None if isinstance(end, list | dict) else end
    paged = issues_of(documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents, options)
    if paged is None and len(documents) == 1 and (columns := _columns(documents[0])):
        if len({len(values) for values in columns.values()}) > 1:
            raise DataError(f"the lists {first_few(list(columns), printable)} differ in length; give each every row")
        return [list(columns), *map(_cells, zip(*columns.values(), strict=True))], False, end
    items, counted = paged or ([item for document in documents for item in _items(document)], False)
    check_size(len(items))
    if not all(isinstance(item, dict) for item in items):
        return [_cells(item if isinstance(item, list) else [item]) for item in items], counted, end
    return as_rows(list(map(_flat, items))), counted, end


def as_rows(issues: list[dict[str, Any]]) -> list[list[Any]]:
    names = list(dict.fromkeys(name for issue in issues for name in issue))
    check_size(len(issues), len(issues) * len(names))
    return [list(names), *([issue.get(name) for name in names] for issue in issues)]


def _cells(values: Iterable[Any]) -> list[Any]:
    return [str(value) if isinstance(value, list | dict) else value for value in values]


def _documents(text: str) -> list[Any]:
    """One value, or several in a row, as JSON Lines and paged downloads have."""
    decoder, documents, position = json.JSONDecoder(), [], len(text) - len(text.lstrip())
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            position = _SPACE.match(text, position).end()  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        if text.startswith(("#", "//"), error.pos):
            raise DataError(f"line {error.lineno} has a comment, which JSON does not allow; remove it") from None
        raise DataError(f"the JSON is broken at line {error.lineno}: {error.msg}; correct it") from None
    except ValueError:
        raise DataError("the JSON holds an oversized number; correct it") from None
    return documents


def _columns(document: Any) -> dict[str, list[Any]]:
    if type(document) is not dict or {"columns", "data"} <= set(document) or any(map(_holds_rows, document.values())):
        return {}
    # pandas writes a column as an object keyed by row number.
    listed = {n: list(v.values()) if isinstance(v, dict) and "0" in v else v for n, v in document.items()}
    return {name: values for name, values in listed.items() if isinstance(values, list) and values}


def _holds_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _items(document: Any) -> list[Any]:
    if isinstance(document, list):
        paged = _holds_rows(document) and _holds_rows(document[0])
        return [item for page in document for item in _items(page)] if paged else document
    if not isinstance(document, dict) or {"created_at", "createdAt"} & set(document):
        return [document]
    if {"columns", "data"} <= set(document) and _holds_rows(document["data"]):
        return [document["columns"], *document["data"]]
    lists = [name for name, value in document.items() if _holds_rows(value)]
    if len(lists) > 1:
        raise DataError(
            f"the JSON holds several tables ({first_few(lists, printable)}); keep the one with the failures"
        )
    return document[lists[0]] if lists else [document]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Jira nests its fields, and YouTrack lists them with their names."""
    fields = record | record["fields"] if isinstance(record.get("fields"), dict) else record
    if isinstance(custom := record.get("customFields"), list):
        named = (field for field in custom if isinstance(field, dict) and isinstance(field.get("name"), str))
        fields = {field["name"]: field.get("value") for field in named if role_of(field["name"]) is None} | fields
    flat = {name: _plain(value) if isinstance(value, list | dict) else value for name, value in fields.items()}
    if isinstance(record.get("pull_request"), dict):
        flat["pull_request"] = True
    if isinstance(links := record.get("_links"), dict) and links.get("closed_as_duplicate_of"):
        flat["duplicate"] = True
    if isinstance(state := fields.get("status") or fields.get("state"), dict):
        # A team names its states freely, and the tracker says which are closed: Redmine by a flag, the rest by a kind.
        category = state.get("statusCategory")
        kind = category.get("key") or category.get("name") if isinstance(category, dict) else state.get("type")
        marks = {"is_closed": state.get("is_closed"), "state category": kind}
        flat |= {name: mark for name, mark in marks.items() if isinstance(mark, str | bool)}
    return flat


def _plain(value: Any) -> Any:
    """Trackers give labels and types as objects with a name."""
    if isinstance(value, dict):
        page = next(pages_in(value, 1), None) if value.keys() & {"nodes", "edges"} else None
        return _plain(page.items if page else next((value[key] for key in _NAMES if value.get(key)), None))
    if isinstance(value, list):
        return ", ".join(str(name) for name in map(_plain, value) if name is not None)
    return value
