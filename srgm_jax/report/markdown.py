"""A summary in Markdown, for a pull request, a wiki or a job's page. Every word passes through `_text`."""

import html
import re

from ..analysis.groups import GroupStudy
from ..analysis.whole import Analysis
from ..text.tables import Table
from .sentences import on_groups, on_meeting, sections
from .sentences.on_reading import dated_description, reading_notes

MARK = "<!-- srgm release summary -->"
_MOST_ROWS = 10
# GitHub and GitLab act on these even where they are escaped: a mention, a reference, an address or an emoji.
_LIVE = re.compile(r"([\w.+/-]*(?:[@#]|(?<!\d)[!%&~$](?=\w)|:(?=[^\s\d])|:\d+:|www\.)[\w@#:/.+=?%~-]*)", re.IGNORECASE)
_MARKUP = re.compile(r"[\\`*_\[\]|~${}]")


def summary(analysis: Analysis, groups: GroupStudy | None, heading: str) -> str:
    answer, *grounds = sections.leading(analysis)
    warnings = sections.with_those_of_reading(answer.warnings, reading_notes(analysis.data).warnings)
    blocks = [
        MARK,
        f"## {_text(heading)}" if heading else "",
        f"**{_text(answer.headline)}.**",
        *(f"> **Warning.** {_text(warning)}" for warning in warnings),
        _list(answer.sentences),
        _table(on_meeting.risks(analysis, slice(_MOST_ROWS), "in the report")),
        _table(on_meeting.history(analysis)),
        _table(on_meeting.earlier(analysis)),
    ]
    if groups:
        blocks.append(f"**{_text(on_groups.section(groups, analysis.clock).headline)}.**")
        blocks.append(_table(on_groups.table(groups, analysis.clock, _MOST_ROWS)))
    for section in grounds:
        blocks += [f"**{_text(section.headline)}.**", _list(section.sentences)]
    blocks.append(_text(dated_description(analysis.data)))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _list(sentences: list[str]) -> str:
    return "\n".join(f"- {_text(sentence)}" for sentence in sentences)


def _table(table: Table | None) -> str:
    if table is None:
        return ""
    heading, *rows = (f"| {' | '.join(map(_text, row))} |" for row in (table.columns, *table.cells()))
    drawn = "\n".join([heading, "|" + "---|" * len(table.columns), *rows])
    return "\n\n".join([f"### {_text(table.title)}", drawn, *map(_text, table.notes)])


def _text(words: str) -> str:
    """On one line, with its markup escaped. What a site would act on goes into code, where none does."""
    pieces = _LIVE.split(" ".join(words.split()))
    pieces[::2] = [_MARKUP.sub(_escaped, html.escape(plain, quote=False)) for plain in pieces[::2]]
    pieces[1::2] = [f"`{live}`" for live in pieces[1::2]]
    # Two spans of code that touch are one.
    return "".join(pieces).replace("``", "")


def _escaped(mark: re.Match[str]) -> str:
    """As an entity, since dialects differ in what a backslash escapes."""
    return f"&#{ord(mark[0])};"
