"""What trackers call their fields, and finding those among the columns of a list."""

import re
from typing import NamedTuple

from ..headings import Role, plain, tokens, word_set
from ..tables.table import Column, RawTable, plain_name

_QUALIFIERS = word_set("bug defect issue ticket current system fields name microsoft vsts common")
_UNSPACED_QUALIFIER = re.compile("^(bug|缺陷|不具合|障害|対応|当前)")


class Tracker(NamedTuple):
    """Names are separated by commas.

    titles, types, labels, reasons: headings of the title, the kind of issue, its labels, and why it was closed.
    lists, totals: the JSON keys of a page's issues, and of the number that matched the query.
    """

    titles: str = ""
    types: str = ""
    labels: str = ""
    reasons: str = ""
    lists: str = ""
    totals: str = ""


TRACKERS = {
    "Jira": Tracker(
        titles="summary, zusammenfassung, résumé, resumen, resumo, riepilogo, samenvatting, podsumowanie, тема, "
        "要約, 概要, 요약",
        types="issue type, issuetype, work type, vorgangstyp, type de ticket, type de demande, tipo de incidencia, "
        "tipo de item, tipo ticket, typ zgłoszenia, тип задачи, тип запроса, 課題タイプ, 问题类型, 事务类型, 이슈 유형",
        labels="labels, stichwörter, étiquettes, etiquetas, etichette, etykiety, метки, ラベル, 标签, 레이블",
        lists="issues, values",
        totals="total",
    ),
    "GitHub": Tracker(
        titles="title",
        types="type, type name",
        labels="labels, label, label names",
        reasons="state reason",
        lists="items, nodes, edges",
        totals="total_count, totalCount, issueCount",
    ),
    "GitLab": Tracker(titles="title", types="issue type", labels="labels", lists="nodes, edges", totals="count"),
    "Azure DevOps": Tracker(
        titles="title, system title, titel, titre, título, titolo",
        types="work item type, system work item type, arbeitselementtyp, type d'élément de travail",
        labels="tags, system tags",
        reasons="reason, resolved reason, system reason",
        lists="value",
    ),
    "Redmine": Tracker(
        titles="subject, thema, sujet, asunto, oggetto, temat, 題名, 主题, 제목",
        types="tracker, tipo, typ, typ zagadnienia, трекер, トラッカー, 跟踪, 유형",
        lists="issues",
        totals="total_count",
    ),
    "Mantis": Tracker(titles="summary", labels="tags", lists="issues"),
    "Bugzilla": Tracker(titles="summary, short desc", labels="keywords", lists="bugs"),
}


def _headings(text: str) -> list[tuple[str, ...]]:
    return [tokens(name) for name in text.split(",")]


def _names(field: str) -> list[str]:
    return [name.strip() for tracker in TRACKERS.values() for name in getattr(tracker, field).split(",") if name]


TITLES, TYPES, LABELS, REASONS = (set(map(tokens, _names(field))) for field in Tracker._fields[:4])
LISTS, TOTALS = (list(dict.fromkeys(_names(field))) for field in ("lists", "totals"))
KEY = re.compile(r"[A-Z][A-Z\d_]*-\d+")
CREATED = _headings("created, created at, created on, created date, creation ts, creation time")
# A heading that gives the tracker away, and its name for the date of creation.
CREATION_FIELDS = {"work item type": "Created Date", "issue key": "Created", "tracker": "Created", "bug_id": "Opened"}
# A log that is kept by hand puts kinds of bug under these, where a tracker puts kinds of work.
BARE_TYPES = _headings("type, tipo, typ, 유형")
# Mantis and Bugzilla mark a request for a feature by its severity.
SEVERITIES = set(_headings("severity, bug severity, sev"))

