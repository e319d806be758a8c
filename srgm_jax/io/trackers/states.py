"""What a tracker's words mean, and so whether each bug was open on the day of the export."""

import re
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...errors import DataError
from ...text.words import printable, split_names
from ..headings import Role, tokens
from ..options import Options
from ..tables.table import Column, RawTable, plain_name
from . import vocabulary
from .vocabulary import headed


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


_FLAGS = {"closed": State.CLOSED, "resolved": State.CLOSED, "open": State.OPEN}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class States(NamedTuple):
    """Each row's `State`, the columns that gave it, and the one among them that has the workflow's own names."""

    rows: np.ndarray
    columns: list[Column]
    workflow: Column | None

    def unknown_names(self, among: np.ndarray) -> list[str]:
        if self.workflow is None:
            return []
        cells = {self.workflow.cells[at] for at in np.flatnonzero(among & (self.rows == State.UNKNOWN)).tolist()}
        return sorted(printable(cell, 30) for cell in cells - {None})


def states_of(table: RawTable, options: Options) -> States:
    """The first to know decides: the user, the tracker's own flag, the state's name, and last the resolution."""
    workflows = [column for column in headed(table, vocabulary.STATES) if not _holds_test_results(column)]
    told = _as_told(table, workflows, options)
    flags = [(column, meaning) for column in table.columns if (meaning := _flag_in(column))]
    named = [(column, state_of) for column in (*headed(table, vocabulary.CATEGORIES), *workflows)]
    outcomes = [(column, _outcome) for column in headed(table, vocabulary.RESOLUTIONS) if _holds_outcomes(column)]

    rows, used = np.zeros(len(table.row_numbers), np.int8), {}
    for column, meaning in (*told, *flags, *named, *outcomes):
        if not (unknown := rows == State.UNKNOWN).any():
            break
        said = column.mapped(meaning, np.int8)
        if said[unknown].any():
            rows = np.where(unknown, said, rows)
            why = "it holds the open states that you named" if told and column is told[0][0] else None
            used[column.position] = column.chosen(Role.STATE, why or "its heading and its values name states")
    workflow = told[0][0] if told else next(iter(workflows), None)
    return States(rows, list(used.values()), workflow)


def _as_told(table: RawTable, workflows: list[Column], options: Options) -> list[tuple[Column, Callable[[Any], State]]]:
    """The column that holds the user's open states, whatever it is called."""
    if options.open_states is None:
        return []
    wanted = {plain_name(name): name for name in split_names(options.open_states)}

    def held_in(column: Column) -> set[str]:
        return set(map(plain_name, column.distinct)) & set(wanted)

    everywhere = {column.position: column for column in table.unfiltered or table.columns}
    columns = workflows or [column for column in table.columns if held_in(everywhere[column.position])]
    if not columns:
        states = printable(", ".join(wanted.values()))
        raise DataError(f"no column holds the open states {states}; check their names")
    column = max(columns, key=lambda column: len(held_in(column)))
    if missing := set(wanted) - held_in(everywhere[column.position]):
        names = ", ".join(sorted(printable(wanted[name], 30) for name in missing))
        options.warn(f"No row has the state {names} in {column}; check the spelling.")
    return [(column, lambda cell: State.OPEN if cell is not None and plain_name(cell) in wanted else State.UNKNOWN)]


def _flag_in(column: Column) -> Callable[[Any], State] | None:
    """Redmine's `is_closed`, Bugzilla's `is_open` and GitHub's `closed` are true or false."""
    words = [word for word in tokens(column.heading) if word not in ("is", "status", "state")]
    if len(words) != 1 or (if_true := _FLAGS.get(words[0])) is None:
        return None
    if any(plain_name(cell) not in _TRUTHS for cell in column.sample):
        return None
    if_false = State.OPEN if if_true == State.CLOSED else State.CLOSED
    return lambda cell: {True: if_true, False: if_false, None: State.UNKNOWN}[_TRUTHS.get(plain_name(cell))]


def _holds_test_results(column: Column) -> bool:
    return are_test_results(set(map(str, column.sample)))


def _holds_outcomes(column: Column) -> bool:
    """A log that is kept by hand may use this heading for prose about the fix."""
    known = [cell for cell in column.sample if state_of(cell) != State.UNKNOWN]
    return 2 * len(known) > len([cell for cell in column.sample if tokens(str(cell))])


def _outcome(cell: Any) -> State:
    """Any resolution closes a bug. Its absence shows nothing, since many workflows never set one."""
    resolved = cell is not None and tokens(str(cell)) not in ((), ("none",)) and state_of(cell) != State.OPEN
    return State.CLOSED if resolved else State.UNKNOWN
