"""A tracker's XML as rows: Jira's RSS, Bugzilla's list of bugs, and others with one element for each issue."""

from collections.abc import Mapping
from typing import Any

from ...errors import DataError
from ..options import Options, check_size
from ..trackers.paging import warn_if_fewer
from .markup import parse

_ISSUES = ("item", "bug", "issue", "defect", "ticket", "record", "row")
_TOTALS = ("total", "total_count")
# The text of these is long, and never holds the failures.
_PROSE = ("description", "comments", "long_desc", "attachment", "attachments", "customfields", "environment")
_DEEPEST = 200


class _Issues:
    """The parser's target. An issue's children are its fields, and anything deeper is part of a field's text."""

    def __init__(self) -> None:
        self.issues: list[dict[str, str]] = []
        self.total = self.refused = 0
        self._depth = self._cells = 0
        self._issue_depth: int | None = None
        self._fields: dict[str, str] = {}
        self._parts: list[list[str]] | None = None
        self._named = ""

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise DataError("the XML is nested too deeply; export a flat list")
        name = tag.rpartition("}")[2]
        if self._issue_depth is None:
            stated = [given for key in _TOTALS if (given := attributes.get(key, "")).isdecimal()]
            self.total = max([self.total, *(int(given[:12]) for given in stated)])
            if name.casefold() in _ISSUES and not stated:
                self.refused += "error" in attributes
                self._issue_depth, self._fields = self._depth, dict(attributes)
        elif self._depth == self._issue_depth + 1:
            self._parts = None if name in _PROSE else [[]]
            self._take(name, attributes)
        elif self._parts is not None:
            self._parts.append([])

    def _take(self, name: str, attributes: Mapping[str, str]) -> None:
        """Redmine keeps its values in attributes, and Jira does so with the category of a state."""
        if name == "statusCategory":
            self._fields[name] = attributes.get("key", "")
        elif "is_closed" in attributes:
            self._fields["is_closed"] = attributes["is_closed"]
        self._named = attributes.get("name", "")

    def data(self, text: str) -> None:
        if self._parts is not None:
            self._parts[-1].append(text)

    def end(self, tag: str) -> None:
        if self._depth == self._issue_depth:
            self._issue_depth = None
            if self._fields and "error" not in self._fields:
                self.issues.append(self._fields)
                self._cells += len(self._fields)
                check_size(len(self.issues), self._cells)
        elif self._issue_depth is not None and self._depth == self._issue_depth + 1 and self._parts is not None:
            name = tag.rpartition("}")[2]
            texts = [text for part in self._parts if (text := "".join(part).strip())] or [self._named]
            # An element that repeats, as a component does, gives a list.
            self._fields[name] = ", ".join(filter(None, [self._fields.get(name), *texts]))
            self._parts = None
        self._depth -= 1

    def close(self) -> None:
        pass


def issues_of(text: str, options: Options) -> tuple[list[dict[str, Any]], bool]:
    """The fields of each issue, and whether the file says how many there should be."""
    found = _Issues()
    parse(text, found, html=False)
    if found.refused:
        options.warn(f"The tracker withheld {found.refused:,} bugs, as not found or not permitted; they are missing.")
    if not found.issues:
        raise DataError(
            "the XML holds no issues, as Jira's RSS and Bugzilla's XML do; export the list, or save it as CSV"
        )
    warn_if_fewer(len(found.issues), found.total, options)
    return found.issues, found.total > 0