# The headings from here on are without the words that `fields.core_of` drops. The usual one comes first.
PRIORITIES = _headings(
    "priority, priorität, prioridad, priorité, prioridade, priorità, prioriteit, priorytet, priorita, prioritet, "
    "prioriteetti, öncelik, приоритет, 優先度, 优先级, 우선순위, severity, schweregrad, severidad, sévérité, "
    "重要度, 严重程度"
)
STATES = _headings(
    "status, state, zustand, estado, statut, état, situação, stato, stan, stav, tila, durum, статус, состояние, "
    "ステータス, 状態, 状況, 状态, 狀態, 상태"
)
CATEGORIES = _headings("status category, state category, statuskategorie")
RESOLUTIONS = _headings(
    "resolution, lösung, resolución, resolução, risoluzione, oplossing, rozwiązanie, řešení, решение, 解決状況, "
    "解决结果, 解决方案, 해결책"
)

# The words in the heading of the date on which a bug was closed, and those that make it another date or no date.
CLOSING = word_set(
    "resolved resolution resolutiondate closed close closing closure closedate fixed fix completed completion "
    "done canceled cancelled erledigt gelöst geschlossen behoben lösungsdatum abschlussdatum resuelta resuelto "
    "resolución cerrado cerrada cierre résolue résolu fermé fermée clôture fermeture resolvido resolvida resolução "
    "fechado fechamento concluído risolto risolta risoluzione chiuso chiusura opgelost gesloten afgerond "
    "rozwiązane rozwiązano rozwiązania zamknięto zamknięty zamknięcia vyřešeno uzavřeno löst stängd lukket "
    "ratkaistu suljettu çözüldü çözüm kapanış решено решения закрыто закрыта закрытия закрито"
)
NOT_CLOSING = word_set(
    "by in version reason due target targeted planned plan expected estimated estimate eta scheduled promised "
    "forecast proposed requested required deadline sla geplant geplantes voraussichtlich soll fällig prevista "
    "previsto planificada estimada límite prévue prévu planejada gepland verwacht planowana planowany plánované "
    "planerad planlagt suunniteltu planlanan плановая планируемая ожидаемая срок"
)
UNSPACED_CLOSING = re.compile(
    plain(
        "已?(解決|終了|完了|修正|対応|クローズ|解决|关闭|结束|結束|完成|修复|해결|완료|종료)(完了)?(日|日時|日付|日期|时间|時間|于|일|일시|됨)?"
    )
)
UNSPACED_PLAN = re.compile("予定|期限|希望|预计|计划|截止|예정")


def core_of(heading: str) -> tuple[str, ...]:
    """The heading without the words that only say whose field it is: "Bug status" is a status."""
    words = (word for word in tokens(heading) if word not in _QUALIFIERS)
    return tuple(word if word.isascii() else _UNSPACED_QUALIFIER.sub("", word) for word in words)


def headed(table: RawTable, names: list[tuple[str, ...]]) -> list[Column]:
    """The columns that have one of these headings, in the order of the headings."""
    found = [column for column in table.columns if core_of(column.heading) in names]
    return sorted(found, key=lambda column: names.index(core_of(column.heading)))


def by_heading(table: RawTable) -> dict[str, list[Column]]:
    """Jira repeats a column for each of a row's labels or versions."""
    fields: dict[str, list[Column]] = {}
    for column in table.columns:
        fields.setdefault(plain_name(column.heading) or str(column.position), []).append(column)
    return fields


def lists_issues(table: RawTable) -> bool:
    """Whether each row has a title, or a key such as AB-12."""
    return any(tokens(column.heading) in TITLES or holds_keys(column) for column in table.columns)


def holds_keys(column: Column) -> bool:
    keyed = len(column.sample) > 1 and all(KEY.fullmatch(str(cell)) for cell in column.sample)
    return keyed and column.role != Role.PERIOD


def tracks_bugs(table: RawTable) -> bool:
    """Whether each row has a state or a priority."""
    return bool(headed(table, [*STATES, *PRIORITIES]))


def identifiers(table: RawTable) -> list[Column]:
    return [column for column in table.columns if column.role == Role.INDEX or holds_keys(column)]


def titles(table: RawTable) -> list[Column]:
    """A log that is kept by hand may have only a description."""
    return [column for column in table.columns if core_of(column.heading) in (*TITLES, ("description",), ("name",))]
