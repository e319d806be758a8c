"""What the values in a tracker's fields mean, in the languages whose headings are known."""

import re
from enum import IntEnum
from typing import Any

from ..headings import tokens


class State(IntEnum):
    UNKNOWN = 0
    OPEN = 1
    CLOSED = 2


def phrase(value: Any) -> str:
    """A value's words, without the number that some workflows put in front."""
    return " ".join(word for word in tokens(str(value)) if not word.isdigit())


def _phrases(text: str) -> frozenset[str]:
    return frozenset(map(phrase, text.split(",")))


_BUGS = _phrases(
    "bug, bugs, defect, regression, crash, fehler, error, erro, errore, bogue, anomalie, anomalia, defecto, defeito, "
    "fout, błąd, chyba, ошибка, баг, дефект, バグ, 不具合, 缺陷, 故障, 错误, 버그, 결함"
)
_OTHER_WORK = _phrases(
    "task, sub-task, subtask, story, user story, epic, improvement, feature, new feature, feature request, "
    "enhancement, change request, suggestion, question, aufgabe, tâche, tarea, historia, tarefa, attività, taak, "
    "zadanie, úkol, задача, タスク, 任务, 작업"
)
_DUPLICATE = re.compile(r"(\w+ ?[:/]+ ?)?(dupli[ck]\w*|doppelt|doublon|dupl|dupe?|дубликат|дубль|重複|重复(bug)?|중복)")
# Each says that nothing was wrong. "Won't fix" does not.
_NO_BUG = _phrases(
    "invalid, not a bug, notabug, not bug, no bug, not a defect, not a problem, not an issue, no fault found, "
    "false positive, user error, rejected, cannot reproduce, can't reproduce, could not reproduce, not reproducible, "
    "unable to reproduce, not repro, no repro, notrepro, worksforme, works for me, by design, bydesign, as designed, "
    "works as designed, working as designed, works as intended, working as intended, works as expected, "
    "expected behavior, expected behaviour, no change required, ungültig, kein fehler, nicht reproduzierbar, "
    "abgewiesen, invalide, non reproductible, impossible à reproduire, rejeté, inválido, no es un error, "
    "no se puede reproducir, no reproducible, rechazada, não é um bug, não reproduzível, rejeitada, non riproducibile, "
    "niet reproduceerbaar, nie można odtworzyć, nelze reprodukovat, не воспроизводится, не ошибка, не баг, 仕様, "
    "仕様通り, 仕様どおり, 再現せず, 再現しない, 再現不可, 却下, 设计如此, 无法重现, 无法复现, 不是缺陷, 非问题, "
    "재현 불가"
)
# Steps between a fix and its acceptance, such as "Verify", are left out: teams count them either way.
_OPEN = _phrases(
    "open, opened, new, active, reopened, reopen, re-open, re-opened, unresolved, unconfirmed, confirmed, "
    "acknowledged, assigned, feedback, to do, todo, backlog, triage, proposed, submitted, unstarted, started, doing, "
    "in progress, inprogress, indeterminate, in development, in review, code review, patch available, blocked, "
    "on hold, selected for development, offen, neu, in bearbeitung, in arbeit, erneut geöffnet, wiedereröffnet, "
    "zu erledigen, ouvert, ouverte, nouveau, en cours, rouvert, rouverte, réouvert, à faire, abierto, abierta, nuevo, "
    "nueva, en curso, en progreso, reabierto, reabierta, por hacer, aberto, aberta, novo, nova, em andamento, "
    "reaberto, reaberta, a fazer, aperto, aperta, nuovo, in corso, riaperto, riaperta, da fare, nieuw, heropend, "
    "in behandeling, te doen, otwarte, otwarty, nowy, nowe, w toku, ponownie otwarte, do zrobienia, otevřeno, "
    "otevřený, nový, znovu otevřeno, öppen, ny, pågående, återöppnad, åben, åpen, genåbnet, gjenåpnet, avoin, uusi, "
    "avattu uudelleen, açık, yeni, yeniden açıldı, открыт, открыта, открыто, новая, новый, в работе, переоткрыт, "
    "переоткрыта, 新規, 未対応, 未着手, 未解決, 対応中, 調査中, 処理中, 進行中, 修正中, "
    "オープン, 再オープン, 差し戻し, 激活, 新建, 打开, "
    "重新打开, 未解决, 处理中, 进行中, 待处理, 待办, 열림, 신규, 진행, 진행 중, 진행중, 다시 열림, 미해결, 해야 할 일"
)
_CLOSED = _NO_BUG | _phrases(
    "closed, close, resolved, done, fixed, verified, completed, complete, removed, released, shipped, cancelled, "
    "canceled, obsolete, won't fix, wontfix, won't do, not planned, geschlossen, erledigt, gelöst, behoben, fertig, "
    "fermé, fermée, résolu, résolue, terminé, corrigé, cerrado, cerrada, resuelto, resuelta, finalizada, corregido, "
    "fechado, fechada, resolvido, resolvida, concluído, corrigido, chiuso, chiusa, risolto, risolta, completato, "
    "gesloten, opgelost, gereed, zamknięte, zamknięty, rozwiązane, rozwiązany, gotowe, uzavřeno, uzavřený, vyřešeno, "
    "vyřešený, hotovo, stängd, löst, klar, lukket, suljettu, ratkaistu, valmis, kapalı, kapatıldı, çözüldü, закрыт, "
    "закрыта, закрыто, решен, решена, решено, готово, исправлено, 完了, 終了, 解決, 解決済み, "
    "修正済み, 修正済, 対応済み, 対応済, 処理済み, クローズ, "
    "已关闭, 关闭, 已解决, 已修复, 已完成, 完成, 닫힘, 종료, 완료, 해결, 해결됨"
)
_FAILED = _phrases("fail, failed, failure, failing, error, errored, broken, ng, nok, 失敗, 失败, 不合格, 실패")
_PASSED = _phrases("pass, passed, passing, ok, success, succeeded, bestanden, 成功, 合格, 通过, 통과")
_NOT_RUN = _phrases("skip, skipped, blocked, not run, no run, not executed, untested, retest, pending, n/a")
GRAVEST_FIRST = (
    "show-stopper blocker immediate highest critical urgent high major medium normal minor low lowest trivial"
)


