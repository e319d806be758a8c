"""What is known about bug trackers: the names of their fields, the values that matter, and their JSON pages.

Headings are given as `headers.tokens` spells them, without accents; values in lower case.
"""

import re
from typing import NamedTuple

from ..headings import tokens


class Tracker(NamedTuple):
    """Names are separated by commas.

    titles, types, labels, outcomes: headings of the title, the kind of issue, its labels, and how it was closed.
    lists, totals: the JSON keys of a page's issues, and of the number that matched the query.
    """

    titles: str = ""
    types: str = ""
    labels: str = ""
    outcomes: str = ""
    lists: str = ""
    totals: str = ""


TRACKERS = {
    "Jira": Tracker(
        titles="summary, zusammenfassung, résumé, resumen, resumo, riepilogo, samenvatting, podsumowanie, тема, "
        "要約, 概要, 요약",
        types="issue type, issuetype, work type, vorgangstyp, type de ticket, type de demande, tipo de incidencia, "
        "tipo de item, tipo ticket, typ zgłoszenia, тип задачи, тип запроса, 課題タイプ, 问题类型, 事务类型, 이슈 유형",
        labels="labels, stichwörter, étiquettes, etiquetas, etichette, etykiety, метки, ラベル, 标签, 레이블",
        outcomes="resolution, lösung, resolución, resolução, risoluzione, oplossing, rozwiązanie, решение, 解決状況, "
        "解决结果, 해결책, status",
        lists="issues, values",
        totals="total",
    ),
    "GitHub": Tracker(
        titles="title",
        types="type, type name",
        labels="labels, label, label names",
        outcomes="state reason",
        lists="items, nodes, edges",
        totals="total_count, totalCount, issueCount",
    ),
    "GitLab": Tracker(titles="title", types="issue type", labels="labels", lists="nodes, edges", totals="count"),
    "Azure DevOps": Tracker(
        titles="title, system title, titel, titre, título, titolo",
        types="work item type, system work item type, arbeitselementtyp, type d'élément de travail",
        labels="tags, system tags",
        outcomes="reason, resolved reason, system reason",
        lists="value",
    ),
    "Redmine": Tracker(
        titles="subject, thema, sujet, asunto, oggetto, temat, 題名, 主题, 제목",
        types="tracker, tipo, typ, typ zagadnienia, трекер, トラッカー, 跟踪, 유형",
        lists="issues",
        totals="total_count",
    ),
    "Mantis": Tracker(titles="summary", labels="tags", outcomes="resolution", lists="issues"),
    "Bugzilla": Tracker(titles="summary, short desc", labels="keywords", outcomes="resolution", lists="bugs"),
}
# Mantis and Bugzilla mark a request for a feature by its severity.
SEVERITIES, NO_BUG_SEVERITIES = {("severity",), ("bug", "severity"), ("sev",)}, ("feature", "enhancement", "enh")
# Words in the heading of the date on which a bug was closed, and the headings of how grave it is, the usual one first.
CLOSING = tokens(
    "resolved resolution resolutiondate closed close fixed completed erledigt gelöst geschlossen resuelta cerrado "
    "résolue fermé resolvido risolto opgelost rozwiązane решено 解決日 終了日 已解决 해결됨"
)
PRIORITIES = [
    tokens(name)
    for name in [
        "priority",
        "priorität",
        "prioridad",
        "priorité",
        "prioridade",
        "priorytet",
        "приоритет",
        "優先度",
        "优先级",
        "우선순위",
        "microsoft vsts common priority",
        "severity",
        "bug severity",
    ]
]
STATES = {("status",), ("state",), ("bug", "status"), ("system", "state"), ("estado",), ("statut",)}
GRAVEST_FIRST = "blocker immediate highest critical urgent high major medium normal minor low lowest trivial"
_CLOSED = "closed resolved done fixed verified rejected completed removed geschlossen erledigt cerrado resuelto fermé"
KEY = re.compile(r"[A-Z][A-Z\d_]*-\d+")

_BUGS = (
    "bug bugs defect regression crash fehler error erro errore bogue anomalie anomalia defecto defeito fout błąd chyba "
    "ошибка баг дефект バグ 不具合 缺陷 故障 错误 버그 결함"
)
_OTHER_WORK = (
    "task story epic improvement feature enhancement aufgabe tâche tarea historia tarefa attività taak zadanie úkol "
    "задача タスク 任务 작업"
)
_DUPLICATE = re.compile(r"(\w+ ?[:/]+ ?)?(dupli[ck]\w*|doppelt|doublon|dupl|dupe?|дубликат|дубль|重複|重复|중복)")

# GitHub lists pull requests among its issues, and marks them in one of these ways. GitLab's have their own address.
PULL_FIELDS = re.compile(r"pull_request([._]\w*url)?|is_?pull_?request|is_pr", re.IGNORECASE)
PULL_TYPES = ("pull request", "pullrequest", "pull_request", "pr", "merge request", "mergerequest")
TYPE_FIELDS, ADDRESS_FIELDS = ("type", "kind", "__typename"), ("url", "html_url", "web_url", "weburl")
PULL_ADDRESS = re.compile(r"\S+/(pulls?|merge_requests)/\d+/?")
ISSUE_ADDRESS = re.compile(r"\S+/(issues|work_items)/\d+/?")
PULL_LISTS = ("pullRequests", "mergeRequests")


def _names(field: str) -> list[str]:
    return [name.strip() for tracker in TRACKERS.values() for name in getattr(tracker, field).split(",") if name]


TITLES, TYPES, LABELS, OUTCOMES = (set(map(tokens, _names(field))) for field in Tracker._fields[:4])
LISTS, TOTALS = (list(dict.fromkeys(_names(field))) for field in ("lists", "totals"))


def means_bug(value: str) -> bool:
    """Labels often have a prefix, as in "type::bug" and "kind/bug"."""
    words = re.findall(r"[^\W_]+", value.casefold())
    denied = {"not", "no", "non", "kein", "handling"}.intersection(words)
    return len(words) <= 3 and not denied and any(word in _BUGS.split() for word in words)


def means_other_work(value: str) -> bool:
    return value.casefold() in _OTHER_WORK.split()


def means_closed(state: str) -> bool:
    return state.casefold() in _CLOSED.split()


def means_duplicate(value: str) -> bool:
    return bool(_DUPLICATE.fullmatch(value.casefold()))
