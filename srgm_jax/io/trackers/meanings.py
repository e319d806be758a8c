"""What a tracker's words mean: kinds of work, states, resolutions and priorities, in many languages."""

import re
from enum import IntEnum
from typing import Any

from ..headings import tokens
from . import redmine


class State(IntEnum):
    UNKNOWN = 0
    OPEN = 1
    CLOSED = 2


def phrase(value: Any) -> str:
    """A value's words, without the number that some workflows put in front."""
    return " ".join(word for word in tokens(str(value)) if not word.isdigit())


def _phrases(text: str) -> frozenset[str]:
    return frozenset(map(phrase, text.split(","))) - {""}


_BUGS = _phrases(
    "bug, bugs, defect, regression, crash, fehler, error, erro, errore, bogue, anomalie, anomalia, defecto, defeito, "
    "fout, błąd, chyba, ошибка, баг, дефект, バグ, 不具合, 缺陷, 故障, 错误, 버그, 결함" + redmine.names("bug")
)
_OTHER_WORK = _phrases(
    "task, sub-task, subtask, story, user story, epic, improvement, feature, new feature, feature request, "
    "enhancement, change request, suggestion, question, wish, idea, proposal, spike, chore, initiative, enh, "
    "product backlog item, technical task, technical debt, tech debt, dependency upgrade, service request, discussion, "
    "aufgabe, unteraufgabe, verbesserung, neue funktion, tâche, sous-tâche, amélioration, récit, tarea, subtarea, "
    "historia, mejora, tarefa, subtarefa, melhoria, attività, taak, úkol, задача, подзадача, история, эпик, タスク, "
    "サブタスク, ストーリー, 改善, 要望, 任务, 子任务, 故事, 改进, 작업, 스토리" + redmine.names("feature")
)
# A log that is kept by hand may have these as kinds of bug.
_WORK_BESIDE_BUGS = _OTHER_WORK | _phrases(
    "documentation, docs, doc, design, test, test case, test plan, test suite, requirement, research, refactor, "
    "refactoring, cleanup, maintenance, dependencies, change, request, impediment, risk" + redmine.names("support")
)
_LABEL_PREFIX = re.compile(r"^(issue type|type|kind|category|status|resolution|is|[ct]) ")
_DUPLICATE = re.compile(
    r"(\w+ ?[:/]+ ?)?(dupli[ck]at(e|ed|a|o)?( of .*)?|duplica(do|da|at)|doppelt|doublon|dupl|dupe?|"
    r"дубликат|дубль|重複|重复(bug)?|중복)"
)
_DECLINED = _phrases("rejected, rechazado, rejeitado, отклонен" + redmine.names("rejected"))
# Each says that nothing was wrong. "Won't fix" does not.
_NO_BUG = _DECLINED | _phrases(
    "invalid, not a bug, notabug, not bug, no bug, not a defect, not a problem, not an issue, no fault found, "
    "false positive, user error, cannot reproduce, can't reproduce, could not reproduce, not reproducible, "
    "unable to reproduce, not repro, no repro, notrepro, worksforme, works for me, by design, bydesign, as designed, "
    "works as designed, working as designed, works as intended, working as intended, works as expected, "
    "expected behavior, expected behaviour, no change required, ungültig, kein fehler, nicht reproduzierbar, "
    "invalide, non reproductible, impossible à reproduire, inválido, no es un error, "
    "no se puede reproducir, no reproducible, não é um bug, não reproduzível, non riproducibile, "
    "niet reproduceerbaar, nie można odtworzyć, nelze reprodukovat, не воспроизводится, не ошибка, не баг, "
    "仕様通り, 仕様どおり, 再現せず, 再現しない, 再現不可, 设计如此, 无法重现, 无法复现, 不是缺陷, 非问题, 재현 불가"
)
# Steps between a fix and its acceptance, such as "Verify", are left out: teams count them either way.
_OPEN = _phrases(
    "open, opened, new, active, reopened, reopen, re-open, re-opened, unresolved, unconfirmed, confirmed, "
    "acknowledged, assigned, to do, todo, backlog, triage, proposed, submitted, unstarted, started, doing, inprogress, "
    "indeterminate, in development, in review, code review, patch available, blocked, on hold, "
    "selected for development, offen, in arbeit, erneut geöffnet, wiedereröffnet, zu erledigen, ouvert, rouvert, "
    "réouvert, à faire, abierto, en progreso, reabierto, por hacer, aberto, reaberto, a fazer, aperto, in corso, "
    "riaperto, da fare, heropend, in behandeling, te doen, otwarte, nowe, ponownie otwarte, do zrobienia, otevřeno, "
    "znovu otevřeno, öppen, pågående, återöppnad, åben, åpen, genåbnet, gjenåpnet, avoin, avattu uudelleen, açık, "
    "yeniden açıldı, открыт, новый, переоткрыт, 未対応, 未着手, 未解決, 対応中, 調査中, 処理中, 修正中, オープン, "
    "再オープン, 差し戻し, 激活, 打开, 重新打开, 未解决, 处理中, 待处理, 待办, 열림, 진행 중, 진행중, 다시 열림, "
    "미해결, 해야 할 일" + redmine.names("new", "in progress", "feedback")
)
RESOLVED = _phrases(redmine.names("resolved"))
_CLOSED = _NO_BUG | _phrases(
    "closed, close, resolved, done, fixed, verified, completed, complete, removed, released, shipped, cancelled, "
    "canceled, obsolete, won't fix, wontfix, won't do, not planned, geschlossen, behoben, fertig, terminé, corrigé, "
    "finalizada, corregido, concluído, corrigido, completato, gereed, gotowe, hotovo, klar, ratkaistu, valmis, kapalı, "
    "готово, исправлено, 完了, 解決済み, 修正済み, 修正済, 対応済み, 対応済, 処理済み, クローズ, 关闭, 已修复, 已完成, "
    "完成, 닫힘, 종료, 해결됨, solved, implemented, abgeschlossen, korrigiert, clôturé, annulé, solucionado, "
    "arreglado, verificado, cancelado, completado, encerrado, corretto, naprawione, opraveno, düzeltildi, проверен, "
    "выполнен, завершен, отменен, устранен, виправлено, 仕様, 改修済み, 已验证, 已處理, 수정완료"
    + redmine.names("resolved", "closed")
)
_FAILED = _phrases("fail, failed, failure, failing, error, errored, broken, ng, nok, 失敗, 失败, 不合格, 실패")
_PASSED = _phrases("pass, passed, passing, ok, success, succeeded, bestanden, 成功, 合格, 通过, 통과")
_NOT_RUN = _phrases("skip, skipped, blocked, not run, no run, not executed, untested, retest, pending, n/a")
_NEGATIONS = _phrases("not, no, non, nicht, não, niet, nie, sin, не")
# Many languages inflect a state for the gender of their word for a bug.
_ENDING = re.compile(r"(?<=\w{4})([аоые]|ы[ие]|ая|ое|[aoe]s?|ees?|[ay])$")
_STEMS = {_ENDING.sub("", word): State.OPEN if word in _OPEN else State.CLOSED for word in _CLOSED | _OPEN}
# The gravest first, each with its other names.
_PRIORITIES = (
    "show-stopper, showstopper", "blocker, bloquant, bloqueante, bloqueador, блокирующий, 阻塞",
    "immediate" + redmine.names("immediate"), "highest, höchste, la plus élevée, muy alta, наивысший, 最高",
    "critical, kritisch, critique, crítica, crítico, критический, критичный, 致命的, 致命, 치명적",
    "urgent, 緊急" + redmine.names("urgent"), "high, haute, élevée, alto, высокая" + redmine.names("high"),
    "major, majeur, majeure, mayor, значительный, 重大, 严重", "medium, mittel, moyenne, media, medio, средний, 中",
    "normal, 一般" + redmine.names("normal"), "minor, mineur, mineure, menor, незначительный, 軽微, 轻微",
    "low, basse, bajo, baixo, низкая" + redmine.names("low"), "lowest, niedrigste, muy baja, 最低", "trivial",
)  # fmt: skip
_RANKS = {name: rank for rank, names in enumerate(_PRIORITIES) for name in _phrases(names)}