def means_bug(value: str) -> bool:
    """Labels often have a prefix, as in "type::bug" and "kind/bug"."""
    words = tokens(value.casefold())
    denied = {"not", "no", "non", "kein", "handling"}.intersection(words)
    return len(words) <= 3 and not denied and not _BUGS.isdisjoint(words)


def means_only_bug(value: str) -> bool:
    """As "Bug" does. "Logic error" and "Crash" are kinds of bug among others."""
    return phrase(value) in _BUGS - {"crash", "regression"}


def means_other_work(value: str) -> bool:
    return phrase(value) in _OTHER_WORK


def means_no_bug(value: str) -> bool:
    """A duplicate, or a report of nothing wrong. A state or a label may lead it, as in "Closed - Invalid"."""
    if _DUPLICATE.fullmatch(value.casefold()) or phrase(value) in _NO_BUG:
        return True
    first, _, rest = phrase(value).partition(" ")
    leads = first in _CLOSED or first in ("status", "resolution", "type")
    return leads and (rest in _NO_BUG or bool(_DUPLICATE.fullmatch(rest)))


def state_of(value: Any) -> State:
    """By the whole value, or else by its first word, as in "RESOLVED FIXED" and "Not fixed"."""
    whole = "" if value is None else phrase(value)
    first, _, rest = whole.partition(" ")
    for words in (whole, first):
        if words in _OPEN:
            return State.OPEN
        if words in _CLOSED or means_no_bug(words):
            return State.CLOSED
    return State.OPEN if first == "not" and (rest in _CLOSED or rest == "started") else State.UNKNOWN


def means_failed(value: str) -> bool:
    return phrase(value) in _FAILED


def are_test_results(values: set[str]) -> bool:
    phrases = set(map(phrase, values))
    return bool(phrases & _PASSED) and len(phrases - _PASSED - _FAILED - _NOT_RUN) <= len(phrases) / 4
