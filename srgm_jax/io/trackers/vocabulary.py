"""What trackers call their fields, and finding those among the columns of a list."""

import re

from ..headings import Role, plain, tokens, word_set
from ..tables.table import Column, RawTable
from . import redmine

_QUALIFIERS = word_set(
    "bug defect issue ticket current system fields name names microsoft vsts common of the de del do da du "
    "defecto defeito incidencia ошибки дефекта бага"
)
_UNSPACED_QUALIFIER = re.compile("^(bug|缺陷|不具合|障害|対応|当前)")


def core_of(heading: str) -> tuple[str, ...]:
    """The heading without the words that only say whose field it is: "Bug status" is a status."""
    words = (word for word in tokens(heading) if word not in _QUALIFIERS)
    return tuple(word if word.isascii() else _UNSPACED_QUALIFIER.sub("", word) for word in words)


def _headings(text: str) -> list[tuple[str, ...]]:
    """The usual one comes first."""
    return list(dict.fromkeys(filter(None, map(core_of, text.split(",")))))


TITLES = _headings(
    "summary, title, short desc, zusammenfassung, titel, résumé, titre, resumen, resumo, título, riepilogo, titolo, "
    "samenvatting, podsumowanie, заголовок, 要約, 概要, 요약" + redmine.names("subject")
)
KEYS = _headings("key, identifier, id readable, iid, number, id, no, nr, vorgangsschlüssel, schlüssel, clé, clave")
TYPES = _headings(
    "type, issuetype, work type, work item type, kind, typ, vorgangstyp, arbeitselementtyp, type de demande, "
    "type d'élément de travail, tipo de item, typ zgłoszenia, тип, тип задачи, тип запроса, 課題タイプ, 種別, "
    "问题类型, 事务类型, 이슈 유형" + redmine.names("tracker")
)
LABELS = _headings(
    "labels, label, tags, keywords, stichwörter, étiquettes, etiquetas, etichette, etykiety, метки, ラベル, "
    "标签, 레이블"
)
# Why a bug was closed, in GitHub and in Azure DevOps.
REASONS = _headings("state reason, reason, resolved reason, close reason, closed reason")
# The JSON keys of a page's issues, and of the number that matched the query.
LISTS = ("issues", "values", "items", "nodes", "edges", "value", "bugs")
TOTALS = ("total", "total_count", "totalCount", "issueCount", "count")
KEY = re.compile(r"[A-Z][A-Z\d_]*-\d+")
CREATED = list(map(tokens, ("created", "created at", "created on", "created date", "creation ts", "creation time")))
# A heading that gives the tracker away, and its name for the date of creation.
CREATION_FIELDS = {"work item type": "Created Date", "issue key": "Created", "tracker": "Created", "bug_id": "Opened"}
# Mantis and Bugzilla mark a request for a feature by its severity.
SEVERITIES = _headings("severity, sev")
REDMINE_CLOSED, REDMINE_DUE = _headings("closed on" + redmine.names("closed on")), _headings(redmine.names("due"))
PRIORITIES = _headings(f"priority{redmine.names('priority')}") + _headings(
    "priorytet, severity, schweregrad, severidad, sévérité, gravité, серьезность, 重要度, 严重程度"
)
STATES = _headings("status, state, zustand, état, situação, stan, состояние, 状態, 状況" + redmine.names("status"))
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
UNSPACED_PLAN = re.compile("予定|期限|希望|预计|计划|截止|예정|기한")


def headed(table: RawTable, names: list[tuple[str, ...]]) -> list[Column]:
    """The columns that have one of these headings, in the order of the headings."""
    found = [column for column in table.columns if core_of(column.heading) in names]
    return sorted(found, key=lambda column: names.index(core_of(column.heading)))


def is_redmine(table: RawTable) -> bool:
    headings = {heading.casefold() for heading in table.headings}
    has_its_fields = any({n["tracker"].casefold(), n["status"].casefold()} <= headings for n in redmine.LANGUAGES)
    return has_its_fields and bool(headings & {"#", "created_on", "tracker"})


def lists_issues(table: RawTable) -> bool:
    """Whether each row has a title, or a key such as AB-12."""
    return any(core_of(column.heading) in TITLES or holds_keys(column) for column in table.columns)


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
    return headed(table, TITLES) or headed(table, [("description",)])
