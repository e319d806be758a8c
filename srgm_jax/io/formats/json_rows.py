"""JSON as rows: tracker issue lists, records, columns, or a plain list of numbers."""

import json
import re
from collections.abc import Iterable
from typing import Any

from ...errors import DataError
from ..options import Options, check_size, printable
from .json_pages import issues_of, pages_in

_NAMES = ("name", "value", "title", "login", "displayName")
_SPACE = re.compile(r"\s*")
_COMMENTS = re.compile(r"(?:\s*(?:#|//).*\n)*")


def is_json(text: str) -> bool:
    opening = _COMMENTS.sub("", text, count=1)
    return re.match(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|(null|-?\d[\d.eE+-]*)\s*[,\]]))', opening) is not None


def rows_of(text: str, options: Options) -> tuple[list[list[Any]], Any]:
    """The rows, header first if there is one, and the value of an "end" key beside them."""
    documents = _documents(text)
    end = documents[0].get("end") if len(documents) == 1 and isinstance(documents[0], dict) else None
    end = None if isinstance(end, list | dict) else end
    paged = issues_of(documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents, options)
    if paged is None and len(documents) == 1 and (columns := _columns(documents[0])):
        if len({len(values) for values in columns.values()}) > 1:
            raise DataError(f"the lists {_listed(columns)} differ in length; give one value of each per row")
        return [list(columns), *map(list, zip(*columns.values(), strict=True))], end
    items = [item for document in documents for item in _items(document)] if paged is None else paged
    check_size(len(items))
    if not all(isinstance(item, dict) for item in items):
        return [item if isinstance(item, list) else [item] for item in items], end

    issues = list(map(_flat, items))
    names = list(dict.fromkeys(name for issue in issues for name in issue))
    check_size(len(issues), len(issues) * len(names))
    return [list(names), *([issue.get(name) for name in names] for issue in issues)], end


def _listed(names: Iterable[str]) -> str:
    return ", ".join(printable(name, 30) for name in list(names)[:12])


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
    except (RecursionError, ValueError):
        raise DataError("the JSON is nested too deeply or holds an oversized number; export a flat list") from None
    return documents


def _columns(document: Any) -> dict[str, list[Any]]:
    if (
        not isinstance(document, dict)
        or {"columns", "data"} <= set(document)
        or any(map(_holds_rows, document.values()))
    ):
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
        raise DataError(f"the JSON holds several tables ({_listed(lists)}); keep the one with the failures")
    return document[lists[0]] if lists else [document]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Jira nests its fields, and trackers give labels and types as objects with a name."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            page = next(pages_in(value, 1), None) if value.keys() & {"nodes", "edges"} else None
            return plain(page.items) if page else next(filter(None, map(value.get, _NAMES)), None)
        return (
            ", ".join(str(name) for name in map(plain, value) if name is not None) if isinstance(value, list) else value
        )

    nested = record["fields"] if isinstance(record.get("fields"), dict) else {}
    marks = {"pull_request": True} if isinstance(record.get("pull_request"), dict) else {}
    return {name: plain(value) for name, value in (record | nested | marks).items()}