def rank_of(priority: str) -> int | None:
    """From 0 for the gravest. A name with a number, such as 1 - High, goes by that."""
    return None if re.search(r"\d", priority) else _RANKS.get(phrase(priority))


def _unprefixed(value: str) -> str:
    """Labels often have a prefix, as in "type::bug" and "kind/feature"."""
    return _LABEL_PREFIX.sub("", phrase(value))


def means_bug(value: str) -> bool:
    words = tokens(value.casefold())
    denied = {"not", "no", "non", "kein", "handling"}.intersection(words)
    return len(words) <= 3 and not denied and not _BUGS.isdisjoint(words)


def means_only_bug(value: str) -> bool:
    """As "Bug" does. "Logic error" and "Crash" are kinds of bug among others."""
    return _unprefixed(value) in _BUGS and _unprefixed(value) not in ("crash", "regression")


def means_other_work(value: str) -> bool:
    return _unprefixed(value) in _OTHER_WORK


def means_work_beside_bugs(value: str) -> bool:
    return _unprefixed(value) in _WORK_BESIDE_BUGS


def means_no_bug(value: str) -> bool:
    """A duplicate, or a report of nothing wrong. A state may lead it, as in "Closed (Invalid)"."""
    whole = _unprefixed(re.sub("[()]", " ", value))
    first, _, rest = whole.partition(" ")
    marks = (value.casefold(), whole, rest if first in _CLOSED else "")
    return any(mark in _NO_BUG or _DUPLICATE.fullmatch(mark) for mark in marks)


def is_declined(value: str) -> bool:
    return phrase(value) in _DECLINED


def state_of(value: Any) -> State:
    """By the whole value, or else by its first word, as in "RESOLVED FIXED" and "Not fixed"."""
    whole = "" if value is None else phrase(value)
    first, _, rest = whole.partition(" ")
    for words in (whole, first):
        if means_no_bug(words):
            return State.CLOSED
        if state := _STEMS.get(_ENDING.sub("", words)):
            return state
    is_undone = first in _NEGATIONS and (rest == "started" or state_of(rest) == State.CLOSED)
    return State.OPEN if is_undone else State.UNKNOWN


def means_failed(value: str) -> bool:
    return phrase(value) in _FAILED


def are_test_results(heading: str, values: set[str]) -> bool:
    """Not those of the retest of each fix."""
    phrases = set(map(phrase, values))
    known = bool(phrases & _PASSED) and len(phrases - _PASSED - _FAILED - _NOT_RUN) <= len(phrases) / 4
    return known and not re.search("(?i)re-?test|verif|fix|review", heading)
